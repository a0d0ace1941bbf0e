"""From the runs to the receiver's response on any channel between them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from math import hypot, log10

import numpy as np

from sdr.calibration.record import Calibration, Reference
from sdr.hopping.response import Response, curve_offsets_hz, labelled
from sdr.receivers.driver import Description
from sdr.source import Certificate
from sdr.spectrum import Floats

MAX_SPACING_HZ = 200e6
CHANNEL_HZ = 7.61e6
BLIND_RANGE_DB = 16.0
"""With the noise unknown, only readings this close to the ceiling are taken to be free of it."""

_SAME_HZ = 0.5e6
_LEAST_SIGNAL_TO_NOISE = 2.0
_INTERPOLATION_DB_PER_HZ = 0.01 / 1e6


def middle_hz(rate_hz: float) -> float:
    """The width round a tuning over which densities are compared, and the passband averages 0 dB."""
    return min(rate_hz / 2, 5e6)


def middle_of(curve_db: Floats, rate_hz: float) -> float:
    """A curve's mean there, as a power ratio."""
    inside = np.abs(curve_offsets_hz(curve_db.size, rate_hz)) <= middle_hz(rate_hz) / 2
    return float(np.mean(10 ** (curve_db[inside] / 10)))


def response_at(calibration: Calibration | None, description: Description, freq_hz: float) -> Response:
    """The calibrated response or, with a note on why, the labelled one."""
    if calibration is None:
        return labelled(description, freq_hz, "The receiver is not calibrated; see `dvbfield calibrate`.")
    scales_dbuv = full_scales_dbuv(calibration, description, freq_hz)
    passband_db = _passband_db(calibration, freq_hz)
    if not scales_dbuv or passband_db is None:
        known = ", ".join(f"{hz / 1e6:g}" for hz in sorted({run.freq_hz for run in calibration.references}))
        gap = (
            f"The calibration does not cover {freq_hz / 1e6:g} MHz; calibrate there, or on both sides of it."
        )
        return labelled(description, freq_hz, f"{gap} It has levels at {known} MHz." if known else gap)
    # Carried down to the lowest step by the labels, so that relative levels compare with uncalibrated ones.
    full_scale_dbuv = scales_dbuv[min(scales_dbuv)] + min(scales_dbuv) - description.gains_db[0]
    noise_db = noise_at(calibration, freq_hz)
    distance_hz = min(abs(run.freq_hz - freq_hz) for run in calibration.references)
    spurs_hz = {hz for run in calibration.terminations for hz in run.spurs_hz if abs(hz - freq_hz) < 5e6}
    response = Response(
        gains_db={step: full_scale_dbuv - dbuv for step, dbuv in scales_dbuv.items()},
        passband_db=passband_db,
        noise_db=noise_db if scales_dbuv.keys() <= noise_db.keys() else None,
        spurs_hz=(*labelled(description, freq_hz).spurs_hz, *spurs_hz),
        certificate=Certificate(
            identity=calibration.identity,
            made=calibration.date,
            expires=calibration.expires,
            full_scale_dbuv=full_scale_dbuv,
            error_db=round(hypot(calibration.uncertainty_db or 0, _INTERPOLATION_DB_PER_HZ * distance_hz), 2),
        ),
    )
    low_dbuv, high_dbuv = level_range_dbuv(scales_dbuv, response.noise_db, description)
    how = f", interpolated over {distance_hz / 1e6:g} MHz" if distance_hz > _SAME_HZ else ""
    notes = [f"The calibration covers {low_dbuv:.0f} to {high_dbuv:.0f} dBµV on this channel{how}."]
    if not response.noise_db:
        notes.append("It lacks the receiver's noise here; add a run with --terminated.")
    return replace(response, notes=tuple(notes))


def full_scales_dbuv(
    calibration: Calibration, description: Description, freq_hz: float
) -> dict[float, float]:
    """Full scale for each step that is calibrated at this frequency, or on both sides of it."""
    found = defaultdict[float, dict[float, list[tuple[float, float]]]](lambda: defaultdict(list))
    for run in calibration.references:
        for step, estimate in run_scales(calibration, description, run).items():
            found[step][run.freq_hz].append(estimate)
    scales_dbuv = {}
    for step in description.gains_db:
        points = {
            hz: np.average(np.array(own)[:, 0], weights=np.array(own)[:, 1])
            for hz, own in found[step].items()
        }
        if (dbuv := _between(points, freq_hz)) is not None:
            scales_dbuv[step] = float(dbuv)
    return scales_dbuv


def run_scales(
    calibration: Calibration, description: Description, run: Reference
) -> dict[float, tuple[float, float]]:
    """Full scale by one run, with a weight, for each step at which its signal stood clear of the noise."""
    rate_hz, noise_db = calibration.receiver.rate_hz, noise_at(calibration, run.freq_hz)
    least_blind_db = description.ceiling_dbfs - BLIND_RANGE_DB - 10 * log10(min(rate_hz, CHANNEL_HZ))
    scales = {}
    for step, density_db in run.densities_db.items():
        noise = middle_of(noise_db[step], rate_hz) if step in noise_db else 0.0
        signal = 10 ** (density_db / 10) - noise
        if signal >= (_LEAST_SIGNAL_TO_NOISE * noise or 10 ** (least_blind_db / 10)):
            scales[step] = (
                run.level_dbuv - 10 * log10(signal) - run.width_db,
                signal / (signal + 10 * noise),
            )
    return scales


def noise_at(calibration: Calibration, freq_hz: float) -> dict[float, Floats]:
    by_step = defaultdict[float, dict[float, Floats]](dict)
    for run in calibration.terminations:
        for step, curve_db in run.noise_db.items():
            by_step[step][run.freq_hz] = np.array(curve_db)
    return {
        step: curve for step, points in by_step.items() if (curve := _between(points, freq_hz)) is not None
    }


def level_range_dbuv(
    scales_dbuv: Mapping[float, float], noise_db: Mapping[float, Floats] | None, description: Description
) -> tuple[float, float]:
    """From 10 dB over the noise at the highest gain, to the ceiling at the lowest."""
    rate_hz = description.identity.rate_hz
    unseen_db = 10 * log10(max(1, CHANNEL_HZ / rate_hz))
    high_dbuv = max(scales_dbuv.values()) + description.ceiling_dbfs + unseen_db
    if not noise_db:
        return min(scales_dbuv.values()) + description.ceiling_dbfs + unseen_db - BLIND_RANGE_DB, high_dbuv
    floors_dbuv = [
        dbuv + 10 * log10(middle_of(noise_db[step], rate_hz) * CHANNEL_HZ)
        for step, dbuv in scales_dbuv.items()
    ]
    return min(floors_dbuv) + 10, high_dbuv


def _passband_db(calibration: Calibration, freq_hz: float) -> Floats | None:
    curves = defaultdict[float, list[list[float]]](list)
    for run in calibration.references:
        curves[run.freq_hz].append(run.passband_db)
    return _between({hz: np.mean(own, axis=0) for hz, own in curves.items()}, freq_hz)


def _between(points: Mapping[float, Floats], freq_hz: float) -> Floats | None:
    """Interpolate linearly between the nearest frequencies on either side; never extrapolate."""
    below_hz = max((hz for hz in points if hz <= freq_hz + _SAME_HZ), default=-np.inf)
    above_hz = min((hz for hz in points if hz >= freq_hz - _SAME_HZ), default=np.inf)
    if above_hz <= below_hz:
        return points[below_hz]
    if above_hz - below_hz > MAX_SPACING_HZ:
        return None
    share = (freq_hz - below_hz) / (above_hz - below_hz)
    return (1 - share) * points[below_hz] + share * points[above_hz]
