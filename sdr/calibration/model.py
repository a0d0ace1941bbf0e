"""From the runs to the receiver's response on any channel between them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from math import hypot, log10

import numpy as np

from core.model.spectrum import Floats
from core.model.sweep import Certificate
from sdr.calibration import scales
from sdr.calibration.record import Calibration, Run
from sdr.calibration.scales import BLIND_RANGE_DB, CHANNEL_HZ, SAME_HZ, interpolated, middle_of
from sdr.calibration.switches import Switch, find_switch
from sdr.calibration.temperature import fit_heat
from sdr.hopping.response import ReceiverResponse, labelled
from sdr.receivers.driver import ReceiverDescription

# Allowances, not measurements.
_INTERPOLATION_DB_PER_HZ = 0.01 / 1e6
INFERRED_SWITCH_DB = 0.3


class CalibrationModel:
    """A calibration's runs, each brought to one temperature and to one side of every filter switch."""

    def __init__(self, calibration: Calibration, description: ReceiverDescription) -> None:
        self._calibration, self._description = calibration, description
        self.runs = scales.scales_by_run(calibration, description)
        self.heat = fit_heat(self.runs)
        self._switches = [
            find_switch(freq_hz, calibration, self.runs, self.heat)
            for freq_hz in description.filter_switches_hz
        ]

    def response(self, freq_hz: float) -> ReceiverResponse:
        """The calibrated response or, with a note on why, the labelled one."""
        calibration, description = self._calibration, self._description
        scales_dbuv, passband_db = self.full_scales_dbuv(freq_hz), self._passband_db(freq_hz)
        if not scales_dbuv or passband_db is None:
            return labelled(description, freq_hz, self._gap_note(freq_hz))
        # Carried down to the lowest step by the labels, so that levels compare with uncalibrated ones.
        lowest = min(scales_dbuv)
        full_scale_dbuv = scales_dbuv[lowest] + description.nominal_gains_db(freq_hz)[lowest]
        noise_db = scales.noise_at(calibration, freq_hz, lambda run: self._shift_db(run, freq_hz))
        distance_hz = min(abs(run.freq_hz - freq_hz) for run in calibration.references)
        inferred = self._inferred_switches(freq_hz)
        errors_db = [calibration.uncertainty_db or 0, _INTERPOLATION_DB_PER_HZ * distance_hz]
        errors_db += [INFERRED_SWITCH_DB for _ in inferred]
        spurs_hz = {hz for run in calibration.terminations for hz in run.spurs_hz if abs(hz - freq_hz) < 5e6}
        response = ReceiverResponse(
            centre_hz=freq_hz,
            gains_db={step: full_scale_dbuv - dbuv for step, dbuv in scales_dbuv.items()},
            passband_db=passband_db,
            noise_db=noise_db if scales_dbuv.keys() <= noise_db.keys() else None,
            spurs_hz=(*labelled(description, freq_hz).spurs_hz, *spurs_hz),
            switches_db={switch.freq_hz: switch.step_db for switch in self._switches},
            heat=self.heat.response,
            certificate=Certificate(
                identity=calibration.identity,
                made=calibration.date,
                expires=calibration.expires,
                full_scale_dbuv=full_scale_dbuv,
                error_db=round(hypot(*errors_db), 2),
            ),
        )
        low_dbuv, high_dbuv = level_range_dbuv(scales_dbuv, response.noise_db, description)
        how = f", interpolated over {distance_hz / 1e6:g} MHz" if distance_hz > SAME_HZ else ""
        notes = [f"The calibration covers {low_dbuv:.0f} to {high_dbuv:.0f} dBµV on this channel{how}."]
        notes += [
            f"The tuner changes its filter at {switch.freq_hz / 1e6:.1f} MHz, and the step there is only "
            "inferred; calibrate on the channel that holds that frequency."
            for switch in inferred
        ]
        if not response.noise_db:
            notes.append("It lacks the receiver's noise here; add a run with --terminated.")
        return replace(response, notes=tuple(notes))

    def full_scales_dbuv(self, freq_hz: float) -> dict[float, float]:
        """Full scale for each step that is calibrated at this frequency, or on both sides of it."""
        found = defaultdict[float, dict[float, list[tuple[float, float]]]](lambda: defaultdict(list))
        for run, run_scales in self.runs:
            shift_db = self._shift_db(run, freq_hz)
            for step, (dbuv, weight) in run_scales.items():
                found[step][run.freq_hz].append((dbuv - shift_db, weight))
        scales_dbuv = {}
        for step in self._description.gains_db:
            points = {
                hz: np.average(np.array(own)[:, 0], weights=np.array(own)[:, 1])
                for hz, own in found[step].items()
            }
            if (between_dbuv := interpolated(points, freq_hz)) is not None:
                scales_dbuv[step] = float(between_dbuv)
        return scales_dbuv

    def _shift_db(self, run: Run, freq_hz: float) -> float:
        """The gain at this frequency's filter and the middle temperature, less that in the run."""
        shift_db = -self.heat.gain_db(run)
        for switch in self._switches:
            shift_db += switch.step_db * (freq_hz >= switch.freq_hz) - switch.gain_db(run)
        return shift_db

    def _inferred_switches(self, freq_hz: float) -> list[Switch]:
        """Those in this channel, or between it and the runs that it rests on, which no reference measured."""
        used_hz = scales.nearest_hz([run.freq_hz for run in self._calibration.references], freq_hz)
        low_hz, high_hz = min(used_hz) - CHANNEL_HZ / 2, max(used_hz) + CHANNEL_HZ / 2
        return [one for one in self._switches if low_hz < one.freq_hz < high_hz and not one.is_measured]

    def _passband_db(self, freq_hz: float) -> Floats | None:
        curves = defaultdict[float, list[list[float]]](list)
        for run in self._calibration.references:
            curves[run.freq_hz].append(run.passband_db)
        return interpolated({hz: np.mean(own, axis=0) for hz, own in curves.items()}, freq_hz)

    def _gap_note(self, freq_hz: float) -> str:
        known_hz = sorted({run.freq_hz for run in self._calibration.references})
        known = ", ".join(f"{hz / 1e6:g}" for hz in known_hz)
        gap = (
            f"The calibration does not cover {freq_hz / 1e6:g} MHz; calibrate there, or on both sides of it."
        )
        return f"{gap} It has levels at {known} MHz." if known else gap


def response_at(
    calibration: Calibration | None, description: ReceiverDescription, freq_hz: float
) -> ReceiverResponse:
    if calibration is None:
        return labelled(description, freq_hz, "The receiver is not calibrated; see `dvbfield calibrate`.")
    return CalibrationModel(calibration, description).response(freq_hz)


def full_scales_dbuv(
    calibration: Calibration, description: ReceiverDescription, freq_hz: float
) -> dict[float, float]:
    return CalibrationModel(calibration, description).full_scales_dbuv(freq_hz)


def level_range_dbuv(
    scales_dbuv: Mapping[float, float],
    noise_db: Mapping[float, Floats] | None,
    description: ReceiverDescription,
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
