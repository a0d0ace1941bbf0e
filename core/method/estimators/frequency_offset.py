"""Where the signal really lies, from its two edges.

A transmitter may be offset by a sixth of a megahertz, and a receiver's crystal by tens of kilohertz.
Either brings an edge into the span of σsp, and would pass for decibels of multipath.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.model.channel import Channel
from core.model.mode import BANDWIDTHS_HZ
from core.model.spectrum import RBW_HZ, Band, Spectrum

_MAX_OFFSET_HZ = 550e3
_PRECISION_HZ = 12e3
_NULL_PULL_HZ = 100e3
_STEP_HZ = 5e3
_FLANK_STEPS = 6  # half the filter's fall
_OUTSIDE_STEPS = 30  # the stretch that must stay low beyond an edge
_LEAST_DROP = 10 ** (8 / 10)  # an echo's null shows 6 dB at most in this test
_SKIRT_LEVEL = 10 ** (-13 / 10)  # a drop from further under the plateau may be ripple on the skirt
_BELOW, _ABOVE = -1, +1


def signal_offset_hz(spectrum: Spectrum, channel: Channel, bandwidth_hz: float) -> float:
    """How far the signal's centre lies above the channel's; 0 if that cannot be seen."""
    half_hz = bandwidth_hz / 2
    edges_hz = {}
    for side in (_BELOW, _ABOVE):
        if (edge_hz := _edge_hz(spectrum, channel.freq_hz, side, half_hz)) is not None:
            edges_hz[side] = edge_hz
    width_hz = sum(edges_hz.values())
    if any(abs(width_hz - channel.scaled_hz(known_hz)) < _PRECISION_HZ for known_hz in BANDWIDTHS_HZ):
        offset_hz = (edges_hz[_ABOVE] - edges_hz[_BELOW]) / 2
    else:
        # A null can pull an edge inward but never push one out, so an outer edge is believed first.
        inward_hz = min(half_hz - _NULL_PULL_HZ, channel.scaled_hz(min(BANDWIDTHS_HZ)) / 2 - _PRECISION_HZ)
        outer_sides = [side for side in edges_hz if edges_hz[side] > half_hz + _PRECISION_HZ]
        inner_sides = [side for side in edges_hz if edges_hz[side] < inward_hz]
        offset_hz = sum(side * (edges_hz[side] - half_hz) for side in outer_sides or inner_sides)
    return round(offset_hz, -3) if abs(offset_hz) > _PRECISION_HZ / 2 else 0.0


def _edge_hz(spectrum: Spectrum, centre_hz: float, side: int, nominal_hz: float) -> float | None:
    """The distance from the centre at which the level falls through one half, and stays down."""
    reach = round(_MAX_OFFSET_HZ / _STEP_HZ)
    steps = np.arange(-reach - 2 * _FLANK_STEPS, reach + _FLANK_STEPS + _OUTSIDE_STEPS, dtype=np.float64)
    distances_hz = nominal_hz + _STEP_HZ * steps
    densities = spectrum.resolved(centre_hz + side * distances_hz, RBW_HZ)
    # Each stretch is tried as an edge: its level just inside, against the highest level outside.
    stretches = sliding_window_view(densities, 3 * _FLANK_STEPS + _OUTSIDE_STEPS)
    in_view = (stretches[:, : 5 * _FLANK_STEPS] > 0).all(axis=1)  # as far as 60 kHz outside
    inside = stretches[:, _FLANK_STEPS]
    outside = np.fmax.reduce(stretches[:, 3 * _FLANK_STEPS :], axis=1)
    drops = np.divide(inside, outside, out=np.zeros(inside.size), where=in_view)
    steepest = int(drops.argmax())
    plateau = np.median(spectrum.within(Band(centre_hz, 2 * nominal_hz)))
    if drops[steepest] < _LEAST_DROP or inside[steepest] < _SKIRT_LEVEL * plateau:
        return None
    flank = densities[steepest : steepest + 3 * _FLANK_STEPS + 1]
    falling = np.maximum.accumulate(flank[::-1])
    halfway = (falling[0] + falling[-1]) / 2
    return float(np.interp(halfway, falling, distances_hz[steepest : steepest + flank.size][::-1]))
