"""Where the instrument is, which way its antenna points, and what time it is."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import date, datetime, timedelta
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, Protocol

from core.model.errors import InputError
from core.model.position import Location, stated_location
from edge.instrument.locating import location_of
from edge.instrument.timekeeping import Timekeeper
from sensors.gnss import Gnss
from sensors.links import is_live
from sensors.nmea import Fix, Heading
from sensors.track import MAX_AGE_S, Track, read_log


class Feed(Protocol):
    """A receiver or a compass, live or replayed."""

    def fix(self) -> tuple[Fix, float] | None: ...

    def heading(self) -> Heading | None: ...


class GnssLogReplay:
    """A log that plays on only as readings are taken, passes over its gaps, and stays at its end."""

    def __init__(self, track: Track) -> None:
        self.played_s = 0.0
        self._track = track
        steps_s = (_seconds_between(before, after) for before, after in pairwise(track.fixes))
        self._times_s = list(
            accumulate((step_s if step_s <= MAX_AGE_S else 1 for step_s in steps_s), initial=0.0)
        )

    def fix(self) -> tuple[Fix, float] | None:
        return (self._track.fixes[self._index], 0) if self._track.fixes else None

    def heading(self) -> Heading | None:
        return self._track.heading_with.get(self._index)

    @property
    def _index(self) -> int:
        return bisect_right(self._times_s, self.played_s + 1e-6) - 1


class Navigator(Timekeeper):
    """It is also the clock, since a Pi without a battery starts with a stale time."""

    def __init__(
        self, gnss: Feed | None, compass: Feed | None, stated: Location | None, *clocks: Any
    ) -> None:
        """`clocks` stand in for the board's, as `Timekeeper` takes them."""
        super().__init__(self._time_by_gnss, *clocks)
        self._gnss, self._compass, self._stated = gnss, compass, stated

    def has_fix(self) -> bool | None:
        return bool(self._gnss.fix()) if self._gnss else None

    def location(self) -> Location | None:
        aged = self._gnss.fix() if self._gnss else None
        return location_of(*aged) if aged else self._stated

    def heading(self) -> Heading | None:
        return self._compass.heading() if self._compass else None

    def advance(self, seconds: float) -> None:
        for feed in {self._gnss, self._compass}:
            if isinstance(feed, GnssLogReplay):
                feed.played_s += seconds

    def _time_by_gnss(self) -> datetime | None:
        aged = self._gnss.fix() if self._gnss and not isinstance(self._gnss, GnssLogReplay) else None
        return aged[0].time + timedelta(seconds=aged[1]) if aged and aged[0].time else None


@contextmanager
def open_navigator(
    gnss: str | None, compass: str | None, position: Sequence[float] | None, *, live: bool, wait: bool = False
) -> Iterator[Navigator]:
    """Headings come from the GNSS source unless a compass is named."""
    if position is not None and gnss is not None:
        raise InputError("both a position and a GNSS source are given; keep one")
    with ExitStack() as stack:
        feeds: dict[str | None, Feed] = {}
        for source in dict.fromkeys(filter(None, [gnss, compass])):
            if is_live(source):
                feeds[source] = stack.enter_context(closing(Gnss(source, wait=wait)))
            elif live:
                raise InputError(
                    f"{source} is a log, which cannot say where a receiver is now; give a port or gpsd"
                )
            else:
                feeds[source] = GnssLogReplay(read_log(Path(source)))
        yield Navigator(
            feeds.get(gnss), feeds.get(compass or gnss), stated_location(position) if position else None
        )


def _seconds_between(before: Fix, after: Fix) -> float:
    start, end = (datetime.combine(date.min, fix.time_of_day) for fix in (before, after))
    return (end - start).total_seconds() % 86_400
