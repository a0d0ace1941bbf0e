"""A trace against a mask (GOST R 55696, 7.4.4), with the widths and shoulders that it shows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.method.emissions.compliance import BoundedLevels, judged, states_of
from core.method.emissions.masks import Mask
from core.method.emissions.out_of_band import OutOfBandLevels, out_of_band_levels
from core.method.estimators import trace_maths
from core.method.estimators.trace_maths import db, linear
from core.model.inspection import Inspection, InspectionVerdict, ParameterCheck, StretchState
from core.model.spectrum import WIDTH_PER_SIGMA, Band, Floats
from core.model.trace import Trace

_MOST_BLUR_DB, _EDGE_SLACK_DB = 3.0, 1.0
_COARSEST = 20  # times the mask's bandwidth
_LEAST_SIGNAL_DB = 6.0
_SHOULDER_WINDOW_HZ = 25e3
_CONTROL_DB, _WIDTH_LEVELS_DB = 30, (30, 40, 50, 60)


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
    """`filter_db` is what an output filter that was not in the path would take from each point."""
    if reason := _why_unusable(trace, centre_hz, mask):
        return Inspection(kind="mask", title=mask.title, verdict=InspectionVerdict.UNDECIDED, reason=reason)
    skirts = out_of_band_levels(trace, centre_hz, mask, rbw_hz, noise_hz, conducted=conducted)
    if (
        skirts.plateau_db < skirts.levels_db.min() + _LEAST_SIGNAL_DB
        or skirts.plateau_db < skirts.floors_db.min() + _LEAST_SIGNAL_DB
    ):
        reason = "No signal stands out in the channel. Check the frequency, or raise the level."
        return Inspection(kind="mask", title=mask.title, verdict=InspectionVerdict.UNDECIDED, reason=reason)
    shoulders = list(shoulder_checks(skirts, mask))
    skirts = replace(
        skirts,
        **{
            name: getattr(skirts, name) - filter_db
            for name in ("levels_db", "least_db", "most_db", "floors_db")
        },
    )
    points = _points(skirts, mask, rbw_hz, trace.step_hz)
    unit = (
        "dB against the plateau"
        if mask.from_plateau
        else f"dB in {mask.bandwidth_hz / 1e3:g} kHz against the total"
    )
    inspection = judged("mask", mask.title, [points], mask.sides, _remedies(points, mask), unit)
    widths = [_occupied(trace, centre_hz, skirts, mask), *_widths(skirts, mask, max(rbw_hz, trace.step_hz))]
    return replace(inspection, checks=(*widths, *shoulders))


def shoulder_checks(skirts: OutOfBandLevels, mask: Mask) -> Iterator[ParameterCheck]:
    """The plateau less the level at the shoulder. Near the floor, that can only be more."""
    for name, side in (("Lower", -1), ("Upper", 1)) if mask.shoulder_hz else ():
        near = np.abs(skirts.offsets_hz - side * (mask.shoulder_hz or 0)) <= _SHOULDER_WINDOW_HZ
        value_db = skirts.plateau_db - float(np.median(skirts.most_db[near])) if near.any() else None
        is_bound = bool(near.any() and np.mean(skirts.least_db[near] > skirts.most_db[near] - 3) < 0.5)
        yield ParameterCheck(name=f"{name} shoulder", value=value_db, unit="dB", at_least=is_bound)


def _why_unusable(trace: Trace, centre_hz: float, mask: Mask) -> str | None:
    if trace.clipped:
        return "The receiver was overloaded, and makes skirts of its own. Attenuate, and measure again."
    if not trace_maths.covers(trace, Band(centre_hz, mask.signal_hz)):
        return "Too little of the signal itself is seen to know its power. Sweep all of it, in finer steps."
    return None


def _points(skirts: OutOfBandLevels, mask: Mask, rbw_hz: float, step_hz: float) -> BoundedLevels:
    """The mask is blurred as the filter blurs the signal. Where that changes it much, nothing can pass."""
    offsets_hz = skirts.offsets_hz
    sigma_hz = np.sqrt(max(0, rbw_hz**2 - mask.bandwidth_hz**2)) / WIDTH_PER_SIGMA
    limits_db, coarse_db = (
        _blurred(mask, offsets_hz, hz) for hz in (sigma_hz, np.hypot(sigma_hz, step_hz / 12**0.5))
    )
    limits_db = np.maximum(limits_db, mask.levels_db(offsets_hz))
    # The filter still sees the plateau here, which is the signal itself and not its skirt.
    is_edge = np.abs(offsets_hz) < mask.signal_hz / 2 + 1.2 * max(rbw_hz, mask.bandwidth_hz)
    is_blurred = (coarse_db - mask.levels_db(offsets_hz) > _MOST_BLUR_DB) & ~is_edge
    is_blurred |= max(rbw_hz, step_hz) > _COARSEST * mask.bandwidth_hz
    limits_db += _EDGE_SLACK_DB * is_edge
    obstacles = states_of(StretchState.SCATTER, offsets_hz.size)
    obstacles[skirts.floors_db + 10 > limits_db] = StretchState.FLOOR
    obstacles[skirts.is_neighboured] = StretchState.NEIGHBOUR
    obstacles[(is_blurred | skirts.may_be_line) & (skirts.levels_db <= limits_db)] = StretchState.RESOLUTION
    return BoundedLevels(
        hz=offsets_hz,
        step_hz=step_hz,
        levels_db=skirts.levels_db,
        least_db=skirts.least_db - np.where(is_blurred, np.maximum(0, coarse_db - limits_db), 0),
        most_db=np.where(is_blurred, np.inf, skirts.most_db),
        limits_db=np.where(mask.holds_at(offsets_hz) & ~np.isnan(skirts.levels_db), limits_db, np.nan),
        floors_db=skirts.floors_db,
        obstacles=obstacles,
        gives_margin=~is_edge,
    )


def _blurred(mask: Mask, offsets_hz: Floats, sigma_hz: float) -> Floats:
    steps = np.linspace(-6, 6, 49)
    weights = np.exp(-(steps**2) / 2)
    seen = sum(
        weight * linear(mask.levels_db(offsets_hz + step * sigma_hz))
        for step, weight in zip(steps, weights, strict=True)
    )
    return db(seen / weights.sum())


def _remedies(points: BoundedLevels, mask: Mask) -> dict[StretchState, str]:
    hidden = (points.states == StretchState.FLOOR) & ~np.isnan(points.limits_db)
    short_db = np.max((points.floors_db - points.limits_db)[hidden], initial=0) + 3
    reach_mhz = mask.reach_hz / 1e6
    return {
        StretchState.SPAN: f"Sweep ±{reach_mhz:g} MHz without a gap, and give any filter's response over as much.",
        StretchState.FLOOR: (
            f"The floor must be {short_db:.0f} dB lower. Raise the level, use an analyser with more range, "
            "or measure before the output filter and give its response with --filter."
        ),
        StretchState.RESOLUTION: f"Sweep with an RBW and a step of {mask.bandwidth_hz / 1e3:g} kHz or less.",
        StretchState.NEIGHBOUR: "The next channel seems occupied. Measure at the transmitter, with --coupler.",
        StretchState.SCATTER: "The level lies within its scatter or its error of the limit. Average for longer.",
    }


def _occupied(trace: Trace, centre_hz: float, skirts: OutOfBandLevels, mask: Mask) -> ParameterCheck:
    """What holds 99 % of the power in and just beside the channel."""
    reach_hz = mask.channel_hz * (0.5 if skirts.is_neighboured.any() else 0.75)
    near = (np.abs(skirts.offsets_hz) <= reach_hz) & ~np.isnan(skirts.levels_db)
    shares = np.cumsum(trace.powers[near]) / trace.powers[near].sum()
    low_hz, high_hz = np.interp([0.005, 0.995], shares, skirts.offsets_hz[near])
    is_known = np.nanmax(skirts.floors_db[~skirts.is_neighboured], initial=-np.inf) < skirts.plateau_db - 25
    is_known &= trace.step_hz < mask.signal_hz / 50
    return ParameterCheck(
        name="Occupied bandwidth", value=float(high_hz - low_hz) / 1e3 if is_known else None, unit="kHz"
    )


def _widths(skirts: OutOfBandLevels, mask: Mask, resolution_hz: float) -> Iterator[ParameterCheck]:
    """Between the outermost points that reach each level (Norms 19-02, 4.7)."""
    for down_db in sorted({*_WIDTH_LEVELS_DB, *mask.widths_hz}):
        # DVB-T's plateau is itself 33 dB under its total power.
        is_above_plateau = -down_db > mask.plateau_db
        level_db = skirts.plateau_db - down_db if is_above_plateau else -down_db
        least_hz, most_hz = (
            _width_hz(skirts, bounds_db, level_db) for bounds_db in (skirts.least_db, skirts.most_db)
        )
        is_seen = most_hz - least_hz <= 4 * resolution_hz + 0.01 * least_hz and np.isfinite(most_hz)
        check = ParameterCheck(
            name="Control width" if down_db == _CONTROL_DB else f"Width at −{down_db} dB",
            value=most_hz / 1e3 if is_seen else least_hz / 1e3 if 0 < least_hz < np.inf else None,
            unit="kHz",
            at_least=not is_seen and 0 < least_hz < np.inf,
            remark="Taken under the plateau, since the signal never reaches −30 dB."
            if is_above_plateau
            else None,
        )
        if limit_hz := mask.widths_hz.get(down_db):
            is_over, is_within = least_hz - 2 * resolution_hz > limit_hz, most_hz <= limit_hz
            verdict = (
                InspectionVerdict.FAIL
                if is_over
                else InspectionVerdict.PASS
                if is_within
                else InspectionVerdict.UNDECIDED
            )
            check = replace(
                check,
                limit=f"at most {limit_hz / 1e3:g}",
                verdict=InspectionVerdict.UNDECIDED if is_above_plateau else verdict,
            )
        yield check


def _width_hz(skirts: OutOfBandLevels, levels_db: Floats, level_db: float) -> float:
    """Infinite if the level is still reached at an end of the trace."""
    if not (reached := np.flatnonzero(levels_db >= level_db)).size:
        return 0.0
    is_open = reached[0] == 0 or reached[-1] == levels_db.size - 1
    return np.inf if is_open else float(np.ptp(skirts.offsets_hz[reached]))
