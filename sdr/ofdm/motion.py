"""Following a channel that moves: Wiener interpolation in time, and a test of whether it moved at all."""

import math
from dataclasses import dataclass

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Cells, fast_size, power

SNAPSHOT_S = 0.02

_DOPPLER_SPREAD_HZ = 7.0  # of a Gaussian spectrum; it follows an echo of 10 Hz that also fades at 10 Hz
_SPREAD_SHARE = 0.11  # of the rate at which a pilot recurs, beyond which motion would alias
_ASSUMED_NOISE = 3e-4  # low, so that a quick path is not read weaker than a slow one
_FAINTEST_MOTION = 1e-4


@dataclass(frozen=True, eq=False)
class Interpolator:
    """Fits a sum of slow waves to one carrier's pilots, or to a column for each of many carriers."""

    freqs_hz: Floats
    amplitudes: Floats

    def waves(self, times_s: Floats) -> Floats:
        angles = 2 * np.pi * np.outer(times_s, self.freqs_hz)
        return np.hstack([self.amplitudes * np.cos(angles), self.amplitudes * np.sin(angles)])

    def fit(self, times_s: Floats) -> Floats:
        """The matrix that takes pilots at those times to the weights of the waves."""
        waves = self.waves(times_s)
        normal = waves.T @ waves + _ASSUMED_NOISE * np.eye(waves.shape[1])
        return np.asarray(np.linalg.solve(normal, waves.T), np.float64)


def interpolator(run_s: float, pilot_interval_s: float) -> Interpolator:
    spread_hz = min(_DOPPLER_SPREAD_HZ, _SPREAD_SHARE / pilot_interval_s)
    step_hz = 1 / (run_s + 1 / spread_hz)  # so that the run's end says nothing of its start
    freqs_hz = np.arange(step_hz / 2, 5 * spread_hz, step_hz)
    powers = np.exp(-((freqs_hz / spread_hz) ** 2) / 2)
    return Interpolator(freqs_hz, np.sqrt(powers / powers.sum()))


def can_follow(pilot_interval_s: float) -> bool:
    """PP8's pilots recur too seldom in 16K and 32K."""
    return _SPREAD_SHARE / pilot_interval_s > 0.75 * _DOPPLER_SPREAD_HZ


def noise_peak(snapshots: int) -> float:
    """How far over its mean the power of noise may reach, when it is averaged over so many snapshots."""
    return (1 + 3 / math.sqrt(snapshots)) ** 2


def has_moved(snapshots: Cells, mean: Cells) -> bool:
    """Whether the changes gather at some delay. Noise spreads over all of them."""
    size = fast_size(2 * mean.size)
    profile = sum((power(np.fft.ifft(one - mean, size, norm="forward")) for one in snapshots), np.zeros(size))
    peak = profile.max() / len(snapshots) / mean.size**2
    stands_out = profile.max() > noise_peak(len(snapshots) - 1) * np.median(profile)
    return bool(stands_out and peak > _FAINTEST_MOTION * power(mean).mean())
