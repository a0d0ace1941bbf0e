"""The part of the fleet that one page lists: by filter, by name, and so many at a time."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

from core.model.fleet import Fleet, PostLink, PostStanding, PostState
from core.text.direction import without_controls

POSTS_A_PAGE = 50

FILTERS: dict[str, Callable[[PostStanding], bool]] = {
    "all": lambda standing: True,
    "alarm": lambda standing: bool(standing.urgent_alarms),
    "offline": lambda standing: standing.link is PostLink.OFFLINE,
    "attention": lambda standing: standing.state.colour == "warn",
    "not_live": lambda standing: standing.link in (PostLink.UNKNOWN, PostLink.MERGED),
    "ok": lambda standing: standing.state is PostState.OK,
}


@dataclass(frozen=True, kw_only=True)
class FleetListing:
    """One page of posts. `counts` are those of the whole fleet, for each filter."""

    counts: dict[str, int]
    show: str
    search: str
    found: int
    page: int
    pages: int
    posts: list[PostStanding]
    shared_names: set[str]

    @property
    def first(self) -> int:
        return (self.page - 1) * POSTS_A_PAGE + 1


def list_posts(fleet: Fleet, show: str, search: str, page: int) -> FleetListing:
    """A page beyond the last gives the last, since posts leave a filter while it is being watched."""
    words = without_controls(search).casefold().split()
    found = [
        standing
        for standing in filter(FILTERS[show], fleet.posts)
        if all(word in standing.post.name.casefold() for word in words)
    ]
    pages = max(ceil(len(found) / POSTS_A_PAGE), 1)
    page = min(max(page, 1), pages)
    names = Counter(standing.post.name for standing in fleet.posts)
    return FleetListing(
        counts={name: sum(map(is_shown, fleet.posts)) for name, is_shown in FILTERS.items()},
        show=show,
        search=search,
        found=len(found),
        page=page,
        pages=pages,
        posts=found[(page - 1) * POSTS_A_PAGE : page * POSTS_A_PAGE],
        shared_names={name for name, count in names.items() if count > 1},
    )
