"""Arithmetic on an analyser's trace."""

import math

import numpy as np
from numpy.typing import NDArray

from core.model.spectrum import Band, Floats
from core.model.trace import Trace

Bools = NDArray[np.bool_]

GAP_STEPS = 2.6
"""Points further apart than this many steps have nothing between them."""

_MEDIAN_TO_SIGMA = 1 / (0.6745 * math.sqrt(6))
_SCATTER_BLOCK = 60


def db(powers: Floats | float) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(powers, 1e-60)))


def linear(levels_db: Floats | float) -> Floats:
    return np.asarray(10 ** (np.asarray(levels_db, np.float64) / 10))


def inside(trace: Trace, band: Band) -> Bools:
    return np.abs(trace.freqs_hz - band.centre_hz) <= band.width_hz / 2


def covers(trace: Trace, band: Band) -> bool:
    ends_hz = [band.low_hz - trace.step_hz, band.high_hz + trace.step_hz]
    seen_hz = np.concatenate([ends_hz[:1], trace.freqs_hz[inside(trace, band)], ends_hz[1:]])
    return bool(seen_hz.size > 4 and np.diff(seen_hz).max() <= GAP_STEPS * trace.step_hz)


def band_power(trace: Trace, band: Band, noise_bandwidth_hz: float) -> float:
    """Each point stands for the frequencies that are nearer to it than to the next."""
    freqs_hz, half_hz = trace.freqs_hz, trace.step_hz / 2
    borders_hz = np.concatenate(
        [freqs_hz[:1] - half_hz, (freqs_hz[1:] + freqs_hz[:-1]) / 2, freqs_hz[-1:] + half_hz]
    )
    return float(np.diff(np.clip(borders_hz, band.low_hz, band.high_hz)) @ trace.powers / noise_bandwidth_hz)


def running_mean(values: Floats, points: float) -> Floats:
    """Over a window that may take in only a share of its outer points. Running sums would lose the weak."""
    reach = min(math.ceil(points / 2 - 0.5), (values.size - 1) // 2)
    weights = np.clip(points / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
    return np.asarray(
        np.convolve(values, weights, "same") / np.convolve(np.ones(values.size), weights, "same")
    )


def lowest_stretch(powers: Floats, points: float) -> float:
    """A flat floor cannot lie above this."""
    return float(running_mean(powers, max(5, points)).min())


def scatter_db(levels_db: Floats, lag: int) -> Floats:
    """The standard deviation of each point about a smooth curve. Points `lag` apart are independent."""
    if levels_db.size <= 2 * lag:
        return np.zeros(levels_db.size)
    bends = np.pad(
        np.abs(levels_db[2 * lag :] - 2 * levels_db[lag:-lag] + levels_db[: -2 * lag]), lag, "edge"
    )
    return highest_medians(bends, max(1, bends.size // (_SCATTER_BLOCK * lag))) * _MEDIAN_TO_SIGMA


def highest_medians(values: Floats, count: int) -> Floats:
    """Each of so many blocks takes the highest median among itself and its neighbours."""
    blocks = np.array_split(values, count)
    medians = np.pad([np.median(block) for block in blocks], 1, "edge")
    return np.repeat(
        np.max([medians[:-2], medians[1:-1], medians[2:]], axis=0), [block.size for block in blocks]
    )


def flanks(values: Floats, lag: int) -> Floats:
    """The higher of the values so many points to either side."""
    padded = np.pad(values, lag, "edge")
    return np.maximum(padded[: -2 * lag], padded[2 * lag :])
