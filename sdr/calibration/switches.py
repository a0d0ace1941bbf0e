"""The step that the gain takes where the tuner switches its input filter."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from statistics import fmean

from sdr.calibration.record import Calibration, Reference, Run
from sdr.calibration.scales import MAX_INTERPOLATION_HZ, SIGNAL_WIDTH_HZ, ScalesByRun, gain_difference_db
from sdr.calibration.temperature import HeatFit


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
            share_above = 0.5 + (run.freq_hz - self.freq_hz) / SIGNAL_WIDTH_HZ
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
    clear_hz = {run.freq_hz for run, _ in runs if abs(run.freq_hz - freq_hz) > SIGNAL_WIDTH_HZ / 2}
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
