"""The receiver's noise: from its calibration, or else from the spectrum beside the channel.

Noise is flat, so the method would credit it as a perfect signal. It has to be taken out, and
where it cannot be, its share has to be known to be small.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.method.estimators import envelope
from core.model.channel import Channel
from core.model.flags import NEAR_NOISE_DB
from core.model.snapshots import Rows
from core.model.spectrum import Band, Floats, Spectrum
from core.model.sweep import Sweep

NEAR_NOISE_RATIO = 10 ** (NEAR_NOISE_DB / 10)

_GAP_REACH_HZ = 4.1e6  # so close to the signal that a receiver's filter treats both alike
_FLOOR_REACH_HZ = 4.7e6
_FLOOR_POINTS = 21
_FLAT_RATIO = 10 ** (0.5 / 10)


@dataclass(frozen=True)
class Noise:
    """Two densities over the plateau, between which the noise lies."""

    known: Floats
    at_most: Floats


def subtract_noise(densities: Floats | Rows, noise: Floats, least_remainder: float = 0.02) -> Floats:
    """Take the noise out, but leave a share of it. The rest is not known any finer, and needs a level."""
    return np.maximum(densities - noise, least_remainder * noise)


def noise_beside(sweep: Sweep, channel: Channel, plateau: Floats) -> Noise:
    """Estimate the noise under a broadcast, for a receiver whose noise is not calibrated."""
    # Only a flat floor is taken for noise: a slope is a filter's skirt or a transmitter's shoulder.
    candidates = [_flat_floor(sweep.spectrum, channel), sweep.rounding_density]
    # Noise lies under the whole channel, so it cannot exceed the deepest null.
    known = max((density for density in candidates if density <= _FLAT_RATIO * plateau.min()), default=0.0)
    # The dip between two channels holds noise and more, so it sets the upper limit.
    dip = sweep.spectrum.within(Band(channel.freq_hz, 2 * channel.scaled_hz(_GAP_REACH_HZ))).min()
    at_most = max(known, min(dip, plateau.min()))
    return Noise(np.full_like(plateau, known), np.full_like(plateau, at_most))


def _flat_floor(spectrum: Spectrum, channel: Channel) -> float:
    """The level of the lowest stretch beside the channel if that stretch is flat, else 0."""
    densities = envelope.envelope(spectrum, channel.freq_hz, channel.scaled_hz(_FLOOR_REACH_HZ))
    side_points = int(channel.scaled_hz(_FLOOR_REACH_HZ - envelope.SIGMA_REACH_HZ) / envelope.STEP_HZ)
    sides = np.stack([densities[:side_points], densities[-side_points:]])
    stretches = sliding_window_view(sides, _FLOOR_POINTS, axis=1)
    seen = stretches[~np.isnan(stretches).any(axis=2)]
    if not seen.size:
        return 0.0
    lowest = seen[seen.mean(axis=1).argmin()]
    return float(lowest.mean()) if lowest.max() <= _FLAT_RATIO * seen.min() else 0.0
