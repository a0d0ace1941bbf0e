"""Wide sweeps against limits: spurious emissions (GOST R 55696, 7.4.5), and a cabinet's radiation."""

from collections.abc import Sequence

import numpy as np

from core.method.emissions.compliance import BoundedLevels, filled_with, judge_levels
from core.method.emissions.limits import EmissionLimit
from core.method.estimators.trace_maths import db, highest_medians, linear, running_mean, scatter_db
from core.model.inspection import Inspection, StretchState
from core.model.message import Message
from core.model.spectrum import Floats
from core.model.trace import Detector, Trace

_CLEAR_OF_FLOOR_DB, _SURE_SIGMAS = 6.0, 3.0
_BLOCK_POINTS, _BLOCK_HZ = 100, 40e6  # the least size of a block in which the floor is estimated


def check_sweeps(
    kind: str, title: str, sweeps: Sequence[tuple[Trace, Floats]], limits: Sequence[EmissionLimit], unit: str
) -> Inspection:
    """Judge traces against limits. Each comes with the decibels that refer its points to the limits' unit."""
    remedies = {
        StretchState.SPAN: Message("emission.remedy_span"),
        StretchState.FLOOR: Message("emission.remedy_floor"),
        StretchState.RESOLUTION: Message("emission.remedy_resolution"),
    }
    traces = [_bounded_levels(trace, corrections_db, limits) for trace, corrections_db in sweeps]
    required = [(limit.low_hz, limit.high_hz) for limit in limits]
    return judge_levels(kind, title, traces, required, remedies, unit)


def _bounded_levels(trace: Trace, corrections_db: Floats, limits: Sequence[EmissionLimit]) -> BoundedLevels:
    """The trace in each limit's bandwidth. An emission may be a carrier or noise; the bounds allow both."""
    assert trace.rbw_hz
    assert trace.noise_bandwidth_hz
    rbw_hz, noise_hz, step_hz = trace.rbw_hz, trace.noise_bandwidth_hz, trace.step_hz
    has_gaps, is_peak = step_hz > 1.01 * rbw_hz, trace.detector is Detector.PEAK
    floors = trace.floor
    if floors is None:  # the floor steps from band to band; a block is too wide for an emission to fill
        blocks = min(trace.powers.size // _BLOCK_POINTS, round(np.ptp(trace.freqs_hz) / _BLOCK_HZ))
        floors = highest_medians(trace.powers, max(1, blocks))
    clearance_db = np.maximum(_CLEAR_OF_FLOOR_DB, _SURE_SIGMAS * scatter_db(db(trace.powers), 2))
    emission = np.where(trace.powers > floors * linear(clearance_db), trace.powers - floors, 0)

    limits_db = np.full(trace.powers.size, np.nan)
    lower, upper = emission.copy(), trace.powers.copy()
    for limit in limits:
        here = (trace.freqs_hz > limit.low_hz) & (trace.freqs_hz <= limit.high_hz)
        limits_db[here] = limit.level_db
        bandwidth_ratio = (limit.bandwidth_hz or rbw_hz) / rbw_hz
        noise_scale, window = bandwidth_ratio * rbw_hz / noise_hz, bandwidth_ratio * rbw_hz / step_hz
        if bandwidth_ratio < 0.99:  # noise would be less in the limit's bandwidth, and a carrier the same
            lower[here] *= noise_scale
        elif bandwidth_ratio > 1.01 and has_gaps:  # a sum needs every frequency seen once
            upper[here] *= noise_scale
        elif bandwidth_ratio > 1.01 and here.any():
            upper[here] = np.maximum(upper[here], noise_scale * running_mean(trace.powers, window)[here])
            if not is_peak:  # a sum of peaks overstates the power
                lower[here] = np.maximum(lower[here], noise_scale * running_mean(emission, window)[here])

    undecided_states = filled_with(StretchState.RESOLUTION, trace.powers.size)
    undecided_states[(db(upper) + corrections_db > limits_db) & (emission == 0)] = StretchState.FLOOR
    if has_gaps and not is_peak:  # a carrier could lie between two points
        upper[:] = np.inf
    return BoundedLevels(
        hz=trace.freqs_hz,
        step_hz=step_hz,
        levels_db=db(np.maximum(lower, np.minimum(upper, trace.powers))) + corrections_db,
        lower_db=db(lower) + corrections_db,
        upper_db=db(upper) + corrections_db,
        limits_db=np.where(np.isnan(corrections_db), np.nan, limits_db),
        floors_db=db(floors) + corrections_db,
        undecided_states=undecided_states,
    )
