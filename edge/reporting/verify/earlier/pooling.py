"""Where an earlier release's post pooled the fields of two sites, antennas or calibrations."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from core.method.estimators.geodesy import is_within
from core.model.event_snapshot import EventSnapshot, EventStatistics
from core.model.installation import receiver_unit
from core.model.message import Message
from core.model.percentiles import MINUTE_S, Percentiles
from core.model.position import Point
from core.model.setup import Setup
from core.model.times import floor_time, time_after
from edge.reporting.verify.earlier.old_rules import EARLIER_SOFTWARE
from edge.reporting.verify.earlier.words import Words
from storage import earlier_rows, history
from storage.readings import Store

_MOVED_M = 100.0  # a small zone's side. Each round is judged by one fix, so this is well beyond its wander.


class _Change(NamedTuple):
    """What changed, between the rounds of two times."""

    what: Message
    before: str
    after: str


class PooledRounds:
    """Finds the changes in a channel's rounds, which it reads only once."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._changes = cache(lambda watch_id: list(_changes_on(store, watch_id)))

    def at_posts(self) -> Iterator[Message]:
        """A note for each channel that has a change, since any span of its history may cross that."""
        for watch in history.watches(self._store):
            if changes := self._changes(watch.id):
                yield Message(
                    "earlier.pooled_history",
                    post=watch.post,
                    freq_mhz=watch.freq_hz / 1e6,
                    changed=_last_of(changes),
                )

    def in_event(self, event: EventSnapshot) -> Iterator[Message]:
        """A note for each row of an event's statistics whose time crosses a change."""
        place = event.visits[0].place
        stored = history.find_round(self._store, place.uuid) if place else None
        if stored is None:
            return
        changes = self._changes(stored.watch_id)
        for statistics in event.statistics:
            since, until = floor_time(statistics.since, MINUTE_S), statistics.time
            crossed = [change for change in changes if since <= change.before and change.after < until]
            if not (crossed and statistics.readings):
                continue
            # The minute in which the change fell may hold readings of both.
            first_minute = floor_time(time_after(crossed[-1].after, MINUTE_S - 0.001), MINUTE_S)
            alone = history.percentiles(self._store, stored.watch_id, first_minute, until)
            yield Message(
                "earlier.pooled_event",
                uuid=event.uuid,
                changed=_last_of(crossed),
                was=_three_fields(statistics, statistics.bounds),
                now=_three_fields(alone, alone.upper_bounds),
            )


def _changes_on(store: Store, watch_id: int) -> Iterator[_Change]:
    setup_of = cache(store.setup)
    site = last_point = previous = None
    last_located = ""
    for round_ in earlier_rows.rounds_of(store, watch_id, EARLIER_SOFTWARE):
        if previous and previous.setup_id != round_.setup_id:
            for what in _setup_changes(setup_of(previous.setup_id), setup_of(round_.setup_id)):
                yield _Change(what, previous.time, round_.time)
        previous = round_
        if round_.lat is None or round_.lon is None:
            continue
        point = Point(round_.lat, round_.lon)
        site = site or point
        if point != last_point and not is_within(site, point, _MOVED_M):
            yield _Change(Message("earlier.position"), last_located, round_.time)
            site = point
        last_point, last_located = point, round_.time


def _setup_changes(old: Setup, new: Setup) -> Iterator[Message]:
    if (old.antenna_factor_db, old.cable_loss_db) != (new.antenna_factor_db, new.cable_loss_db):
        yield Message("earlier.antenna")
    if _calibration(old) != _calibration(new):
        yield Message("earlier.calibration")


def _calibration(setup: Setup) -> tuple[object, ...]:
    """The receiver, with its calibration or else its stated full scale."""
    return receiver_unit(setup.receiver), setup.calibration or setup.full_scale_dbuv


def _last_of(changes: list[_Change]) -> Message:
    """Each thing that changed, and when the last change was."""
    things = list(dict.fromkeys(change.what for change in changes))
    return Message("earlier.changed", things=things, time=changes[-1].after)


def _three_fields(fields: EventStatistics | Percentiles, bounds: tuple[str, ...]) -> list[str]:
    names = ("e1_dbuvm", "e10_dbuvm", "e50_dbuvm")
    return [Words("en").number(getattr(fields, name), at_most=name in bounds) for name in names]
