"""Where a reading was taken: as stated, by GNSS, or as its recording says."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path

from edge.errors import InputError, in_range
from sdr.source import Location, Sweep
from sensors.gnss import Gnss
from sensors.links import is_live
from sensors.nmea import Fix
from sensors.position import is_position
from sensors.track import read_log

Locate = Callable[[Sweep], Location | None]

_FIRST_FIX_S = 3.0


def own_location(sweep: Sweep) -> Location | None:
    location = sweep.location
    return location if location and is_position(location.lat, location.lon) else None


@contextmanager
def locator(
    position: Sequence[float] | None, gnss: str | PathLike[str] | None, *, live: bool
) -> Iterator[Locate]:
    if position is not None and gnss is not None:
        raise InputError("both a position and a GNSS source are given; keep one")
    if position is not None:
        stated = stated_location(position)
        yield lambda sweep: stated
    elif gnss is None:
        yield own_location
    elif not is_live(str(gnss)):
        log = read_log(Path(gnss))
        yield lambda sweep: _location(log.fix_at(sweep.time) if sweep.time else None) or own_location(sweep)
    elif live:
        with closing(Gnss(str(gnss))) as receiver:
            receiver.wait(_FIRST_FIX_S)
            yield lambda sweep: _location(receiver.fix())
    else:
        raise InputError("a live fix does not say where a recording was made; give an NMEA log or --position")


def stated_location(position: Sequence[float]) -> Location:
    if len(position) not in (2, 3) or not is_position(*position[:2]):
        raise InputError(
            f"{tuple(position)} is not a position; give latitude, longitude and perhaps altitude"
        )
    alt_m = in_range(position[2], -500, 9000, "the altitude", "m") if len(position) == 3 else None
    return Location(position[0], position[1], "stated", alt_m)


def _location(aged: tuple[Fix, float] | None) -> Location | None:
    if aged is None:
        return None
    fix, age_s = aged
    # Three satellites give no altitude, and a receiver then repeats an old one.
    alt_m = None if fix.satellites and fix.satellites < 4 else fix.alt_m
    return Location(fix.lat, fix.lon, fix.quality, alt_m, fix.hdop, round(age_s, 2))
