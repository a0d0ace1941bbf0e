"""Whether a reference's stated level fits the receiver's own noise.

A single run agrees with itself whatever level is typed. But a wrong level makes the noise figure wrong by as
much. That is only a doubt: an amplifier or an attenuator at the input has the same effect, and may be meant.
"""

from core.model.message import Message
from sdr.calibration import scales
from sdr.calibration.indicative import indicative_scale, noise_figure_range
from sdr.calibration.model import CalibrationModel
from sdr.calibration.record import Reference
from sdr.hopping.response import LABEL_ERROR_DB


def level_doubts(model: CalibrationModel) -> dict[float, Message]:
    """For each frequency with a run whose level is hard to believe, why it is."""
    doubts = {}
    for run, run_scales in model.runs:
        if not run_scales:
            continue
        step_db = max(run_scales)
        excess_db = _excess_db(model, run, step_db, run_scales[step_db].dbuv)
        if excess_db is not None:
            direction = "high" if excess_db > 0 else "low"
            values = {"level_dbuv": run.level_dbuv, "freq_mhz": run.freq_hz / 1e6, "db": abs(excess_db)}
            doubts[run.freq_hz] = Message(f"coverage.level_too_{direction}", **values)
    return doubts


def _excess_db(
    model: CalibrationModel, run: Reference, step_db: float, full_scale_dbuv: float
) -> float | None:
    """By how much the stated level is over the one that the noise suggests. None if they may agree."""
    description = model.description
    if estimate := indicative_scale(model.calibration, description, run.freq_hz):
        stated_dbuv = full_scale_dbuv + description.nominal_gains_db(run.freq_hz)[step_db]
        excess_db = stated_dbuv - estimate.full_scale_dbuv
        return excess_db if abs(excess_db) > estimate.error_db else None
    if step_db not in run.quiet_db:
        return None
    # An empty channel, at less than full gain, can only be noisier than the receiver at its best.
    noise_figure_db = full_scale_dbuv + run.quiet_db[step_db] - scales.THERMAL_DBUV_PER_HZ
    excess_db = noise_figure_db - noise_figure_range(description).lowest_db
    return excess_db if excess_db < -LABEL_ERROR_DB else None
