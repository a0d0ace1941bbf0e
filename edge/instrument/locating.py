"""Where a reading was taken: as stated, by GNSS, or as its recording says."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from functools import partial
from os import PathLike
from pathlib import Path

from core.model.errors import InputError
from core.model.position import Location, is_position, stated_location
from core.model.sweep import Sweep
from sensors.gnss import Gnss
from sensors.links import is_live
from sensors.nmea import MANUAL, Fix
from sensors.track import Track, read_log

Locate = Callable[[Sweep], Location | None]

MAX_CLOCK_ERROR_S = 2.0

_FIRST_FIX_S = 3.0
_HELD_NOTE = (
    "The GNSS receiver holds a position that was surveyed or typed in. Check that it has not moved since."
)


def own_location(sweep: Sweep) -> Location | None:
    location = sweep.location
    return location if location and is_position(location.lat, location.lon) else None


@contextmanager
def locator(
    position: Sequence[float] | None, gnss: str | PathLike[str] | None, notes: set[str], *, live: bool
) -> Iterator[Locate]:
    """What goes amiss with GNSS is added to `notes`."""
    if position is not None and gnss is not None:
        raise InputError("both a position and a GNSS source are given; keep one")
    if position is not None:
        stated = stated_location(position)
        yield lambda sweep: stated
    elif gnss is None:
        yield own_location
    elif not is_live(str(gnss)):
        yield partial(_from_log, read_log(Path(gnss)), notes)
    elif live:
        with closing(Gnss(str(gnss))) as receiver:
            receiver.wait(_FIRST_FIX_S)
            yield partial(_from_receiver, receiver, notes)
    else:
        raise InputError("a live fix does not say where a recording was made; give an NMEA log or --position")


def _from_log(track: Track, notes: set[str], sweep: Sweep) -> Location | None:
    if sweep.time and (aged := track.fix_at(sweep.time)):
        if aged[0].quality == MANUAL:
            notes.add(_HELD_NOTE)
        return location_of(*aged)
    notes.add("The GNSS log has no fix for the time of some readings.")
    return own_location(sweep)


def _from_receiver(receiver: Gnss, notes: set[str], sweep: Sweep) -> Location | None:
    if not (aged := receiver.fix()):
        notes.add("GNSS had no fix for some readings.")
        return None
    if abs(clock_error_s(datetime.now(UTC), *aged) or 0) > MAX_CLOCK_ERROR_S:
        notes.add(
            "The system clock, which stamps the readings, differs from GNSS time; run `dvbfield doctor`."
        )
    if aged[0].quality == MANUAL:
        notes.add(_HELD_NOTE)
    return location_of(*aged)


def clock_error_s(now: datetime, fix: Fix, age_s: float) -> float | None:
    return None if fix.time is None else (now - fix.time).total_seconds() - age_s


def location_of(fix: Fix, age_s: float) -> Location:
    # Three satellites give no altitude, and a receiver then repeats an old one.
    alt_m = None if fix.satellites and fix.satellites < 4 else fix.alt_m
    return Location(fix.lat, fix.lon, fix.quality, alt_m, fix.hdop, round(age_s, 2))
