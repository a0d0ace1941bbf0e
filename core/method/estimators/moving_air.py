"""σsp from snapshots of a few milliseconds, without the scatter that so short a time leaves.

The scatter is new in each snapshot, and the air's ripple is nearly the same as in the last one. So the
covariance of neighbouring snapshots holds the ripple alone.
"""

import math

import numpy as np

from core.method.estimators.noise_floor import subtract_noise
from core.model.snapshots import Rows, Snapshots
from core.model.spectrum import RBW_HZ, Floats, Spectrum

_LEAST_SNAPSHOTS = 4
_LEAST_MOTION_DB = 0.2
_LEAST_REMAINDER = 0.1  # of the noise; a snapshot's scatter is about as large


def is_moving(snapshots: Snapshots, average: Spectrum) -> bool:
    """Whether the snapshots stray from the average. If not, the average is the more exact."""
    if not _are_usable(snapshots):
        return False
    averaged = average.resolved(snapshots.freqs_hz, RBW_HZ).astype(np.float32)
    straying_db = 10 * np.log10(snapshots.densities / averaged)
    # Two apart, because neighbours can share an OFDM symbol.
    return _covariance(straying_db, 2) > _LEAST_MOTION_DB**2


def sigma_sp_db(snapshots: Snapshots, noise: Floats) -> float:
    """σsp over all the snapshots, less the noise, whose densities lie evenly across the same band."""
    levels_db = _levels_db(snapshots.densities, noise)
    levels_db -= levels_db.mean()
    # The covariance falls as the square of the time between snapshots. This carries it back to no time.
    variance = (4 * _covariance(levels_db, 1) - _covariance(levels_db, 2)) / 3
    return math.sqrt(max(variance, 0))


def scatter_of_mean(snapshots: Snapshots, noise: Floats) -> float:
    """The variance, in dB², that scatter leaves in the mean of snapshots of still air."""
    if not _are_usable(snapshots):
        return 0.0
    halves = np.array([half.mean(axis=0) for half in np.array_split(snapshots.densities, 2)])
    first_db, second_db = _levels_db(halves, noise)
    return float(np.var((first_db - second_db) / 2))


def _are_usable(snapshots: Snapshots) -> bool:
    """Whether there are enough snapshots, with power in every bin."""
    return len(snapshots.densities) >= _LEAST_SNAPSHOTS and bool(snapshots.densities.all())


def _levels_db(densities: Rows, noise: Floats) -> Rows:
    noise = np.interp(np.linspace(0, 1, densities.shape[1]), np.linspace(0, 1, noise.size), noise)
    levels_db: Rows = 10 * np.log10(subtract_noise(densities, noise, _LEAST_REMAINDER), dtype=np.float32)
    return levels_db


def _covariance(levels_db: Rows, rows_apart: int) -> float:
    return float(np.mean(levels_db[rows_apart:] * levels_db[:-rows_apart]))
