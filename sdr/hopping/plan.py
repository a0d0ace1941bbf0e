"""The tuning plan: where and when to tune, so that all of a channel passes the middle of the passband."""

import math
from collections.abc import Sequence
from itertools import pairwise

from core.model.message import Message
from core.model.spectrum import Band
from sdr.errors import SourceInputError
from sdr.spectrum.analyser import MAX_BIN_HZ, fft_size

MIN_RATE_HZ = 2e6
_ASIDE_BINS = 4  # a tuning is blind at its own centre, and the channel's is where a test carrier sits

_MOST_DELAY = 0.2  # of a slot
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2  # its multiples spread evenly, and never repeat

# For a channel of 8 MHz.
_VIEW_HZ = 4.2e6  # far enough to find the edges of an offset signal
_LEAST_VIEW_HZ = 4.0e6
_SIGNAL_HZ = 3.9e6
_SLICE_OFFSETS_HZ = (2.55e6, -2.55e6, 0.6e6, -1.1e6, 2.55e6, -2.55e6, 0.6e6, -1.1e6)

# As shares of the sample rate.
_REACH = 0.45
_MAX_STEP = 0.45  # beyond half of this from a tuning, aliases are under 35 dB down
_OUTER_REACH = 0.29  # the outer hops keep inward, so that a strong neighbour stays in the filter's skirt


def reach_hz(rate_hz: float) -> float:
    """How far from a tuning anything is used."""
    return min(_REACH * rate_hz, _VIEW_HZ)


def tunings_hz(channel: Band, rate_hz: float) -> list[float]:
    """The centres to visit, a whole number of bins from the channel's so that their spectra line up.

    >>> [round(centre_hz / 1e6, 1) for centre_hz in tunings_hz(Band(626e6, 8e6), 2.4e6)]
    [622.8, 623.9, 624.9, 626.0, 627.1, 628.1, 629.2]
    >>> tunings_hz(Band(626e6, 8e6), 9e6)
    [626035156.25]
    """
    if rate_hz < MIN_RATE_HZ:
        too_low = Message("sweep.rate_too_low", rate_msps=rate_hz / 1e6, least_msps=MIN_RATE_HZ / 1e6)
        raise SourceInputError(too_low)
    scale = channel.width_hz / 8e6
    if reach_hz(rate_hz) >= _LEAST_VIEW_HZ * scale:
        return [on_bin(channel.centre_hz, 0, rate_hz)]
    outer_hz = _SIGNAL_HZ * scale - _OUTER_REACH * rate_hz
    steps = math.ceil(2 * outer_hz / (_MAX_STEP * rate_hz))
    offsets_hz = [outer_hz * (2 * step / steps - 1) for step in range(steps + 1)]
    return [on_bin(channel.centre_hz, offset_hz, rate_hz) for offset_hz in offsets_hz]


def timetable(centres_hz: Sequence[float], duration_s: float, number: int) -> list[tuple[float, float]]:
    """The sweep of this number: each tuning, and its seconds from the start.

    An echo's phase may rotate in step with the sweeps, or with the hops, and so always be met at one phase.
    So sweeps go up and down by turns, begin at tunings that follow no fixed order, and start unevenly.

    >>> [[centre_hz for centre_hz, _ in timetable([1, 2, 3], 3, number)] for number in range(3)]
    [[1, 2, 3], [2, 1, 3], [3, 1, 2]]
    """
    count = len(centres_hz)
    direction = -1 if number % 2 else +1
    stride = 1 + number // count % max(1, count - 1)
    delay = _MOST_DELAY * (number * _GOLDEN_RATIO % 1)
    return [
        (centres_hz[(number * stride + direction * slot) % count], (slot + delay) * duration_s / count)
        for slot in range(count)
    ]


def span_tunings_hz(span: Band, rate_hz: float) -> list[float]:
    """The tunings for a span beyond the channel. Only the middle of each passband is used."""
    count = math.ceil(span.width_hz / min(_MAX_STEP * rate_hz, _VIEW_HZ))
    offsets_hz = (span.width_hz * ((number + 0.5) / count - 0.5) for number in range(count))
    return [on_bin(span.centre_hz, offset_hz, rate_hz) for offset_hz in offsets_hz]


def slice_tunings_hz(channel: Band, rate_hz: float) -> list[float]:
    """The tunings for identification. The outer ones see P1's S1 bits, and the first three the channel."""
    if len(whole_hz := tunings_hz(channel, rate_hz)) == 1:
        return 3 * whole_hz
    return [channel.centre_hz + offset_hz * channel.width_hz / 8e6 for offset_hz in _SLICE_OFFSETS_HZ]


def shares(band: Band, centres_hz: Sequence[float]) -> list[Band]:
    """The part of the band that lies nearest to each of these rising tunings."""
    borders_hz = [(below + above) / 2 for below, above in pairwise(centres_hz)]
    return [Band.between(*ends_hz) for ends_hz in pairwise([band.low_hz, *borders_hz, band.high_hz])]


def view(channel: Band, centres_hz: Sequence[float], rate_hz: float) -> Band:
    """What rising tunings show together, as far as it lies on both sides of the channel's centre."""
    outer_hz = min(channel.centre_hz - centres_hz[0], centres_hz[-1] - channel.centre_hz)
    has_gap = any(above - below > rate_hz / 2 for below, above in pairwise(centres_hz))
    if has_gap or outer_hz < -_ASIDE_BINS * MAX_BIN_HZ:
        raise SourceInputError(Message("sweep.hops_missing"))
    return Band(channel.centre_hz, 2 * min(outer_hz + reach_hz(rate_hz), _VIEW_HZ * channel.width_hz / 8e6))


def on_bin(centre_hz: float, offset_hz: float, rate_hz: float) -> float:
    """The tuning nearest to this offset that is a whole number of bins from the centre, and not on it."""
    bin_hz = rate_hz / fft_size(rate_hz)
    return centre_hz + bin_hz * (round(offset_hz / bin_hz) or _ASIDE_BINS)
