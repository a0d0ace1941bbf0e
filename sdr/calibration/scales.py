"""Full scale and noise at each gain step, as single runs saw them.

Full scale is the level at the connector, in dBµV, that gives 0 dBFS.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from math import log10
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from core.model.mode import DEFAULT_BANDWIDTH_HZ
from core.model.spectrum import Floats
from sdr.calibration.record import Calibration, Reference, Run
from sdr.hopping.response import curve_offsets_hz, shifted_noise_db
from sdr.receivers.driver import ReceiverDescription

MAX_INTERPOLATION_HZ = 200e6
SAME_FREQUENCY_HZ = 0.5e6
SIGNAL_WIDTH_HZ = DEFAULT_BANDWIDTH_HZ
NOISE_FREE_RANGE_DB = 16.0
"""With the noise unknown, only readings this close to the ceiling are taken to be free of it."""
MIN_OVER_NOISE_DB = 10  # a level this far over the noise counts as covered
MIN_LEVEL_DBUV, MAX_LEVEL_DBUV = 25, 120  # of a reference; any lower, and the noise bends the passband
THERMAL_DBUV_PER_HZ = -67.0  # −174 dBm/Hz in 50 Ω

_MIN_SIGNAL_TO_NOISE, _MIN_SIGNAL_TO_QUIET = 2.0, 3.0
_mean_curve = partial(np.mean, axis=0)


class FullScale(NamedTuple):
    """One run's full scale at one gain step. The nearer the signal was to the noise, the less its weight."""

    dbuv: float
    weight: float


Scales = dict[float, FullScale]
ScalesByRun = Sequence[tuple[Reference, Scales]]


def middle_width_hz(rate_hz: float) -> float:
    """The width round a tuning over which densities are compared, and the passband averages 0 dB."""
    return min(rate_hz / 2, 5e6)


def mean_in_middle(curve_db: Floats, rate_hz: float) -> float:
    """A curve's mean over the middle of the passband, as a power ratio."""
    inside = np.abs(curve_offsets_hz(curve_db.size, rate_hz)) <= middle_width_hz(rate_hz) / 2
    return float(np.mean(10 ** (curve_db[inside] / 10)))


def ceiling_of_channel_dbfs(description: ReceiverDescription) -> float:
    """The channel power at which the samples reach their ceiling. They may hold only part of a channel."""
    return description.ceiling_dbfs + 10 * log10(max(1, SIGNAL_WIDTH_HZ / description.identity.rate_hz))


def scales_by_run(calibration: Calibration, description: ReceiverDescription) -> ScalesByRun:
    """Each reference run, with full scale at the gain steps where its signal stood clear of the noise."""
    frequencies_hz = {run.freq_hz for run in calibration.references}
    noises_db = {freq_hz: noise_at(calibration, freq_hz) for freq_hz in frequencies_hz}
    return [(run, _scales(run, noises_db[run.freq_hz], description)) for run in calibration.references]


def gain_difference_db(first: Scales, second: Scales) -> float | None:
    """How much more gain the second run had than the first; None if they share no step."""
    differences_db = [first[step].dbuv - second[step].dbuv for step in first.keys() & second.keys()]
    return median(differences_db) if differences_db else None


def noise_at(
    calibration: Calibration, freq_hz: float, shift_db: Callable[[Run], float] = lambda run: 0.0
) -> dict[float, Floats]:
    """Each step's noise. `shift_db` says how much more gain the receiver has now than in a run."""
    curves_by_step = defaultdict[float, list[tuple[float, Floats]]](list)
    frequencies_hz = nearest_hz([run.freq_hz for run in calibration.terminations], freq_hz)
    for run in calibration.terminations:
        if run.freq_hz in frequencies_hz:
            curves_db = {step: np.array(curve_db) for step, curve_db in run.noise_db.items()}
            run_shift_db = shift_db(run)
            for step in curves_db:
                curves_by_step[step].append((run.freq_hz, shifted_noise_db(curves_db, step, run_shift_db)))
    noise_db = {step: interpolate(points, freq_hz) for step, points in curves_by_step.items()}
    return {step: curve_db for step, curve_db in noise_db.items() if curve_db is not None}


def nearest_hz(known_hz: Collection[float], freq_hz: float) -> tuple[float, ...]:
    """The known frequency that is this one, or else those on either side of it, or else none."""
    below_hz = max((hz for hz in known_hz if hz <= freq_hz + SAME_FREQUENCY_HZ), default=-np.inf)
    above_hz = min((hz for hz in known_hz if hz >= freq_hz - SAME_FREQUENCY_HZ), default=np.inf)
    if above_hz <= below_hz:
        return (below_hz,)
    return (below_hz, above_hz) if above_hz - below_hz <= MAX_INTERPOLATION_HZ else ()


def interpolate(
    points: Sequence[tuple[float, Any]], freq_hz: float, mean: Callable[[list[Any]], Any] = _mean_curve
) -> Floats | None:
    """Interpolate linearly between the means at the nearest frequencies. Nothing is extrapolated."""
    used_hz = nearest_hz([hz for hz, _ in points], freq_hz)
    means: list[Floats] = [mean([value for at_hz, value in points if at_hz == hz]) for hz in used_hz]
    if len(means) < 2:
        return means[0] if means else None
    share = (freq_hz - used_hz[0]) / (used_hz[1] - used_hz[0])
    return (1 - share) * means[0] + share * means[1]


def _scales(run: Reference, noise_db: Mapping[float, Floats], description: ReceiverDescription) -> Scales:
    rate_hz = description.identity.rate_hz
    noise_free_db = description.ceiling_dbfs - NOISE_FREE_RANGE_DB - 10 * log10(min(rate_hz, SIGNAL_WIDTH_HZ))
    scales = {}
    for step, density_db in run.densities_db.items():
        if step in noise_db:
            noise = mean_in_middle(noise_db[step], rate_hz)
            min_signal = _MIN_SIGNAL_TO_NOISE * noise
        elif step in run.quiet_db:
            noise = 10 ** (run.quiet_db[step] / 10)
            min_signal = _MIN_SIGNAL_TO_QUIET * noise
        else:
            noise = 0.0
            min_signal = 10 ** (noise_free_db / 10)
        signal = 10 ** (density_db / 10) - noise
        if signal >= min_signal:
            full_scale_dbuv = run.level_dbuv - 10 * log10(signal) - run.width_db
            scales[step] = FullScale(full_scale_dbuv, weight=signal / (signal + 10 * noise))
    return scales
