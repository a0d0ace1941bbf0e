"""The state of each post at head office. Only one that is known to be measuring and judging is in order."""

from collections.abc import Container, Iterator, Sequence

from core.model.contact import SILENCE_S, Contact
from core.model.fleet import KnownPost, LastRound, PostLink, PostStanding, PostState, Shortfall
from core.model.health import READING_LATE_S, round_speaks_for_s
from core.model.monitoring import EventKind
from core.model.natural_order import in_natural_order
from core.model.times import epoch_s, time_after

_ALARM_RANKS = {kind: rank for rank, kind in enumerate(EventKind)}
_STATE_RANKS = {state: rank for rank, state in enumerate(PostState)}
_NOT_MEASURING = {Shortfall.RECEIVER, Shortfall.NO_READINGS}
_NOTHING_CURRENT = {*_NOT_MEASURING, Shortfall.NO_HEALTH, Shortfall.OLD_HEALTH}
_UNCALIBRATED = {Shortfall.UNCALIBRATED, Shortfall.CALIBRATION_EXPIRED}


def judge_posts(
    posts: Sequence[KnownPost], acknowledged: Container[str], now: str, *, is_listening: bool
) -> tuple[PostStanding, ...]:
    """The posts, the worst first. `acknowledged` has the UUIDs of events.

    Unless a hub `is_listening`, silence says nothing of a post.
    """
    standings = [_judge(post, _link(post.contact, now, is_listening), acknowledged, now) for post in posts]
    return tuple(sorted(standings, key=_worst_first))


def current_channels_hz(standing: PostStanding) -> set[float]:
    """The channels whose last round tells how things are now."""
    if standing.link is not PostLink.ONLINE or _NOTHING_CURRENT.intersection(standing.shortfalls):
        return set()
    return {round_.freq_hz for round_ in _current_rounds(standing.post)}


def _current_rounds(post: KnownPost) -> list[LastRound]:
    """The rounds that still spoke for their channels at the post's last word, by its own clock."""
    times = [round_.time for round_ in post.last_rounds]
    if post.contact and post.contact.health:
        times.append(post.contact.health.time)
    if not times:
        return []
    oldest = time_after(max(times), -round_speaks_for_s(len(post.last_rounds)))
    return [round_ for round_ in post.last_rounds if round_.time >= oldest]


def _link(contact: Contact | None, now: str, is_listening: bool) -> PostLink:
    if contact is None:
        return PostLink.MERGED
    if contact.retired:
        return PostLink.RETIRED
    if not is_listening:
        return PostLink.UNKNOWN
    return PostLink.ONLINE if contact.is_online(now) else PostLink.OFFLINE


def _judge(post: KnownPost, link: PostLink, acknowledged: Container[str], now: str) -> PostStanding:
    if link is PostLink.RETIRED:
        return PostStanding(post=post, link=link, state=PostState.RETIRED, last_seen=_last_seen(post))
    current = _current_rounds(post)
    rounds = current or post.last_rounds
    expires = _calibration_expiry(post, rounds)
    uncalibrated_hz = {round_.freq_hz for round_ in rounds if not round_.is_calibrated}

    shortfalls: list[Shortfall] = []
    if post.contact and link is PostLink.ONLINE:
        shortfalls += _present_faults(post.contact, bool(current), now)
    if uncalibrated_hz:
        shortfalls.append(Shortfall.UNCALIBRATED)
    if expires and expires < now[:10]:
        shortfalls.append(Shortfall.CALIBRATION_EXPIRED)
    if post.contact and len(post.contact.post_uuids) > 1:
        shortfalls.append(Shortfall.SHARED_NAME)
    if post.contact and post.contact.set_aside_messages:
        shortfalls.append(Shortfall.SET_ASIDE)

    alarms = [
        alarm
        for alarm in sorted(post.alarms, key=lambda alarm: (_ALARM_RANKS[alarm.kind], alarm.start))
        if alarm.kind is not EventKind.NO_VERDICT or alarm.freq_hz not in uncalibrated_hz
    ]
    unacknowledged = [alarm for alarm in alarms if alarm.uuid not in acknowledged]
    # A calibration gives a month's notice, which must not hide a post that has failed today.
    urgent = [alarm for alarm in unacknowledged if alarm.kind is not EventKind.CALIBRATION]
    return PostStanding(
        post=post,
        link=link,
        state=_state(link, set(shortfalls), bool(alarms), bool(unacknowledged), bool(urgent)),
        alarms=tuple(alarms),
        urgent_alarms=tuple(urgent),
        shortfalls=tuple(shortfalls),
        last_seen=_last_seen(post),
        calibration_expires=expires,
    )


def _present_faults(contact: Contact, has_current_rounds: bool, now: str) -> Iterator[Shortfall]:
    """What is amiss with a post that is online."""
    health = contact.health
    if health is None:
        yield Shortfall.NO_HEALTH
        return
    if health.receiver_fault:
        yield Shortfall.RECEIVER
    elif health.reading_age_s is None or health.reading_age_s > READING_LATE_S:
        yield Shortfall.NO_READINGS
    elif not has_current_rounds:
        yield Shortfall.NO_ROUNDS
    if health.storage_fault:
        yield Shortfall.STORAGE
    if health.gnss_fix is False:
        yield Shortfall.GNSS
    if abs(epoch_s(now) - epoch_s(health.time)) > SILENCE_S:  # or else its clock is wrong
        yield Shortfall.OLD_HEALTH


def _state(
    link: PostLink, shortfalls: set[Shortfall], has_alarms: bool, has_unacknowledged: bool, has_urgent: bool
) -> PostState:
    if link is PostLink.OFFLINE:
        return PostState.OFFLINE
    if has_urgent:
        return PostState.ALARM
    if shortfalls & _NOT_MEASURING:
        return PostState.NOT_MEASURING
    if has_alarms and not has_unacknowledged:
        return PostState.ACKNOWLEDGED
    if link is PostLink.UNKNOWN:
        return PostState.UNKNOWN
    if shortfalls & _UNCALIBRATED:
        return PostState.UNCALIBRATED
    if has_alarms or shortfalls:
        return PostState.ATTENTION
    return PostState.MERGED if link is PostLink.MERGED else PostState.OK


def _calibration_expiry(post: KnownPost, rounds: Sequence[LastRound]) -> str | None:
    """A post's own word, or else what its rounds were measured with. Those that a hub was sent do not say."""
    health = post.contact.health if post.contact else None
    if health and health.calibration_expires:
        return health.calibration_expires
    return min((round_.calibration_expires for round_ in rounds if round_.calibration_expires), default=None)


def _last_seen(post: KnownPost) -> str | None:
    if post.contact and post.contact.last_seen:
        return post.contact.last_seen
    records = [*(round_.time for round_ in post.last_rounds), *(alarm.start for alarm in post.alarms)]
    return max(records, default=None)


def _worst_first(standing: PostStanding) -> tuple[int, int, int, str]:
    """By state, then by the gravest alarm and the number of alarms, then by name."""
    alarms = standing.urgent_alarms or standing.alarms
    gravest = _ALARM_RANKS[alarms[0].kind] if alarms else len(_ALARM_RANKS)
    return _STATE_RANKS[standing.state], gravest, -len(alarms), in_natural_order(standing.post.name)
