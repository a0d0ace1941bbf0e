"""Arithmetic on an analyser's trace."""

import math

import numpy as np
from numpy.typing import NDArray

from core.model.spectrum import Band, Floats
from core.model.trace import Trace

Bools = NDArray[np.bool_]

GAP_STEPS = 2.6  # points further apart than this many steps have nothing between them

# A second difference has √6 times the scatter of a point, and its median size is 0.6745 of that.
_MEDIAN_TO_SIGMA = 1 / (0.6745 * math.sqrt(6))
_SCATTER_BLOCK_POINTS = 60


def db(powers: Floats | float) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(powers, 1e-60)))


def linear(levels_db: Floats | float) -> Floats:
    return np.asarray(10 ** (np.asarray(levels_db, np.float64) / 10))


def inside(trace: Trace, band: Band) -> Bools:
    return np.abs(trace.freqs_hz - band.centre_hz) <= band.width_hz / 2


def covers(trace: Trace, band: Band) -> bool:
    """Whether the trace has points all across the band, with no gap."""
    points_hz = trace.freqs_hz[inside(trace, band)]
    seen_hz = np.concatenate([[band.low_hz - trace.step_hz], points_hz, [band.high_hz + trace.step_hz]])
    return bool(seen_hz.size > 4 and np.diff(seen_hz).max() <= GAP_STEPS * trace.step_hz)


def band_power(trace: Trace, band: Band, noise_bandwidth_hz: float) -> float:
    """The power in a band. Each point stands for the frequencies that are nearer to it than to the next."""
    freqs_hz = trace.freqs_hz
    half_hz = trace.step_hz / 2
    middles_hz = (freqs_hz[1:] + freqs_hz[:-1]) / 2
    borders_hz = np.concatenate([freqs_hz[:1] - half_hz, middles_hz, freqs_hz[-1:] + half_hz])
    return float(np.diff(np.clip(borders_hz, band.low_hz, band.high_hz)) @ trace.powers / noise_bandwidth_hz)


def running_mean(values: Floats, points: float) -> Floats:
    """The mean over a sliding window, which may take in only a share of its outer points."""
    reach = min(math.ceil(points / 2 - 0.5), (values.size - 1) // 2)
    weights = np.clip(points / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
    return weighted_running_mean(values, weights)


def weighted_running_mean(values: Floats, weights: Floats) -> Floats:
    """The mean under a sliding kernel. It convolves, because running sums would lose the weak values."""
    total_weights = np.convolve(np.ones(values.size), weights, "same")
    return np.asarray(np.convolve(values, weights, "same") / total_weights)


def scatter_db(levels_db: Floats, lag: int) -> Floats:
    """The standard deviation of each point about a smooth curve. Points `lag` apart are independent."""
    if levels_db.size <= 2 * lag:
        return np.zeros(levels_db.size)
    bends_db = np.abs(levels_db[2 * lag :] - 2 * levels_db[lag:-lag] + levels_db[: -2 * lag])
    blocks = max(1, levels_db.size // (_SCATTER_BLOCK_POINTS * lag))
    return highest_medians(np.pad(bends_db, lag, "edge"), blocks) * _MEDIAN_TO_SIGMA


def highest_medians(values: Floats, count: int) -> Floats:
    """Split the values into blocks, and give each the highest median among itself and its neighbours."""
    blocks = np.array_split(values, count)
    medians = np.pad([np.median(block) for block in blocks], 1, "edge")
    highest = np.max([medians[:-2], medians[1:-1], medians[2:]], axis=0)
    return np.repeat(highest, [block.size for block in blocks])
