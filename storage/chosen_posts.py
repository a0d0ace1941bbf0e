"""The posts that a report or an export is asked for, and the time that their rounds span."""

from collections import defaultdict
from dataclasses import dataclass

from core.model.errors import InputError
from core.model.message import Message
from core.model.natural_order import in_natural_order
from core.model.percentiles import DAY_S
from core.text.direction import as_stored
from storage import rows
from storage.readings import Store

SERIES_OF_POST = "(SELECT id FROM posts WHERE uuid = ?1 OR first_uuid = ?1)"
"""SQL for the ids of the series of the post whose UUID is the query's first value."""

_MOST_NAMES_OFFERED = 20


@dataclass(frozen=True)
class ChosenPost:
    uuid: str
    name: str
    is_own: bool


def chosen_posts(store: Store, name_or_uuid: str | None) -> list[ChosenPost]:
    """The one post that is named or, for None, all of them in order of name. There is at least one."""
    sql = "SELECT coalesce(first_uuid, uuid), name, max(own) FROM posts GROUP BY 1"
    posts = [ChosenPost(uuid, name, bool(own)) for uuid, name, own in store.db.execute(sql)]
    posts.sort(key=lambda post: (in_natural_order(post.name), post.uuid))
    if not posts:
        raise InputError(Message("monthly.no_posts", path=store.path))
    if name_or_uuid is None:
        return posts
    names = list(dict.fromkeys(post.name for post in posts))
    wanted = as_stored(name_or_uuid, names)
    found = [post for post in posts if wanted in (post.uuid, post.name)]
    if len(found) > 1:
        raise InputError(Message("monthly.ambiguous_post", name=wanted, uuids=[post.uuid for post in found]))
    if not found:
        offered = names if len(names) <= _MOST_NAMES_OFFERED else [*names[:_MOST_NAMES_OFFERED], "…"]
        raise InputError(Message("monthly.unknown_post", name=wanted[:100], names=offered))
    return found


def holds_only_posts(store: Store) -> bool:
    """Whether there are posts, and no place but their rounds that an export could be meant for."""
    other_place = rows.scalar(store.db, "SELECT 1 FROM places WHERE watch_id IS NULL LIMIT 1")
    return store.holds_posts() and not other_place


def days_with_rounds(store: Store, until: str) -> dict[str, tuple[str, str]]:
    """A time on the first day and on the last that each post has rounds for, up to `until`."""
    # Summaries come first, since the database of an earlier release has no index of the rounds' times.
    edge = f"""coalesce(
        (SELECT {{0}}(start) FROM summaries WHERE watch_id = watches.id AND span_s = {DAY_S} AND start < ?1),
        (SELECT {{0}}(time) FROM places WHERE watch_id = watches.id AND time < ?1))"""
    sql = f"""
        SELECT coalesce(first_uuid, uuid) AS post, {edge.format("min")} AS first, {edge.format("max")} AS last
        FROM watches JOIN posts ON posts.id = post_id"""
    times = defaultdict[str, list[str]](list)
    for watch in rows.query(store.db, sql, until):
        if watch["first"]:
            times[watch["post"]] += [watch["first"], watch["last"]]
    return {post: (min(its_times), max(its_times)) for post, its_times in times.items()}
