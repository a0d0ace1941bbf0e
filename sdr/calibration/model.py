"""The receiver's response on any channel, worked out from a calibration's runs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import hypot, log10

import numpy as np

from core.model.message import Message
from core.model.spectrum import Floats
from core.model.sweep import Certificate
from sdr.calibration import scales
from sdr.calibration.indicative import indicative_scale
from sdr.calibration.record import Calibration, Run
from sdr.calibration.scales import NOISE_FREE_RANGE_DB, SAME_FREQUENCY_HZ, SIGNAL_WIDTH_HZ, FullScale
from sdr.calibration.shifts import FilterSwitch, fit_heat, fit_switch
from sdr.hopping.response import ReceiverResponse, nominal_response
from sdr.receivers.driver import ReceiverDescription

# Allowances, not measurements.
_INTERPOLATION_DB_PER_HZ = 0.01 / 1e6
INFERRED_SWITCH_DB = 0.3

_SPUR_REACH_HZ = 5e6  # from the channel's centre
_NO_CEILING_DBFS = -300.0


class CalibrationModel:
    """A calibration's runs, each brought to one temperature and to one side of every filter switch."""

    def __init__(self, calibration: Calibration, description: ReceiverDescription) -> None:
        self.calibration, self.description = calibration, description
        self.runs = scales.scales_by_run(calibration, description)
        self.heat = fit_heat(self.runs)
        self._references_hz = sorted({run.freq_hz for run in calibration.references})
        switches_hz = description.filter_switches_hz
        self._switches = [fit_switch(hz, calibration, self.runs, self.heat) for hz in switches_hz]

    def response(self, freq_hz: float) -> ReceiverResponse:
        """The response on a channel. Where the runs do not cover it, it is uncalibrated and says so."""
        scales_dbuv = self.full_scales_dbuv(freq_hz)
        passbands_db = [(run.freq_hz, run.passband_db) for run in self.calibration.references]
        passband_db = scales.interpolate(passbands_db, freq_hz)
        if not scales_dbuv or passband_db is None:
            return self._uncalibrated_response(freq_hz)
        # Carried down to the lowest step by the labels, so that levels compare with uncalibrated ones.
        lowest = min(scales_dbuv)
        full_scale_dbuv = scales_dbuv[lowest] + self.description.nominal_gains_db(freq_hz)[lowest]
        noise_db = scales.noise_at(self.calibration, freq_hz, lambda run: self._shift_db(run, freq_hz))
        response = ReceiverResponse(
            centre_hz=freq_hz,
            gains_db={step: full_scale_dbuv - dbuv for step, dbuv in scales_dbuv.items()},
            passband_db=passband_db,
            noise_db=noise_db if scales_dbuv.keys() <= noise_db.keys() else None,
            spurs_hz=self._spurs_hz(freq_hz),
            switches_db={switch.freq_hz: switch.step_db for switch in self._switches},
            heat=self.heat.response,
            certificate=Certificate(
                identity=self.calibration.identity,
                made=self.calibration.date,
                expires=self.calibration.expires,
                full_scale_dbuv=full_scale_dbuv,
                error_db=self._error_db(freq_hz),
            ),
        )
        return replace(response, notes=self._notes(response, scales_dbuv))

    def full_scales_dbuv(self, freq_hz: float) -> dict[float, float]:
        """Full scale for each step that is calibrated at this frequency, or on both sides of it."""
        by_step = defaultdict[float, list[tuple[float, FullScale]]](list)
        for run, run_scales in self.runs:
            shift_db = self._shift_db(run, freq_hz)
            for step, scale in run_scales.items():
                by_step[step].append((run.freq_hz, FullScale(scale.dbuv - shift_db, scale.weight)))
        scales_dbuv = {}
        for step in self.description.gains_db:
            if (scale_dbuv := scales.interpolate(by_step[step], freq_hz, _weighted_mean_dbuv)) is not None:
                scales_dbuv[step] = float(scale_dbuv)
        return scales_dbuv

    def level_range_dbuv(
        self, scales_dbuv: Mapping[float, float], noise_db: Mapping[float, Floats] | None
    ) -> tuple[float, float]:
        """The levels that can be measured: from over the noise at any gain, to the ceiling at the lowest."""
        rate_hz = self.description.identity.rate_hz
        ceiling_dbfs = scales.ceiling_of_channel_dbfs(self.description)
        high_dbuv = max(scales_dbuv.values()) + ceiling_dbfs
        if not noise_db:
            return min(scales_dbuv.values()) + ceiling_dbfs - NOISE_FREE_RANGE_DB, high_dbuv
        floors_dbuv = [
            dbuv + 10 * log10(scales.mean_in_middle(noise_db[step], rate_hz) * SIGNAL_WIDTH_HZ)
            for step, dbuv in scales_dbuv.items()
        ]
        return min(floors_dbuv) + scales.MIN_OVER_NOISE_DB, high_dbuv

    def _uncalibrated_response(self, freq_hz: float) -> ReceiverResponse:
        """The nominal response, with an indicative full scale if a terminated run gives one."""
        notes = [self._not_covered_note(freq_hz)]
        indicative = indicative_scale(self.calibration, self.description, freq_hz)
        if indicative:
            notes.append(Message("indicative.note", error_db=indicative.error_db))
        return replace(nominal_response(self.description, freq_hz, *notes), indicative=indicative)

    def _shift_db(self, run: Run, freq_hz: float) -> float:
        """The gain at this frequency's filter and the middle temperature, less that in the run."""
        shift_db = -self.heat.gain_db(run)
        for switch in self._switches:
            shift_db += switch.gain_db(freq_hz) - switch.gain_in_run_db(run)
        return shift_db

    def _spurs_hz(self, freq_hz: float) -> tuple[float, ...]:
        """The spurs that the driver knows of, and those that the terminated runs saw."""
        seen_hz: set[float] = set()
        for run in self.calibration.terminations:
            seen_hz.update(hz for hz in run.spurs_hz if abs(hz - freq_hz) < _SPUR_REACH_HZ)
        return (*nominal_response(self.description, freq_hz).spurs_hz, *seen_hz)

    def _error_db(self, freq_hz: float) -> float:
        """The root sum of squares of the runs' error and the allowances for this channel."""
        interpolation_db = _INTERPOLATION_DB_PER_HZ * self._distance_to_reference_hz(freq_hz)
        switches_db = [INFERRED_SWITCH_DB for _ in self._inferred_switches(freq_hz)]
        return round(hypot(self.calibration.uncertainty_db or 0, interpolation_db, *switches_db), 2)

    def _distance_to_reference_hz(self, freq_hz: float) -> float:
        return min(abs(hz - freq_hz) for hz in self._references_hz)

    def _inferred_switches(self, freq_hz: float) -> list[FilterSwitch]:
        """The switches that no reference measured, in this channel or between the runs that it rests on."""
        used_hz = scales.nearest_hz(self._references_hz, freq_hz)
        low_hz, high_hz = min(used_hz) - SIGNAL_WIDTH_HZ / 2, max(used_hz) + SIGNAL_WIDTH_HZ / 2
        inferred = [switch for switch in self._switches if not switch.is_measured]
        return [switch for switch in inferred if low_hz < switch.freq_hz < high_hz]

    def _notes(self, response: ReceiverResponse, scales_dbuv: Mapping[float, float]) -> tuple[Message, ...]:
        low_dbuv, high_dbuv = self.level_range_dbuv(scales_dbuv, response.noise_db)
        distance_hz = self._distance_to_reference_hz(response.centre_hz)
        levels = Message("calibration.level_range", low_dbuv=low_dbuv, high_dbuv=high_dbuv)
        if distance_hz > SAME_FREQUENCY_HZ:
            notes = [Message("calibration.covers_interpolated", levels=levels, over_mhz=distance_hz / 1e6)]
        else:
            notes = [Message("calibration.covers", levels=levels)]
        for switch in self._inferred_switches(response.centre_hz):
            notes.append(Message("calibration.filter_step_inferred", freq_mhz=switch.freq_hz / 1e6))
        if not response.noise_db:
            notes.append(Message("calibration.noise_unknown"))
        return tuple(notes)

    def _not_covered_note(self, freq_hz: float) -> Message:
        not_covered = Message("calibration.not_covered", freq_mhz=freq_hz / 1e6)
        if not self._references_hz:
            return not_covered
        covered = Message("calibration.has_levels_at", frequencies_mhz=megahertz_list(self._references_hz))
        return Message("common.sentences", parts=[not_covered, covered])


def response_at(
    calibration: Calibration | None, description: ReceiverDescription, freq_hz: float
) -> ReceiverResponse:
    if calibration is None:
        return nominal_response(description, freq_hz, Message("calibration.not_calibrated"))
    return CalibrationModel(calibration, description).response(freq_hz)


def full_scales_dbuv(
    calibration: Calibration, description: ReceiverDescription, freq_hz: float
) -> dict[float, float]:
    return CalibrationModel(calibration, description).full_scales_dbuv(freq_hz)


def best_possible_receiver(calibration: Calibration) -> ReceiverDescription:
    """A stand-in for an absent receiver. Every step of every run counts, so a gap that remains is certain."""
    steps_db = {step_db for run in calibration.references for step_db in run.densities_db}
    steps_db |= {step_db for run in calibration.terminations for step_db in run.noise_db}
    gains_db = tuple(sorted(steps_db)) or (0.0,)
    return ReceiverDescription(
        identity=calibration.receiver, datatype="", gains_db=gains_db, ceiling_dbfs=_NO_CEILING_DBFS
    )


def megahertz_list(freqs_hz: Iterable[float]) -> list[Message]:
    """Frequencies as a list for a message, in MHz with no unit."""
    return [Message("calibration.megahertz_value", freq_mhz=hz / 1e6) for hz in freqs_hz]


def _weighted_mean_dbuv(full_scales: Iterable[FullScale]) -> Floats:
    values_dbuv, weights = zip(*full_scales, strict=True)
    return np.asarray(np.average(values_dbuv, weights=weights))
