"""The gain's change with temperature, from runs on one channel at two temperatures or more."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from statistics import fmean

from sdr.calibration.record import Reference, Run
from sdr.calibration.scales import Scales, scale_gap_db
from sdr.hopping.heat import HeatResponse

LEAST_SPAN_C = 10.0


@dataclass(frozen=True)
class HeatFit:
    """The response, and with it each run's gain over that in the middle of the temperatures."""

    response: HeatResponse | None
    unmeasured_gain_db: float = 0.0
    """That of the runs which had no thermometer. They are taken to have been equally warm."""

    def gain_db(self, run: Run) -> float:
        if self.response is None or run.temperature_c is None:
            return self.unmeasured_gain_db
        return self.response.gain_db(run.temperature_c)


def fit_heat(runs: Sequence[tuple[Reference, Scales]]) -> HeatFit:
    """A straight line, by least squares. It has no response while some runs' warmth is not known."""
    measured = [(run, scales, run.temperature_c) for run, scales in runs if run.temperature_c is not None]
    unmeasured = [(run, scales) for run, scales in runs if run.temperature_c is None]
    if not measured:
        return HeatFit(None)
    temperatures_c = [temperature_c for _, _, temperature_c in measured]
    changes = []
    for (first, first_scales, first_c), (second, second_scales, second_c) in combinations(measured, 2):
        gap_db = scale_gap_db(first_scales, second_scales)
        if first.freq_hz == second.freq_hz and abs(second_c - first_c) >= LEAST_SPAN_C and gap_db is not None:
            changes.append((second_c - first_c, gap_db))
    db_per_c = sum(c * db for c, db in changes) / sum(c**2 for c, _ in changes) if changes else None
    response = HeatResponse(coldest_c=min(temperatures_c), warmest_c=max(temperatures_c), db_per_c=db_per_c)
    if not unmeasured:
        return HeatFit(response)
    gains_db = []
    for (known, known_scales, known_c), (other, other_scales) in product(measured, unmeasured):
        gap_db = scale_gap_db(known_scales, other_scales)
        if known.freq_hz == other.freq_hz and gap_db is not None:
            gains_db.append(response.gain_db(known_c) + gap_db)
    return HeatFit(response, fmean(gains_db)) if changes and gains_db else HeatFit(None)
