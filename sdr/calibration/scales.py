"""What one run says by itself: full scale at each step, as the receiver then was."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from math import log10
from statistics import median

import numpy as np

from core.model.spectrum import Floats
from sdr.calibration.record import Calibration, Reference, Run
from sdr.hopping.response import curve_offsets_hz, shifted_noise_db
from sdr.receivers.driver import ReceiverDescription

MAX_SPACING_HZ = 200e6
SAME_HZ = 0.5e6
CHANNEL_HZ = 7.61e6
BLIND_RANGE_DB = 16.0
"""With the noise unknown, only readings this close to the ceiling are taken to be free of it."""

_LEAST_SIGNAL_TO_NOISE = 2.0

Scales = dict[float, tuple[float, float]]
"""For each step: full scale in dBµV, and the weight that it deserves."""


def middle_hz(rate_hz: float) -> float:
    """The width round a tuning over which densities are compared, and the passband averages 0 dB."""
    return min(rate_hz / 2, 5e6)


def middle_of(curve_db: Floats, rate_hz: float) -> float:
    """A curve's mean there, as a power ratio."""
    inside = np.abs(curve_offsets_hz(curve_db.size, rate_hz)) <= middle_hz(rate_hz) / 2
    return float(np.mean(10 ** (curve_db[inside] / 10)))


def scales_by_run(
    calibration: Calibration, description: ReceiverDescription
) -> list[tuple[Reference, Scales]]:
    """Each has the steps at which its signal stood clear of the noise."""
    frequencies_hz = {run.freq_hz for run in calibration.references}
    noises_db = {freq_hz: noise_at(calibration, freq_hz) for freq_hz in frequencies_hz}
    return [(run, _scales(run, noises_db[run.freq_hz], description)) for run in calibration.references]


def scale_gap_db(first: Scales, second: Scales) -> float | None:
    """How much more gain the second run had than the first; None if they share no step."""
    gaps_db = [first[step][0] - second[step][0] for step in first.keys() & second.keys()]
    return median(gaps_db) if gaps_db else None


def noise_at(
    calibration: Calibration, freq_hz: float, shift_db: Callable[[Run], float] = lambda run: 0.0
) -> dict[float, Floats]:
    """Each step's noise. `shift_db` says how much more gain the receiver has now than in a run."""
    found = defaultdict[float, dict[float, list[Floats]]](lambda: defaultdict(list))
    frequencies_hz = nearest_hz([run.freq_hz for run in calibration.terminations], freq_hz)
    for run in calibration.terminations:
        if run.freq_hz in frequencies_hz:
            curves_db, run_shift_db = {step: np.array(db) for step, db in run.noise_db.items()}, shift_db(run)
            for step in curves_db:
                found[step][run.freq_hz].append(shifted_noise_db(curves_db, step, run_shift_db))
    noise_db = {}
    for step, by_frequency in found.items():
        points = {hz: np.mean(curves, axis=0) for hz, curves in by_frequency.items()}
        if (curve_db := interpolated(points, freq_hz)) is not None:
            noise_db[step] = curve_db
    return noise_db


def nearest_hz(known_hz: Collection[float], freq_hz: float) -> tuple[float, ...]:
    """The known frequency that is this one, or else those on either side of it, or else none."""
    below_hz = max((hz for hz in known_hz if hz <= freq_hz + SAME_HZ), default=-np.inf)
    above_hz = min((hz for hz in known_hz if hz >= freq_hz - SAME_HZ), default=np.inf)
    if above_hz <= below_hz:
        return (below_hz,)
    return (below_hz, above_hz) if above_hz - below_hz <= MAX_SPACING_HZ else ()


def interpolated(points: Mapping[float, Floats], freq_hz: float) -> Floats | None:
    """Linearly between the nearest frequencies on either side. Nothing is extrapolated."""
    match nearest_hz(points, freq_hz):
        case (same_hz,):
            return points[same_hz]
        case (below_hz, above_hz):
            share = (freq_hz - below_hz) / (above_hz - below_hz)
            return (1 - share) * points[below_hz] + share * points[above_hz]
    return None


def _scales(run: Reference, noise_db: Mapping[float, Floats], description: ReceiverDescription) -> Scales:
    rate_hz = description.identity.rate_hz
    least_blind_db = description.ceiling_dbfs - BLIND_RANGE_DB - 10 * log10(min(rate_hz, CHANNEL_HZ))
    scales = {}
    for step, density_db in run.densities_db.items():
        noise = middle_of(noise_db[step], rate_hz) if step in noise_db else 0.0
        signal = 10 ** (density_db / 10) - noise
        if signal >= (_LEAST_SIGNAL_TO_NOISE * noise or 10 ** (least_blind_db / 10)):
            full_scale_dbuv = run.level_dbuv - 10 * log10(signal) - run.width_db
            scales[step] = (full_scale_dbuv, signal / (signal + 10 * noise))
    return scales
