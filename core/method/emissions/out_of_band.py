"""The levels beside one signal in a trace, on a mask's scale, each with a lower and an upper bound."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.method.emissions.masks import Mask
from core.method.estimators import trace_maths
from core.method.estimators.trace_maths import Bools, db, linear, running_mean
from core.model.spectrum import Band, Floats
from core.model.trace import Trace

CLEAR_OF_FLOOR_DB = 3.0

_SURE_SIGMAS = 4.5
_SMOOTHED_POINTS = 25  # independent ones
_FLOOR_WINDOW_SHARE = 1 / 80  # of the channel: the width over which a floor is averaged
_MIN_DECAY_DB_PER_CHANNEL = 8.0  # a transmitter's own emission falls faster
_GAP_START, _ADJACENT_START, _ADJACENT_END = 0.48, 0.54, 1.46  # channel widths from the centre


@dataclass(frozen=True, kw_only=True, eq=False)
class OutOfBandLevels:
    """Decibels on the mask's scale. The signal's own level lies between `lower_db` and `upper_db`."""

    offsets_hz: Floats
    levels_db: Floats
    lower_db: Floats
    upper_db: Floats
    floors_db: Floats  # the most that the instrument, or a neighbour, may be adding
    has_neighbour: Bools
    may_be_carrier: Bools
    plateau_db: float

    def behind_filter(self, attenuation_db: Floats) -> Self:
        """The levels with the attenuation of an output filter added (GOST R 55696, 7.4.4)."""
        return replace(
            self,
            levels_db=self.levels_db - attenuation_db,
            lower_db=self.lower_db - attenuation_db,
            upper_db=self.upper_db - attenuation_db,
            floors_db=self.floors_db - attenuation_db,
        )


def out_of_band_levels(
    trace: Trace, centre_hz: float, mask: Mask, rbw_hz: float, noise_hz: float, *, conducted: bool
) -> OutOfBandLevels:
    """Refer a trace to the mask's bandwidth and its 0 dB (GOST R 55696, figure 1; Norms 19-02, 4.6, 4.7).

    `noise_hz` is the trace's noise bandwidth. A `conducted` signal comes from a coupler, so whatever lies
    beside it is its own.
    """
    offsets_hz, step_hz = trace.freqs_hz - centre_hz, trace.step_hz
    total_power = trace_maths.band_power(trace, Band(centre_hz, mask.channel_hz), noise_hz)
    to_mask_scale = (mask.signal_hz if mask.from_plateau else mask.bandwidth_hz) / noise_hz / total_power
    powers = trace.powers
    if rbw_hz < mask.bandwidth_hz:
        powers = running_mean(powers, mask.bandwidth_hz / step_hz)
    powers = to_mask_scale * powers
    plateau = float(powers[np.abs(offsets_hz) < 0.48 * mask.signal_hz].mean())

    floor_window = _FLOOR_WINDOW_SHARE * mask.channel_hz / step_hz
    if trace.floor is None:
        known_floors = np.zeros(powers.size)
        floors = _highest_possible_floor(powers, trace.gains_db, floor_window)
    else:
        known_floors = floors = trace.floor * to_mask_scale
    receiver_products = plateau / linear(trace.range_db) if trace.range_db else 0.0
    floors = floors + receiver_products
    neighbours = np.zeros(powers.size)
    if not conducted:
        neighbours = _neighbour_powers(offsets_hz, running_mean(powers, max(3, floor_window)), floors, mask)
    floors = np.maximum(floors, neighbours)

    lag = math.ceil(1.5 * max(rbw_hz, mask.bandwidth_hz) / step_hz)  # points so far apart are independent
    scatter_db = trace_maths.scatter_db(db(powers), lag)
    mask_db = mask.levels_db(offsets_hz)  # what comes close to a mask has its slope, so smooth along it
    excess_db, error_db = _without_scatter(db(powers) - mask_db, scatter_db, lag, mask.holds_at(offsets_hz))
    smooth_db = excess_db + mask_db
    smooth = linear(smooth_db)
    is_clear = smooth_db > db(floors) + np.maximum(CLEAR_OF_FLOOR_DB, _SURE_SIGMAS * scatter_db)

    # Through a wide filter, a carrier looks no narrower than noise of that width, but scales differently.
    carrier_gain = max(1.0, max(noise_hz, rbw_hz, step_hz) / mask.bandwidth_hz)
    padded = np.pad(smooth, lag, "edge")
    flanks = np.maximum(padded[: -2 * lag], padded[2 * lag :])  # the higher of the points to either side
    carriers = np.maximum(0, smooth - linear(_SURE_SIGMAS * scatter_db) * flanks)
    return OutOfBandLevels(
        offsets_hz=offsets_hz,
        levels_db=np.where(is_clear, db(smooth - known_floors), smooth_db),
        lower_db=np.where(is_clear, db(smooth - floors) - error_db - trace.error_db, -np.inf),
        upper_db=db(np.maximum(smooth + (carrier_gain - 1) * carriers, receiver_products)) + trace.error_db,
        floors_db=db(floors),
        has_neighbour=neighbours > 0,
        may_be_carrier=(carrier_gain > 1) & (carriers > 0),
        plateau_db=float(db(plateau)),
    )


def signal_centre_hz(trace: Trace, centre_hz: float, mask: Mask, max_offset_hz: float) -> float:
    """The signal's centre, from its edges. A receiver's crystal moves it across the steep part of a mask."""
    if trace.is_exact_in_frequency or not trace_maths.covers(trace, Band(centre_hz, mask.channel_hz)):
        return centre_hz
    offsets_hz = trace.freqs_hz - centre_hz
    smooth = running_mean(trace.powers, max(1, mask.signal_hz / 400 / trace.step_hz))
    offset_hz = (_edge_hz(offsets_hz, smooth, mask) - _edge_hz(-offsets_hz, smooth, mask)) / 2
    return centre_hz + offset_hz if mask.signal_hz / 2000 < abs(offset_hz) <= max_offset_hz else centre_hz


def _edge_hz(distances_hz: Floats, powers: Floats, mask: Mask) -> float:
    """How far out, on one side, the signal falls by 6 dB."""
    near_edge = (distances_hz > 0.46 * mask.signal_hz) & (distances_hz < 0.51 * mask.channel_hz)
    return float(distances_hz[near_edge & (powers > powers[near_edge].max() / 4)].max(initial=0))


def _highest_possible_floor(powers: Floats, gains_db: Floats | None, window: float) -> Floats:
    """The floor is no higher than the lowest stretch that was seen at the same gain, or at less."""
    if gains_db is None:
        gains_db = np.zeros(powers.size)
    floors = np.empty(powers.size)
    for gain_db in np.unique(gains_db):
        floors[gains_db == gain_db] = running_mean(powers[gains_db <= gain_db], max(5, window)).min()
    return floors


def _without_scatter(levels_db: Floats, scatter_db: Floats, lag: int, used: Bools) -> tuple[Floats, Floats]:
    """The levels, smoothed where only scatter parts a point from those around; and each one's error."""
    window, weights = _SMOOTHED_POINTS * lag, used.astype(float)
    used_shares = np.maximum(running_mean(weights, window), 1e-9)
    # The mean of noise in decibels lies under its power, by this much.
    bias_db = np.minimum(math.log(10) / 20 * scatter_db**2, 2.5)
    smooth_db = running_mean(weights * levels_db, window) / used_shares + bias_db
    is_scatter = np.abs(levels_db - smooth_db) < _SURE_SIGMAS * scatter_db
    is_scatter &= used & (running_mean(weights * is_scatter, window) > 0.9 * used_shares)
    error_db = _SURE_SIGMAS * scatter_db / np.where(is_scatter, math.sqrt(_SMOOTHED_POINTS), 1)
    return np.where(is_scatter, smooth_db, levels_db), error_db


def _neighbour_powers(offsets_hz: Floats, powers: Floats, floors: Floats, mask: Mask) -> Floats:
    """Over each side whose adjacent channel seems occupied, the highest that the occupant reaches."""
    neighbours, channel_hz = np.zeros(powers.size), mask.channel_hz
    for distances_hz in (-offsets_hz, offsets_hz):
        adjacent = (distances_hz > _ADJACENT_START * channel_hz) & (distances_hz < _ADJACENT_END * channel_hz)
        if _is_occupied(adjacent, distances_hz, powers, floors, mask):
            neighbours[distances_hz > 0] = powers[adjacent].max()
    return neighbours


def _is_occupied(adjacent: Bools, distances_hz: Floats, powers: Floats, floors: Floats, mask: Mask) -> bool:
    """Whether the points of an adjacent channel seem to hold another signal."""
    channel_hz = mask.channel_hz
    gap = (distances_hz > _GAP_START * channel_hz) & (distances_hz <= _ADJACENT_START * channel_hz)
    if adjacent.sum() < 3 or not gap.any():
        return False
    outward = powers[adjacent][np.argsort(distances_hz[adjacent])]
    inner_db, middle_db, outer_db = (float(db(np.median(third))) for third in np.array_split(outward, 3))
    # A strong neighbour rises again after the gap between the channels.
    if max(inner_db, middle_db) > db(powers[gap].min()) + CLEAR_OF_FLOOR_DB:
        return True
    if middle_db <= db(np.median(floors[adjacent])) + CLEAR_OF_FLOOR_DB:
        return False
    # A weak one stays level across its own channel.
    min_fall_db = 1 + _MIN_DECAY_DB_PER_CHANNEL * np.ptp(distances_hz[adjacent]) / channel_hz * 2 / 3
    if inner_db - outer_db < min_fall_db:
        return True
    # Where only its start is seen, it makes one side much higher than the other.
    opposite = (distances_hz < -_ADJACENT_START * channel_hz) & (distances_hz >= -distances_hz.max())
    if distances_hz.max() >= channel_hz or not opposite.any():
        return False
    return bool(middle_db > db(np.median(powers[opposite])) + 2 * CLEAR_OF_FLOOR_DB)
