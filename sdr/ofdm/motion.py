"""Wiener interpolation of a time-varying channel along time, and a test of whether it varies at all.

Each carrier's pilots are fitted with slow sinusoids, weighted by an assumed Gaussian Doppler spectrum.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Cells, fast_size, power

SNAPSHOT_S = 0.02  # between two estimates of a time-varying channel

_DOPPLER_SPREAD_HZ = 7.0  # of a Gaussian spectrum; it follows an echo of 10 Hz that also fades at 10 Hz
_SPREAD_SHARE = 0.11  # of the rate at which a pilot recurs, beyond which motion would alias
_ASSUMED_NOISE = 3e-4  # low, so that a quick path is not read weaker than a slow one
_FAINTEST_MOTION = 1e-4  # of the channel's power


@dataclass(frozen=True, eq=False)
class WienerInterpolator:
    """Fits a sum of sinusoids to one carrier's pilots, or to a column for each of many carriers."""

    freqs_hz: Floats
    amplitudes: Floats

    def basis(self, times_s: Floats) -> Floats:
        angles = 2 * np.pi * np.outer(times_s, self.freqs_hz)
        return np.hstack([self.amplitudes * np.cos(angles), self.amplitudes * np.sin(angles)])

    def fit(self, times_s: Floats) -> Floats:
        """The matrix that takes pilots at those times to the coefficients of the basis."""
        basis = self.basis(times_s)
        normal = basis.T @ basis + _ASSUMED_NOISE * np.eye(basis.shape[1])
        return np.asarray(np.linalg.solve(normal, basis.T), np.float64)


def design_interpolator(run_s: float, pilot_interval_s: float) -> WienerInterpolator:
    spread_hz = min(_DOPPLER_SPREAD_HZ, _SPREAD_SHARE / pilot_interval_s)
    step_hz = 1 / (run_s + 1 / spread_hz)  # so that the run's end says nothing of its start
    freqs_hz = np.arange(step_hz / 2, 5 * spread_hz, step_hz)
    powers = np.exp(-((freqs_hz / spread_hz) ** 2) / 2)
    return WienerInterpolator(freqs_hz, np.sqrt(powers / powers.sum()))


def can_follow(pilot_interval_s: float) -> bool:
    """Whether the pilots recur often enough for the Doppler spread. PP8's do not in 16K and 32K."""
    return _SPREAD_SHARE / pilot_interval_s > 0.75 * _DOPPLER_SPREAD_HZ


def noise_threshold(snapshots: int) -> float:
    """How far over its mean the power of noise may reach, when it is averaged over so many snapshots."""
    return (1 + 3 / math.sqrt(snapshots)) ** 2


def has_moved(snapshots: Cells, mean: Cells) -> bool:
    """Whether the channel varies: its changes then gather at some delay, while noise spreads over all."""
    size = fast_size(2 * mean.size)
    profile = sum((power(np.fft.ifft(row - mean, size, norm="forward")) for row in snapshots), np.zeros(size))
    peak = profile.max() / len(snapshots) / mean.size**2
    stands_out = profile.max() > noise_threshold(len(snapshots) - 1) * np.median(profile)
    return bool(stands_out and peak > _FAINTEST_MOTION * power(mean).mean())
