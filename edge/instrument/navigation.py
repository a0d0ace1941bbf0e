"""Where the instrument is, which way its antenna points, and what time it is."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message
from core.model.position import PHONE, Location, is_position
from core.model.setup import READING_S
from core.model.sweep import Sweep
from core.model.times import UNCONFIRMED
from edge.config.settings import Settings
from edge.instrument.timekeeping import MAX_CLOCK_ERROR_S, clock_error_s, system_clock
from sdr.clock import Clock
from sensors.board import clock_is_synchronised
from sensors.gnss import Gnss
from sensors.links import is_live
from sensors.nmea import MANUAL, Fix, Heading
from sensors.phone import Phone
from sensors.track import MAX_FIX_AGE_S, Track, read_log

_FIRST_FIX_S = 3.0
_SATELLITES_FOR_ALTITUDE = 4


class GnssLogReplay:
    """A rehearsal's NMEA log. It plays on only as readings are taken, skips gaps, and stays at its end."""

    def __init__(self, track: Track) -> None:
        self.played_s = 0.0
        self._track = track
        self._times_s = [0.0]
        for before, after in pairwise(track.fixes):
            start, end = (datetime.combine(date.min, fix.time_of_day) for fix in (before, after))
            step_s = (end - start).total_seconds() % 86_400
            self._times_s.append(self._times_s[-1] + (step_s if step_s <= MAX_FIX_AGE_S else 1))

    def fix(self) -> tuple[Fix, float] | None:
        return (self._track.fixes[self._index], 0) if self._track.fixes else None

    def heading(self) -> Heading | None:
        return self._track.heading_by_fix_index.get(self._index)

    @property
    def _index(self) -> int:
        return bisect_right(self._times_s, self.played_s + 1e-6) - 1


NmeaFeed = Gnss | GnssLogReplay
"""A GNSS receiver or a compass, live or replayed."""


class Navigator(Clock):
    """Gives every reading its position. It is also the clock, since a Pi starts with a stale time."""

    def __init__(
        self,
        gnss: NmeaFeed | None = None,
        compass: NmeaFeed | None = None,
        stated: Location | None = None,
        board: Clock | None = None,
        is_synchronised: Callable[[], bool] = clock_is_synchronised,
        *,
        log: Track | None = None,
    ) -> None:
        """A `log` was kept beside a recording, and is matched to it by time."""
        self.notes: set[Message] = set()
        """What has gone amiss with GNSS."""
        self.phone = Phone()
        """It gives the position while GNSS does not. It never gives the time or the altitude."""
        self._gnss, self._compass, self._stated, self._log = gnss, compass, stated, log
        self._board, self._is_synchronised = board or Clock(), is_synchronised
        self._last_confirmed: tuple[datetime, float] | None = None

    def monotonic_s(self) -> float:
        return self._board.monotonic_s()

    def sleep(self, seconds: float) -> None:
        self._board.sleep(seconds)

    def now(self) -> tuple[datetime, str]:
        """GNSS time, or else a time service's, or else counted on from the last of either."""
        system_time, now_s = self._board.now()[0], self.monotonic_s()
        gnss_time = self._time_by_gnss()
        if gnss_time:
            # A sentence comes late by a varying part of a second, so a clock that agrees is the steadier.
            agrees = abs((system_time - gnss_time).total_seconds()) <= MAX_CLOCK_ERROR_S
            time = system_time if agrees else gnss_time
            self._last_confirmed = (time, now_s)
            return time, "gnss"
        if self._is_synchronised():
            self._last_confirmed = (system_time, now_s)
            return system_time, "ntp"
        if self._last_confirmed:
            time, then_s = self._last_confirmed
            return time + timedelta(seconds=now_s - then_s), "holdover"
        return system_time, UNCONFIRMED

    def has_fix(self) -> bool | None:
        """None if there is no GNSS receiver."""
        return bool(self._gnss.fix()) if self._gnss else None

    def is_gnss_absent(self) -> bool:
        """Whether the port or the gpsd that is named cannot be opened now."""
        return isinstance(self._gnss, Gnss) and not self._gnss.is_connected

    def location(self) -> Location | None:
        """Where the instrument is now."""
        fix_and_age = self._gnss.fix() if self._gnss else None
        return location_of(*fix_and_age) if fix_and_age else self._location_without_gnss()

    def heading(self) -> Heading | None:
        return self._compass.heading() if self._compass else None

    def locate(self, sweep: Sweep) -> Location | None:
        """Where a sweep was taken: by GNSS, as stated, or as its recording says. Replayed logs move on."""
        if self._log:
            location = self._location_in_log(self._log, sweep.time) or _recorded_location(sweep)
        elif self._gnss:
            location = self._location_by_gnss(self._gnss)
        else:
            location = self._location_without_gnss() or _recorded_location(sweep)
        for feed in {self._gnss, self._compass}:
            if isinstance(feed, GnssLogReplay):
                feed.played_s += READING_S
        return location

    def location_at(self, time: datetime) -> Location | None:
        """Where the instrument was at an earlier time: by the log, or as stated."""
        return self._location_in_log(self._log, time) if self._log else self._stated

    def _location_in_log(self, log: Track, time: datetime | None) -> Location | None:
        fix_and_age = log.fix_at(time) if time else None
        if not fix_and_age:
            self.notes.add(Message("navigation.no_fix_in_log"))
            return None
        return self._noted_location(*fix_and_age)

    def _location_by_gnss(self, gnss: NmeaFeed) -> Location | None:
        fix_and_age = gnss.fix()
        if not fix_and_age:
            self.notes.add(Message("navigation.no_fix"))
            return self._location_without_gnss()
        if abs(clock_error_s(system_clock(), *fix_and_age) or 0) > MAX_CLOCK_ERROR_S:
            self.notes.add(Message("navigation.clock_differs"))
        return self._noted_location(*fix_and_age)

    def _location_without_gnss(self) -> Location | None:
        """A phone follows the crew, so it comes before a position that was stated once."""
        if fix := self.phone.fix():
            return Location(fix.point.lat, fix.point.lon, PHONE, fix_age_s=round(fix.age_s, 2))
        return self._stated

    def _noted_location(self, fix: Fix, age_s: float) -> Location:
        if fix.quality == MANUAL:
            self.notes.add(Message("navigation.held_position"))
        return location_of(fix, age_s)

    def _time_by_gnss(self) -> datetime | None:
        if not self._gnss or isinstance(self._gnss, GnssLogReplay):
            return None
        fix, age_s = self._gnss.fix() or (None, 0)
        return fix.time + timedelta(seconds=age_s) if fix and fix.time else None


@contextmanager
def open_navigator(settings: Settings, *, wait: bool = False) -> Iterator[Navigator]:
    """For a survey or a post. Headings come from the GNSS source unless a compass is named."""
    position = settings.position
    _check_one_position(settings)
    with ExitStack() as stack:
        feeds: dict[str | None, NmeaFeed] = {}
        for source in (position.gnss, position.compass):
            if not source or source in feeds:
                continue
            if is_live(source):
                feeds[source] = stack.enter_context(closing(Gnss(source, wait=wait)))
            elif settings.is_live:
                raise InputError(Message("navigation.log_for_receiver", source=source))
            else:
                feeds[source] = GnssLogReplay(read_log(Path(source)))
        compass = feeds.get(position.compass or position.gnss)
        yield Navigator(feeds.get(position.gnss), compass, position.location)


@contextmanager
def open_place_navigator(settings: Settings) -> Iterator[Navigator]:
    """For one place, which may have been recorded at another time and somewhere else."""
    gnss = settings.position.gnss
    _check_one_position(settings)
    if gnss is None:
        yield Navigator(stated=settings.position.location)
    elif not is_live(str(gnss)):
        yield Navigator(log=read_log(Path(gnss)))
    elif settings.is_live:
        with closing(Gnss(str(gnss))) as receiver:
            receiver.wait(_FIRST_FIX_S)
            yield Navigator(receiver)
    else:
        raise InputError(Message("navigation.live_fix_for_recording"))


def location_of(fix: Fix, age_s: float) -> Location:
    # With too few satellites, a receiver repeats an old altitude.
    has_altitude = not fix.satellites or fix.satellites >= _SATELLITES_FOR_ALTITUDE
    alt_m = fix.alt_m if has_altitude else None
    return Location(fix.lat, fix.lon, fix.quality, alt_m, fix.hdop, round(age_s, 2))


def _check_one_position(settings: Settings) -> None:
    if settings.position.location and settings.position.gnss is not None:
        raise InputError(Message("navigation.position_and_gnss"))


def _recorded_location(sweep: Sweep) -> Location | None:
    location = sweep.location
    return location if location and is_position(location.lat, location.lon) else None
