"""A trace against a mask (GOST R 55696, 5.6 and 7.4.4)."""

from dataclasses import replace

import numpy as np

from core.method.emissions.compliance import BoundedLevels, Remedies, filled_with, judge_levels
from core.method.emissions.masks import Mask
from core.method.emissions.out_of_band import CLEAR_OF_FLOOR_DB, OutOfBandLevels, out_of_band_levels
from core.method.emissions.spectrum_shape import occupied_bandwidth, shoulder_checks, width_checks
from core.method.estimators import trace_maths
from core.method.estimators.trace_maths import db, linear
from core.model.inspection import Inspection, InspectionVerdict, StretchState
from core.model.message import Message
from core.model.spectrum import WIDTH_PER_SIGMA, Band, Floats
from core.model.trace import Trace

_MAX_BLUR_DB = 3.0
_EDGE_ALLOWANCE_DB = 1.0
_COARSEST_RESOLUTION = 20  # times the mask's bandwidth
_MIN_SIGNAL_DB = 6.0
_HARMLESS_FLOOR_DB = 10  # under the limit


def check_mask(
    trace: Trace,
    centre_hz: float,
    mask: Mask,
    rbw_hz: float,
    noise_hz: float,
    filter_db: Floats,
    *,
    conducted: bool,
) -> Inspection:
    """Judge a trace. `filter_db` is what an output filter that was not in the path would take from it."""
    if trace.clipped:
        return _undecided(mask, Message("mask.overloaded"))
    if not trace_maths.covers(trace, Band(centre_hz, mask.signal_hz)):
        return _undecided(mask, Message("mask.signal_not_covered"))
    measured = out_of_band_levels(trace, centre_hz, mask, rbw_hz, noise_hz, conducted=conducted)
    background_db = np.fmax(measured.levels_db.min(), measured.floors_db.min())
    if measured.plateau_db < background_db + _MIN_SIGNAL_DB:
        return _undecided(mask, Message("mask.no_signal"))

    filtered = measured.behind_filter(filter_db)
    bounded = _bounded_levels(filtered, mask, rbw_hz, trace.step_hz)
    if mask.from_plateau:
        unit = Message("mask.db_against_plateau")
    else:
        unit = Message("mask.db_against_total", bandwidth_khz=mask.bandwidth_hz / 1e3)
    inspection = judge_levels("mask", mask.title, [bounded], mask.sides, _remedies(bounded, mask), unit)
    widths = width_checks(filtered, mask, max(rbw_hz, trace.step_hz))
    checks = (occupied_bandwidth(trace, filtered, mask), *widths, *shoulder_checks(measured, mask))
    return replace(inspection, checks=checks)


def _undecided(mask: Mask, reason: Message) -> Inspection:
    return Inspection(kind="mask", title=mask.title, verdict=InspectionVerdict.UNDECIDED, reason=reason)


def _bounded_levels(levels: OutOfBandLevels, mask: Mask, rbw_hz: float, step_hz: float) -> BoundedLevels:
    """The levels against the mask, blurred as the RBW blurs the signal. Where that is much, none can pass."""
    offsets_hz = levels.offsets_hz
    mask_db = mask.levels_db(offsets_hz)
    sigma_hz = np.sqrt(max(0, rbw_hz**2 - mask.bandwidth_hz**2)) / WIDTH_PER_SIGMA
    limits_db = np.maximum(_blurred_mask_db(mask, offsets_hz, sigma_hz), mask_db)
    blurred_by_step_db = _blurred_mask_db(mask, offsets_hz, np.hypot(sigma_hz, step_hz / 12**0.5))
    # The RBW filter still sees the plateau here, which is the signal itself and not out-of-band emission.
    is_edge = np.abs(offsets_hz) < mask.signal_hz / 2 + 1.2 * max(rbw_hz, mask.bandwidth_hz)
    limits_db += np.where(is_edge, _EDGE_ALLOWANCE_DB, 0)
    is_blurred = (blurred_by_step_db - mask_db > _MAX_BLUR_DB) & ~is_edge
    is_blurred |= max(rbw_hz, step_hz) > _COARSEST_RESOLUTION * mask.bandwidth_hz

    states = filled_with(StretchState.SCATTER, offsets_hz.size)
    states[levels.floors_db + _HARMLESS_FLOOR_DB > limits_db] = StretchState.FLOOR
    states[levels.has_neighbour] = StretchState.NEIGHBOUR
    states[(is_blurred | levels.may_be_carrier) & (levels.levels_db <= limits_db)] = StretchState.RESOLUTION
    return BoundedLevels(
        hz=offsets_hz,
        step_hz=step_hz,
        levels_db=levels.levels_db,
        lower_db=levels.lower_db - np.where(is_blurred, np.maximum(0, blurred_by_step_db - limits_db), 0),
        upper_db=np.where(is_blurred, np.inf, levels.upper_db),
        limits_db=np.where(mask.holds_at(offsets_hz) & ~np.isnan(levels.levels_db), limits_db, np.nan),
        floors_db=levels.floors_db,
        undecided_states=states,
        gives_margin=~is_edge,
    )


def _blurred_mask_db(mask: Mask, offsets_hz: Floats, sigma_hz: float) -> Floats:
    """The mask as a Gaussian filter shows it."""
    steps = np.linspace(-6, 6, 49)
    weights = np.exp(-(steps**2) / 2)
    powers = np.zeros(offsets_hz.size)
    for step, weight in zip(steps, weights, strict=True):
        powers += weight * linear(mask.levels_db(offsets_hz + step * sigma_hz))
    return db(powers / weights.sum())


def _remedies(levels: BoundedLevels, mask: Mask) -> Remedies:
    under_floor = (levels.states == StretchState.FLOOR) & ~np.isnan(levels.limits_db)
    floor_excess_db = np.max((levels.floors_db - levels.limits_db)[under_floor], initial=0)
    return {
        StretchState.SPAN: Message("mask.remedy_span", reach_mhz=mask.reach_hz / 1e6),
        StretchState.FLOOR: Message("mask.remedy_floor", lower_db=floor_excess_db + CLEAR_OF_FLOOR_DB),
        StretchState.RESOLUTION: Message("mask.remedy_resolution", bandwidth_khz=mask.bandwidth_hz / 1e3),
        StretchState.NEIGHBOUR: Message("mask.remedy_neighbour"),
        StretchState.SCATTER: Message("mask.remedy_scatter"),
    }
