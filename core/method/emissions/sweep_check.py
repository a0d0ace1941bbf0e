"""Wide sweeps against limits: spurious emissions, and a cabinet's radiation."""

from collections.abc import Sequence

import numpy as np

from core.method.emissions.compliance import BoundedLevels, judged, states_of
from core.method.emissions.limits import EmissionLimit
from core.method.estimators.trace_maths import db, highest_medians, linear, running_mean, scatter_db
from core.model.inspection import Inspection, StretchState
from core.model.spectrum import Floats
from core.model.trace import Detector, Trace

_CLEAR_DB, _SURE_SIGMAS = 6.0, 3.0
_FLOOR_POINTS, _FLOOR_BLOCK_HZ = 100, 40e6


def check_sweeps(
    kind: str, title: str, sweeps: Sequence[tuple[Trace, Floats]], limits: Sequence[EmissionLimit], unit: str
) -> Inspection:
    """Each trace comes with the decibels that refer its points to the limits' unit."""
    remedies = {
        StretchState.SPAN: "Add traces that cover the rest of the range.",
        StretchState.FLOOR: "Lower the floor, with a notch on the channel and less attenuation; or give --floor.",
        StretchState.RESOLUTION: (
            "Use the reference bandwidth as the RBW. If the points are further apart than that, "
            "use a peak detector, and state it with --detector."
        ),
    }
    points = [_points(trace, corrections_db, limits) for trace, corrections_db in sweeps]
    return judged(kind, title, points, [(one.low_hz, one.high_hz) for one in limits], remedies, unit)


def _points(trace: Trace, corrections_db: Floats, limits: Sequence[EmissionLimit]) -> BoundedLevels:
    """An emission may be a carrier or noise, and the bounds allow for both."""
    assert trace.rbw_hz
    assert trace.noise_bandwidth_hz
    step_hz, noise_hz, count = trace.step_hz, trace.noise_bandwidth_hz, trace.powers.size
    floors = _floors(trace) if trace.floor is None else trace.floor
    clear = floors * linear(np.maximum(_CLEAR_DB, _SURE_SIGMAS * scatter_db(db(trace.powers), 2)))
    own = np.where(trace.powers > clear, trace.powers - floors, 0)
    is_whole = step_hz <= 1.01 * trace.rbw_hz
    limits_db, least, most = np.full(count, np.nan), own.copy(), trace.powers.copy()
    for limit in limits:
        here = (trace.freqs_hz > limit.low_hz) & (trace.freqs_hz <= limit.high_hz)
        limits_db[here], ratio = limit.level_db, (limit.bandwidth_hz or trace.rbw_hz) / trace.rbw_hz
        if ratio < 0.99:
            least[here] *= ratio * trace.rbw_hz / noise_hz
        elif ratio > 1.01 and here.any():
            scale, points = ratio * trace.rbw_hz / noise_hz, ratio * trace.rbw_hz / step_hz
            summed = [scale * running_mean(one, points)[here] for one in (own, trace.powers)]
            # A sum needs every frequency seen once, and peaks would overstate it.
            is_summable = is_whole and trace.detector is not Detector.PEAK
            least[here] = np.maximum(own[here], summed[0]) if is_summable else own[here]
            most[here] = np.maximum(most[here], summed[1]) if is_whole else scale * most[here]
    obstacles = states_of(StretchState.RESOLUTION, count)
    obstacles[(db(most) + corrections_db > limits_db) & (own == 0)] = StretchState.FLOOR
    if not is_whole and trace.detector is not Detector.PEAK:  # a carrier could lie between two points
        most[:] = np.inf
    return BoundedLevels(
        hz=trace.freqs_hz,
        step_hz=step_hz,
        levels_db=db(np.maximum(least, np.minimum(most, trace.powers))) + corrections_db,
        least_db=db(least) + corrections_db,
        most_db=db(most) + corrections_db,
        limits_db=np.where(np.isnan(corrections_db), np.nan, limits_db),
        floors_db=db(floors) + corrections_db,
        obstacles=obstacles,
    )


def _floors(trace: Trace) -> Floats:
    """An analyser's floor steps from band to band. A block is too wide for an emission to fill."""
    blocks = min(trace.powers.size // _FLOOR_POINTS, round(np.ptp(trace.freqs_hz) / _FLOOR_BLOCK_HZ))
    return highest_medians(trace.powers, max(1, blocks))
