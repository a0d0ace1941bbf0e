"""The month of one post or of all, with what a report must state so that it can be checked."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass

from core.model.errors import InputError
from core.model.message import Message
from core.model.monthly import CalendarMonth, MonthChoice, PostMonth
from core.model.report import DataOrigin, MonthScope, PostContact, ReportedPost
from edge.reporting.monthly.post import PostGatherer
from storage.chosen_posts import ChosenPost, chosen_posts, days_with_rounds
from storage.contacts import contacts
from storage.readings import Store

_MOST_ALARMS_LISTED = 1000  # in a whole report, which they would otherwise fill
_LEAST_ALARMS_OF_A_POST, _MOST_ALARMS_OF_A_POST = 5, 300  # a post must have the memory for its own PDF


@dataclass(frozen=True)
class GatheredMonth:
    """The figures as they stood at the time `now`."""

    now: str
    scope: MonthScope
    posts: tuple[PostMonth, ...]
    origin: DataOrigin

    @property
    def sha256(self) -> str:
        return _sha256([self.scope.month, *(post.sha256 for post in self.scope.posts)])


def gather_month(
    store: Store, choice: MonthChoice, now: str, on_fault: Callable[[Message], None]
) -> GatheredMonth:
    """The figures that are asked for. A month in which nothing was recorded is refused."""
    posts = chosen_posts(store, choice.post)
    by_post = days_with_rounds(store, now)
    days = [day for post in posts for day in by_post.get(post.uuid, ())]
    if not days and choice.month is None:
        raise InputError(Message("monthly.no_rounds"))
    month = choice.month or CalendarMonth.of(max(days))
    known = _contacts_by_post(store)
    if choice.own_receiver_is_faulty:
        known |= {post.uuid: PostContact(faulty_until=now) for post in posts if post.is_own}
    with_contacts = {post: known.get(post.uuid, PostContact()) for post in posts}
    gathered = gather_posts(store, with_contacts, month, now, on_fault, is_for_all=choice.post is None)
    if any(post.has_records for post in gathered.posts):
        return gathered
    if not days:
        raise InputError(Message("monthly.no_rounds"))
    first, last = str(CalendarMonth.of(min(days))), str(CalendarMonth.of(max(days)))
    raise InputError(Message("monthly.empty_month", month=str(month), first=first, last=last))


def gather_posts(
    store: Store,
    posts: Mapping[ChosenPost, PostContact],
    month: CalendarMonth,
    now: str,
    on_fault: Callable[[Message], None],
    *,
    is_for_all: bool,
) -> GatheredMonth:
    """Only one post's rounds and events are held at a time."""
    share = _MOST_ALARMS_LISTED // len(posts)
    most_alarms = min(max(share, _LEAST_ALARMS_OF_A_POST), _MOST_ALARMS_OF_A_POST)
    all_figures, reported, origins = [], [], []
    for post, contact in posts.items():
        gatherer = PostGatherer(store, post, month, now, on_fault)
        figures, counts = gatherer.gather(contact, most_alarms)
        all_figures.append(figures)
        sha256 = _sha256(asdict(figures))
        reported.append(ReportedPost(uuid=post.uuid, sha256=sha256, counts=counts, contact=contact))
        origins.append(gatherer.origin)
    scope = MonthScope(month=str(month), is_for_all=is_for_all, posts=tuple(reported))
    return GatheredMonth(now, scope, tuple(all_figures), _total_origin(origins))


def _contacts_by_post(store: Store) -> dict[str, PostContact]:
    heard = contacts(store)
    last_message = max((contact.last_seen for contact in heard if contact.last_seen), default=None)
    by_post = {}
    for contact in heard:
        for uuid in contact.earlier_post_uuids:
            by_post[uuid] = PostContact(is_heard=True, fingerprint=contact.fingerprint)
        # Posts that share a name share a health too, so it speaks for neither.
        health = contact.health if len(contact.post_uuids) == 1 else None
        for uuid in contact.post_uuids:
            by_post[uuid] = PostContact(
                is_heard=True,
                fingerprint=contact.fingerprint,
                missing_messages=contact.missing_messages,
                set_aside_messages=contact.set_aside_messages,
                awaited_until=last_message,
                faulty_until=health.time if health and health.receiver_fault else None,
            )
    return by_post


def _total_origin(origins: Sequence[DataOrigin]) -> DataOrigin:
    return DataOrigin(
        signed=sum(origin.signed for origin in origins),
        unsigned=sum(origin.unsigned for origin in origins),
        fingerprints=tuple(dict.fromkeys(key for origin in origins for key in origin.fingerprints)),
    )


def _sha256(values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()
