"""A post's round: one channel's 30 readings, their verdict and their summaries."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf

from core.method.rcc.interference_limit import limit_exceeded
from core.method.rcc.uncertainty import is_too_uncertain
from core.model.flags import Flag
from core.model.percentiles import MINUTE_S, LevelHistogram, Summary, decimate_envelope, peak_envelope
from core.model.reading import Reading, is_valid
from core.model.results import PlaceResult
from core.model.setup import Setup
from core.model.times import UNCONFIRMED, floor_time


def round_exceeds_limit(result: PlaceResult, setup: Setup, limit_dbuvm: float | None) -> bool | None:
    """Whether a round's median field is over the limit (RCC method, 10.3); None if it cannot be said."""
    if not result.complete or result.e_dbuvm is None or limit_dbuvm is None or is_too_uncertain(setup):
        return None
    at_least_dbuvm = -inf if result.upper_bound else result.e_dbuvm
    return limit_exceeded(result.e_dbuvm, at_least_dbuvm, limit_dbuvm)


def minute_summaries(readings: Sequence[Reading]) -> Iterator[tuple[str, Summary]]:
    """Each minute of the clock that the readings fall in, with its summary."""
    for minute, in_minute in minutes_of(readings):
        yield minute, summarise(in_minute)


def minutes_of(readings: Sequence[Reading]) -> Iterator[tuple[str, list[Reading]]]:
    """Each minute of the clock that the readings fall in, with its readings."""
    by_minute = defaultdict[str, list[Reading]](list)
    for reading in readings:
        by_minute[reading.time[:16]].append(reading)  # as in 2026-06-01T09:41
    for in_minute in by_minute.values():
        yield floor_time(in_minute[0].time, MINUTE_S), in_minute


def summarise(readings: Sequence[Reading]) -> Summary:
    """Count the readings, and make histograms of their E and Enorm."""
    valid = [reading for reading in readings if is_valid(reading)]
    # A reading that may be of another site is counted, but lends neither an overload nor a peak.
    at_site = [reading for reading in readings if Flag.OFF_SITE not in reading.flags]
    # An overload ranks above every level: leaving it out would hide the very peaks that are sought.
    overloads = [(inf, False) for reading in at_site if Flag.OVERLOAD in reading.flags]
    fields = []  # a histogram takes each level with whether it is only an upper bound
    normalised = []
    for reading in valid:
        if reading.e_dbuvm is not None:
            fields.append((reading.e_dbuvm, Flag.NO_SIGNAL in reading.flags))
        normalised.append((-inf if reading.e_norm_dbuvm is None else reading.e_norm_dbuvm, False))
    envelopes = [reading.envelope for reading in at_site if reading.envelope and reading.u_dbuv is not None]
    peaks = peak_envelope(envelopes)
    return Summary(
        readings=len(readings),
        valid=len(valid),
        overloaded=len(overloads),
        unconfirmed=sum(reading.time_source == UNCONFIRMED for reading in readings),
        e_tally=LevelHistogram.of(fields + overloads),
        e_norm_tally=LevelHistogram.of(normalised + overloads),
        peaks=decimate_envelope(peaks) if peaks else None,
    )


def summary_at_median(result: PlaceResult, time_source: str) -> Summary | None:
    """A round whose readings are not known, with every valid one counted at their median."""
    count = result.valid_readings
    if not count or result.e_dbuvm is None:
        return None
    e_norm_dbuvm = -inf if result.e_norm_dbuvm is None else result.e_norm_dbuvm
    return Summary(
        readings=count,
        valid=count,
        overloaded=0,
        unconfirmed=count if time_source == UNCONFIRMED else 0,
        e_tally=LevelHistogram.of([(result.e_dbuvm, result.upper_bound)], each=count),
        e_norm_tally=LevelHistogram.of([(e_norm_dbuvm, False)], each=count),
        peaks=None,
        from_medians=count,
    )
