"""A post's round: one channel's 30 readings, their verdict and their summaries."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf

from core.method.rcc.field import MAX_UNCERTAINTY_DB
from core.model.flags import Flag
from core.model.percentiles import MINUTE_S, LevelHistogram, Summary, coarser, peaks_of
from core.model.reading import Reading, is_valid
from core.model.results import PlaceResult
from core.model.setup import Setup
from core.model.times import UNCONFIRMED, floor_time


def exceeds(result: PlaceResult, setup: Setup, limit_dbuvm: float | None) -> bool | None:
    """Whether the median field is over the limit. An upper bound can only be within it."""
    if not result.complete or result.e_dbuvm is None or limit_dbuvm is None:
        return None
    if (setup.uncertainty_db or 0) > MAX_UNCERTAINTY_DB:
        return None
    return False if result.e_dbuvm <= limit_dbuvm else None if result.upper_bound else True


def minutes(readings: Sequence[Reading]) -> Iterator[tuple[str, Summary]]:
    """A summary for each minute of the clock that the readings fall in."""
    by_minute = defaultdict[str, list[Reading]](list)
    for reading in readings:
        by_minute[reading.time[:16]].append(reading)
    return ((floor_time(some[0].time, MINUTE_S), summarise(some)) for some in by_minute.values())


def summarise(readings: Sequence[Reading]) -> Summary:
    """An overload ranks above every level: leaving it out would hide the very peaks that are sought."""
    valid = [reading for reading in readings if is_valid(reading)]
    overloads = [(inf, False) for reading in readings if Flag.OVERLOAD in reading.flags]
    fields = [(one.e_dbuvm, Flag.NO_SIGNAL in one.flags) for one in valid if one.e_dbuvm is not None]
    normalised = [(-inf if one.e_norm_dbuvm is None else one.e_norm_dbuvm, False) for one in valid]
    peaks = peaks_of([one.envelope for one in readings if one.envelope and one.u_dbuv is not None])
    return Summary(
        readings=len(readings),
        valid=len(valid),
        overloaded=len(overloads),
        unconfirmed=sum(reading.time_source == UNCONFIRMED for reading in readings),
        e_tally=LevelHistogram.of(fields + overloads),
        e_norm_tally=LevelHistogram.of(normalised + overloads),
        peaks=peaks and coarser(peaks),
    )
