"""What shifts the gain between runs: the temperature, and the tuner's switches of its input filter."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from statistics import fmean

from core.model.mode import DEFAULT_BANDWIDTH_HZ
from sdr.calibration.record import Calibration, Reference, Run
from sdr.calibration.scales import MAX_INTERPOLATION_HZ, Scales, ScalesByRun, gain_difference_db
from sdr.hopping.temperature import HeatResponse

MIN_SPAN_C = 10.0  # between two runs on one channel, to give a slope


@dataclass(frozen=True)
class HeatFit:
    """The response to temperature that fits a calibration's runs."""

    response: HeatResponse | None
    unmeasured_gain_db: float = 0.0
    """The gain of the runs that had no thermometer. They are taken to have been equally warm."""

    def gain_db(self, run: Run) -> float:
        """A run's gain over that in the middle of the calibrated temperatures."""
        if self.response is None or run.temperature_c is None:
            return self.unmeasured_gain_db
        return self.response.gain_db(run.temperature_c)


def fit_heat(runs: ScalesByRun) -> HeatFit:
    """Fit a straight line. There is no response while runs without a thermometer cannot be placed on it."""
    measured = [(run, scales, run.temperature_c) for run, scales in runs if run.temperature_c is not None]
    unmeasured = [(run, scales) for run, scales in runs if run.temperature_c is None]
    if not measured:
        return HeatFit(None)
    temperatures_c = [temperature_c for _, _, temperature_c in measured]
    db_per_c = _slope_db_per_c(measured)
    response = HeatResponse(coldest_c=min(temperatures_c), warmest_c=max(temperatures_c), db_per_c=db_per_c)
    if not unmeasured:
        return HeatFit(response)
    gains_db = []
    for (known, known_scales, known_c), (other, other_scales) in product(measured, unmeasured):
        difference_db = gain_difference_db(known_scales, other_scales)
        if known.freq_hz == other.freq_hz and difference_db is not None:
            gains_db.append(response.gain_db(known_c) + difference_db)
    if db_per_c is None or not gains_db:
        return HeatFit(None)
    return HeatFit(response, fmean(gains_db))


def _slope_db_per_c(runs: Sequence[tuple[Reference, Scales, float]]) -> float | None:
    """The least-squares slope over the pairs of runs on one channel that are far enough apart."""
    changes = []
    for (first, first_scales, first_c), (second, second_scales, second_c) in combinations(runs, 2):
        change_c = second_c - first_c
        change_db = gain_difference_db(first_scales, second_scales)
        if first.freq_hz == second.freq_hz and abs(change_c) >= MIN_SPAN_C and change_db is not None:
            changes.append((change_c, change_db))
    if not changes:
        return None
    return sum(c * db for c, db in changes) / sum(c**2 for c, _ in changes)


@dataclass(frozen=True)
class FilterSwitch:
    """A frequency at which the tuner changes its input filter."""

    freq_hz: float
    step_db: float
    """The gain above it, less that below."""
    is_measured: bool
    """A reference lay across it. Otherwise the step is inferred."""

    def gain_db(self, tuning_hz: float) -> float:
        """The gain at a tuning, over that below the switch."""
        return self.step_db if tuning_hz >= self.freq_hz else 0.0

    def gain_in_run_db(self, run: Run) -> float:
        """A run's gain, over that below the switch."""
        if run.tuning_hz is not None:
            return self.gain_db(run.tuning_hz)
        if isinstance(run, Reference):  # of the first format, in which the step stayed in the channel's power
            share_above = 0.5 + (run.freq_hz - self.freq_hz) / DEFAULT_BANDWIDTH_HZ
            return self.step_db * min(max(share_above, 0), 1)
        return self.gain_db(run.freq_hz)


def fit_switch(freq_hz: float, calibration: Calibration, runs: ScalesByRun, heat: HeatFit) -> FilterSwitch:
    """Find the step by a reference across it, or else by the noise, or else by the runs on either side."""
    if steps_db := _stored_steps_db(calibration.references, freq_hz):
        return FilterSwitch(freq_hz, fmean(steps_db), is_measured=True)
    steps_db = _stored_steps_db(calibration.terminations, freq_hz) or _steps_across_db(runs, freq_hz, heat)
    return FilterSwitch(freq_hz, fmean(steps_db) if steps_db else 0.0, is_measured=False)


def _stored_steps_db(runs: Sequence[Run], freq_hz: float) -> list[float]:
    return [run.switches_db[freq_hz] for run in runs if freq_hz in run.switches_db]


def _steps_across_db(runs: ScalesByRun, freq_hz: float, heat: HeatFit) -> list[float]:
    """The differences in gain between the nearest channels on either side of a switch.

    All of a difference is put down to the switch, so each side keeps its nearest channel's gain.
    """
    clear_hz = {run.freq_hz for run, _ in runs if abs(run.freq_hz - freq_hz) > DEFAULT_BANDWIDTH_HZ / 2}
    below_hz = max((hz for hz in clear_hz if hz < freq_hz), default=None)
    above_hz = min((hz for hz in clear_hz if hz > freq_hz), default=None)
    if below_hz is None or above_hz is None or above_hz - below_hz > MAX_INTERPOLATION_HZ:
        return []
    runs_below = [(run, scales) for run, scales in runs if run.freq_hz == below_hz]
    runs_above = [(run, scales) for run, scales in runs if run.freq_hz == above_hz]
    steps_db = []
    for (below, below_scales), (above, above_scales) in product(runs_below, runs_above):
        if (difference_db := gain_difference_db(below_scales, above_scales)) is not None:
            steps_db.append(difference_db - heat.gain_db(above) + heat.gain_db(below))
    return steps_db
