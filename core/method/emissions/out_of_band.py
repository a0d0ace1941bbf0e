"""What a trace shows of one signal's skirts: their level in a mask's bandwidth, within bounds."""

import math
from dataclasses import dataclass

import numpy as np

from core.method.emissions.masks import Mask
from core.method.estimators import trace_maths
from core.method.estimators.trace_maths import Bools, db, linear, running_mean
from core.model.spectrum import Band, Floats
from core.model.trace import Trace

_CLEAR_DB, _SURE_SIGMAS = 3.0, 4.5
_SMOOTHED_LAGS = 25
_FLOOR_SHARE = 1 / 80  # of the channel: the stretch over which a floor is averaged
_DECAY_DB_PER_CHANNEL = 8.0  # a transmitter's own skirts fall faster


@dataclass(frozen=True, kw_only=True, eq=False)
class OutOfBandLevels:
    """Decibels on the mask's scale. The signal's own level lies between `least_db` and `most_db`."""

    offsets_hz: Floats
    levels_db: Floats
    least_db: Floats
    most_db: Floats
    floors_db: Floats
    """The most that the instrument, or a neighbour, may be adding."""
    is_neighboured: Bools
    may_be_line: Bools
    plateau_db: float
    total: float
    """The signal's power, in the trace's unit."""

    @property
    def is_clear(self) -> Bools:
        return np.asarray(self.levels_db > self.floors_db + _CLEAR_DB)


def out_of_band_levels(
    trace: Trace, centre_hz: float, mask: Mask, rbw_hz: float, noise_hz: float, *, conducted: bool
) -> OutOfBandLevels:
    """A `conducted` signal comes from a coupler, so whatever lies beside it is its own."""
    offsets_hz, step_hz = trace.freqs_hz - centre_hz, trace.step_hz
    total = trace_maths.band_power(trace, Band(centre_hz, mask.channel_hz), noise_hz)
    # From the power in one noise bandwidth, as the trace has it.
    to_mask = (mask.signal_hz if mask.from_plateau else mask.bandwidth_hz) / noise_hz / total
    powers = to_mask * (
        running_mean(trace.powers, mask.bandwidth_hz / step_hz)
        if rbw_hz < mask.bandwidth_hz
        else trace.powers
    )
    lag = math.ceil(1.5 * max(rbw_hz, mask.bandwidth_hz) / step_hz)
    scatter_db = trace_maths.scatter_db(db(powers), lag)
    plateau = float(powers[np.abs(offsets_hz) < 0.48 * mask.signal_hz].mean())

    stretch = _FLOOR_SHARE * mask.channel_hz / step_hz
    known = np.zeros(powers.size) if trace.floor is None else trace.floor * to_mask
    floors = known + (_most_floor(powers, trace.gains_db, stretch) if trace.floor is None else 0)
    trusted = plateau / linear(trace.range_db) if trace.range_db else 0.0
    floors = floors + trusted
    beside = (
        np.zeros(powers.size)
        if conducted
        else _neighbours(offsets_hz, running_mean(powers, max(3, stretch)), floors, mask)
    )
    floors = np.maximum(floors, beside)

    guide_db = mask.levels_db(offsets_hz)  # what comes close to a mask has its slope
    over_db, doubt_db = _steadied(db(powers) - guide_db, scatter_db, lag, mask.holds_at(offsets_hz))
    steady = linear(steady_db := over_db + guide_db)
    is_clear = steady_db > db(floors) + np.maximum(_CLEAR_DB, _SURE_SIGMAS * scatter_db)
    # Through a wide filter, a carrier looks no narrower than noise of that width, but scales differently.
    gain = max(1.0, max(noise_hz, rbw_hz, step_hz) / mask.bandwidth_hz)
    lines = np.maximum(0, steady - linear(_SURE_SIGMAS * scatter_db) * trace_maths.flanks(steady, lag))
    return OutOfBandLevels(
        offsets_hz=offsets_hz,
        levels_db=np.where(is_clear, db(steady - known), steady_db),
        least_db=np.where(is_clear, db(steady - floors) - doubt_db - trace.error_db, -np.inf),
        most_db=db(np.maximum(steady + (gain - 1) * lines, trusted)) + trace.error_db,
        floors_db=db(floors),
        is_neighboured=beside > 0,
        may_be_line=(gain > 1) & (lines > 0),
        plateau_db=float(db(plateau)),
        total=total,
    )


def signal_centre_hz(trace: Trace, centre_hz: float, mask: Mask, most_hz: float) -> float:
    """A receiver's crystal moves the signal across the steep part of a mask, so its edges place it."""
    if trace.is_exact_in_frequency or not trace_maths.covers(trace, Band(centre_hz, mask.channel_hz)):
        return centre_hz
    offsets_hz = trace.freqs_hz - centre_hz
    smooth, edges_hz = running_mean(trace.powers, max(1, mask.signal_hz / 400 / trace.step_hz)), []
    for distances_hz in (-offsets_hz, offsets_hz):
        near = (distances_hz > 0.46 * mask.signal_hz) & (distances_hz < 0.51 * mask.channel_hz)
        edges_hz.append(distances_hz[near & (smooth > smooth[near].max() / 4)].max(initial=0))
    offset_hz = float(edges_hz[1] - edges_hz[0]) / 2
    return centre_hz + offset_hz * (mask.signal_hz / 2000 < abs(offset_hz) <= most_hz)


def _most_floor(powers: Floats, gains_db: Floats | None, stretch: float) -> Floats:
    """The floor is no higher than the lowest stretch that was seen at the same gain, or at less."""
    gains_db, floors = np.zeros(powers.size) if gains_db is None else gains_db, np.empty(powers.size)
    for gain_db in np.unique(gains_db):
        floors[gains_db == gain_db] = trace_maths.lowest_stretch(powers[gains_db <= gain_db], stretch)
    return floors


def _steadied(levels_db: Floats, scatter_db: Floats, lag: int, counted: Bools) -> tuple[Floats, Floats]:
    """Each point's own level, unless only scatter parts it from those around; and how far it may be wrong."""
    points, weights = _SMOOTHED_LAGS * lag, counted.astype(float)
    shares = np.maximum(running_mean(weights, points), 1e-9)
    # The mean of noise in decibels lies under its power, by this much.
    bias_db = np.minimum(math.log(10) / 20 * scatter_db**2, 2.5)
    smooth_db = running_mean(weights * levels_db, points) / shares + bias_db
    is_scatter = np.abs(levels_db - smooth_db) < _SURE_SIGMAS * scatter_db
    is_scatter &= counted & (running_mean(weights * is_scatter, points) > 0.9 * shares)
    doubt_db = _SURE_SIGMAS * scatter_db / np.where(is_scatter, math.sqrt(_SMOOTHED_LAGS), 1)
    return np.where(is_scatter, smooth_db, levels_db), doubt_db


def _neighbours(offsets_hz: Floats, smooth: Floats, floors: Floats, mask: Mask) -> Floats:
    """Over each side whose adjacent channel seems occupied, the highest that the occupant reaches.

    It rises again after the gap between the channels or, if it is weak, stays level across its own. Where
    only its start is seen, it makes one side much higher than the other.
    """
    found, channel_hz = np.zeros(smooth.size), mask.channel_hz
    for distances_hz in (-offsets_hz, offsets_hz):
        adjacent = (distances_hz > 0.54 * channel_hz) & (distances_hz < 1.46 * channel_hz)
        gap = (distances_hz > 0.48 * channel_hz) & (distances_hz <= 0.54 * channel_hz)
        if adjacent.sum() < 3 or not gap.any():
            continue
        outward = smooth[adjacent][np.argsort(distances_hz[adjacent])]
        inner_db, middle_db, outer_db = (float(db(np.median(third))) for third in np.array_split(outward, 3))
        least_fall_db = 1 + _DECAY_DB_PER_CHANNEL * np.ptp(distances_hz[adjacent]) / channel_hz * 2 / 3
        rises = max(inner_db, middle_db) > db(smooth[gap].min()) + _CLEAR_DB
        stands_out = middle_db > db(np.median(floors[adjacent])) + _CLEAR_DB
        opposite = (distances_hz < -0.54 * channel_hz) & (distances_hz >= -distances_hz.max())
        is_glimpsed = distances_hz.max() < channel_hz and opposite.any()
        is_lopsided = is_glimpsed and middle_db > db(np.median(smooth[opposite])) + 2 * _CLEAR_DB
        if rises or (stands_out and (is_lopsided or inner_db - outer_db < least_fall_db)):
            found[distances_hz > 0] = outward.max()
    return found
