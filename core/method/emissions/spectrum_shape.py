"""The figures of a spectrum's shape: its occupied bandwidth, its widths and its shoulders."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.method.emissions.masks import Mask
from core.method.emissions.out_of_band import OutOfBandLevels
from core.model.inspection import InspectionVerdict, ParameterCheck
from core.model.message import Message
from core.model.spectrum import Floats
from core.model.trace import Trace

_SHOULDER_WINDOW_HZ = 25e3
_CONTROL_WIDTH_DB = 30
_WIDTH_LEVELS_DB = (_CONTROL_WIDTH_DB, 40, 50, 60)


def shoulder_checks(levels: OutOfBandLevels, mask: Mask) -> Iterator[ParameterCheck]:
    """How far each shoulder lies under the plateau. Near the floor, that is only a lower bound."""
    if not mask.shoulder_hz:
        return
    for name, side in ((Message("mask.lower_shoulder"), -1), (Message("mask.upper_shoulder"), 1)):
        near = np.abs(levels.offsets_hz - side * mask.shoulder_hz) <= _SHOULDER_WINDOW_HZ
        if not near.any():
            yield ParameterCheck(name=name, value=None, unit="dB")
            continue
        value_db = levels.plateau_db - float(np.median(levels.upper_db[near]))
        share_within_3_db = float(np.mean(levels.lower_db[near] > levels.upper_db[near] - 3))
        yield ParameterCheck(name=name, value=value_db, unit="dB", at_least=share_within_3_db < 0.5)


def occupied_bandwidth(trace: Trace, levels: OutOfBandLevels, mask: Mask) -> ParameterCheck:
    """The width that holds 99 % of the power in and just beside the channel."""
    reach_hz = mask.channel_hz * (0.5 if levels.has_neighbour.any() else 0.75)
    near = (np.abs(levels.offsets_hz) <= reach_hz) & ~np.isnan(levels.levels_db)
    shares = np.cumsum(trace.powers[near]) / trace.powers[near].sum()
    low_hz, high_hz = np.interp([0.005, 0.995], shares, levels.offsets_hz[near])
    floor_db = np.nanmax(levels.floors_db[~levels.has_neighbour], initial=-np.inf)
    is_known = floor_db < levels.plateau_db - 25 and trace.step_hz < mask.signal_hz / 50
    width_khz = float(high_hz - low_hz) / 1e3 if is_known else None
    return ParameterCheck(name=Message("mask.occupied_bandwidth"), value=width_khz, unit="kHz")


def width_checks(levels: OutOfBandLevels, mask: Mask, resolution_hz: float) -> list[ParameterCheck]:
    """The spectrum's width at each level under 0 dB (Norms 19-02, table 3.1 and 4.7)."""
    depths_db = sorted({*_WIDTH_LEVELS_DB, *mask.widths_hz})
    return [_width_check(levels, mask, depth_db, resolution_hz) for depth_db in depths_db]


def _width_check(levels: OutOfBandLevels, mask: Mask, depth_db: int, resolution_hz: float) -> ParameterCheck:
    is_above_plateau = -depth_db > mask.plateau_db  # DVB-T's plateau is itself 33 dB under its total power
    level_db = levels.plateau_db - depth_db if is_above_plateau else -depth_db
    min_hz = _width_hz(levels.offsets_hz, levels.lower_db, level_db)
    max_hz = _width_hz(levels.offsets_hz, levels.upper_db, level_db)

    check = ParameterCheck(name=Message("mask.width_at", depth_db=depth_db), value=None, unit="kHz")
    if depth_db == _CONTROL_WIDTH_DB:
        check = replace(check, name=Message("mask.control_width"))
    if is_above_plateau:
        check = replace(check, remark=Message("mask.width_under_plateau", depth_db=_CONTROL_WIDTH_DB))
    if np.isfinite(max_hz) and max_hz - min_hz <= 4 * resolution_hz + 0.01 * min_hz:
        check = replace(check, value=max_hz / 1e3)
    elif 0 < min_hz < np.inf:
        check = replace(check, value=min_hz / 1e3, at_least=True)

    limit_hz = mask.widths_hz.get(depth_db)
    if not limit_hz:
        return check
    check = replace(check, limit=Message("inspection.limit_at_most", limit=limit_hz / 1e3))
    if is_above_plateau:
        return replace(check, verdict=InspectionVerdict.UNDECIDED)
    if min_hz - 2 * resolution_hz > limit_hz:
        return replace(check, verdict=InspectionVerdict.FAIL)
    if max_hz <= limit_hz:
        return replace(check, verdict=InspectionVerdict.PASS)
    return replace(check, verdict=InspectionVerdict.UNDECIDED)


def _width_hz(offsets_hz: Floats, levels_db: Floats, level_db: float) -> float:
    """The distance between the outermost points that reach the level; infinite if one ends the trace."""
    reached = np.flatnonzero(levels_db >= level_db)
    if not reached.size:
        return 0.0
    if reached[0] == 0 or reached[-1] == levels_db.size - 1:
        return np.inf
    return float(np.ptp(offsets_hz[reached]))
