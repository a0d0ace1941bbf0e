"""The gain's change with temperature, from runs on one channel at two temperatures or more."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from statistics import fmean

from sdr.calibration.record import Reference, Run
from sdr.calibration.scales import Scales, ScalesByRun, gain_difference_db
from sdr.hopping.temperature import HeatResponse

MIN_SPAN_C = 10.0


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
