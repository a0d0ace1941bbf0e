"""Adding a run to a calibration, and saying what the calibration still needs."""

from dataclasses import dataclass
from itertools import combinations, pairwise
from math import hypot, log10

from sdr.calibration import model, scales
from sdr.calibration.record import FORMAT, Calibration, Reference, Run, Termination
from sdr.calibration.temperature import LEAST_SPAN_C
from sdr.errors import SourceInputError
from sdr.receivers.driver import ReceiverDescription

LEVELS_DBUV = (35, 55, 75)
"""Runs at these levels, with a terminated one, reach every gain step."""

_TRANSFER_DB = 0.3  # carrying the reference's level to other steps and levels; see the manual's budget
_SAME_LEVEL_DB, _SAME_TEMPERATURE_C = 3.0, 5.0
_MAX_DB_PER_C = 0.1
_USUAL_BENCH_C = (15.0, 45.0)  # for a run that had no thermometer
_MAX_DISAGREEMENT_DB = 1.0
_MAX_JUMP_DB, _MAX_SLOPE_DB_PER_HZ = 3.0, 0.05 / 1e6  # between channels; a tuner switches its filters
_THERMAL_DBUV_PER_HZ = -67.0
_MAX_NOISE_FIGURE_DB = 25.0


@dataclass(frozen=True, kw_only=True)
class CalibratedFrequency:
    """What the calibration holds at one frequency."""

    freq_mhz: float
    levels_dbuv: list[float]
    terminated: bool
    steps: int
    all_steps: int
    low_dbuv: float | None
    high_dbuv: float | None


def with_run(
    calibration: Calibration, description: ReceiverDescription, run: Reference | Termination
) -> Calibration:
    """Add a run. It replaces one of the same frequency, level and warmth, and must agree with the rest."""
    references, terminations = calibration.references, calibration.terminations
    if isinstance(run, Termination):
        terminations = [*(old for old in terminations if not _repeats(run, old)), run]
    else:
        references = [*(old for old in references if not _repeats(run, old)), run]
    errors_db = [round(hypot(one.error_db, _TRANSFER_DB), 2) for one in references]
    changes = {
        "format": FORMAT,
        "references": references,
        "terminations": terminations,
        "uncertainty_db": max(errors_db, default=None),
    }
    calibration = calibration.model_copy(update=changes)
    _check_agreement(calibration, description, run)
    _check_noise(calibration, description, run.freq_hz)
    return calibration


def coverage(calibration: Calibration, description: ReceiverDescription) -> list[CalibratedFrequency]:
    runs: list[Reference | Termination] = [*calibration.references, *calibration.terminations]
    return [_covered(calibration, description, freq_hz) for freq_hz in sorted({run.freq_hz for run in runs})]


def next_steps(covered: list[CalibratedFrequency]) -> list[str]:
    steps = []
    for one in covered:
        missing = [level for level in LEVELS_DBUV if all(abs(level - done) > 5 for done in one.levels_dbuv)]
        flags = [f"--level-dbuv {level}" for level in missing if one.steps < one.all_steps]
        if flags := flags + ["--terminated"] * (not one.terminated):
            steps.append(f"At {one.freq_mhz:g} MHz, run {', then '.join(flags)}.")
        elif one.steps < one.all_steps:
            steps.append(
                f"At {one.freq_mhz:g} MHz, run another level if you will measure outside that range."
            )
    for below, above in pairwise(covered):
        if 1e6 * (above.freq_mhz - below.freq_mhz) > scales.MAX_SPACING_HZ:
            gap = f"{below.freq_mhz:g} to {above.freq_mhz:g} MHz"
            steps.append(f"From {gap} is too far to interpolate; add a channel between if you need it.")
    if len(covered) == 1:
        steps.append("Calibrate a second channel to cover those between the two.")
    return steps


def unconfirmed(calibration: Calibration, description: ReceiverDescription) -> list[str]:
    """A note for each run whose level no other run on its channel bears out."""
    runs = [(run, own.keys()) for run, own in scales.scales_by_run(calibration, description)]
    return [
        f"No other run shares a gain step with that of {run.level_dbuv:g} dBµV at {run.freq_hz / 1e6:g} MHz, "
        "so its level is unchecked. A terminated run, or a level between, lets them be compared."
        for run, steps in runs
        if not any(
            other is not run and other.freq_hz == run.freq_hz and steps & theirs for other, theirs in runs
        )
    ]


def heat_note(calibration: Calibration, description: ReceiverDescription) -> str:
    """What the calibration can do about the receiver's temperature, and how to improve on that."""
    heat = model.CalibrationModel(calibration, description).heat.response
    if heat and heat.db_per_c is not None:
        return (
            f"The gain changes by {heat.db_per_c:+.3f} dB for each °C, "
            f"calibrated from {heat.coldest_c:.0f} to {heat.warmest_c:.0f} °C."
        )
    return (
        "The receiver's temperature is not corrected for, so the uncertainty is larger. With a thermometer "
        f"on it, run one level twice on a calibrated channel, at least {LEAST_SPAN_C:g} °C apart."
    )


def _repeats(run: Run, old: Run) -> bool:
    if old.freq_hz != run.freq_hz:
        return False
    if (
        isinstance(run, Reference)
        and isinstance(old, Reference)
        and abs(old.level_dbuv - run.level_dbuv) >= _SAME_LEVEL_DB
    ):
        return False
    if old.temperature_c is None:
        return True
    return run.temperature_c is not None and abs(old.temperature_c - run.temperature_c) < _SAME_TEMPERATURE_C


def _most_apart_c(run: Run, other: Run) -> float:
    known_c = [one.temperature_c for one in (run, other) if one.temperature_c is not None]
    if len(known_c) == 1:
        return max(abs(known_c[0] - bench_c) for bench_c in _USUAL_BENCH_C)
    return abs(known_c[0] - known_c[1]) if known_c else 0.0


def _covered(
    calibration: Calibration, description: ReceiverDescription, freq_hz: float
) -> CalibratedFrequency:
    scales_dbuv = model.full_scales_dbuv(calibration, description, freq_hz)
    noise_db = model.response_at(calibration, description, freq_hz).noise_db
    low_dbuv, high_dbuv = (
        model.level_range_dbuv(scales_dbuv, noise_db, description) if scales_dbuv else (None, None)
    )
    return CalibratedFrequency(
        freq_mhz=freq_hz / 1e6,
        levels_dbuv=sorted({run.level_dbuv for run in calibration.references if run.freq_hz == freq_hz}),
        terminated=bool(scales.noise_at(calibration, freq_hz)),
        steps=len(scales_dbuv),
        all_steps=len(description.gains_db),
        low_dbuv=low_dbuv,
        high_dbuv=high_dbuv,
    )


def _check_agreement(
    calibration: Calibration, description: ReceiverDescription, new: Reference | Termination
) -> None:
    """A mistyped level, or a pad left in the line, shows only against the other runs."""
    for (run, own), (other_run, other) in combinations(scales.scales_by_run(calibration, description), 2):
        apart_hz, gap_db = abs(run.freq_hz - other_run.freq_hz), scales.scale_gap_db(own, other)
        is_new = new.freq_hz in (run.freq_hz, other_run.freq_hz)
        if gap_db is None or apart_hz > scales.MAX_SPACING_HZ or not is_new:
            continue
        allowed_db = _MAX_JUMP_DB + _MAX_SLOPE_DB_PER_HZ * apart_hz if apart_hz else _MAX_DISAGREEMENT_DB
        if (gap_db := abs(gap_db)) > max(allowed_db, _MAX_DB_PER_C * _most_apart_c(run, other_run)):
            both = " and ".join(
                f"{one.level_dbuv:g} dBµV at {one.freq_hz / 1e6:g} MHz" for one in (run, other_run)
            )
            raise SourceInputError(
                f"the runs of {both} disagree by {gap_db:.1f} dB; check the level and any attenuator, "
                "and if an earlier run is the wrong one, repeat it before the file is used"
            )


def _check_noise(calibration: Calibration, description: ReceiverDescription, freq_hz: float) -> None:
    """A noise source left on for the terminated run shows only against a reference."""
    runs = [own for run, own in scales.scales_by_run(calibration, description) if run.freq_hz == freq_hz]
    noise_db, top = scales.noise_at(calibration, freq_hz), description.gains_db[-1]
    if top in noise_db and runs:
        scales_dbuv = model.full_scales_dbuv(calibration, description, freq_hz)
        top_dbuv = scales_dbuv[max(scales_dbuv)] - (top - max(scales_dbuv)) if scales_dbuv else 0.0
        floor_dbuv = top_dbuv + 10 * log10(scales.middle_of(noise_db[top], calibration.receiver.rate_hz))
        drowned = not all(runs)
        if drowned or floor_dbuv - _THERMAL_DBUV_PER_HZ > _MAX_NOISE_FIGURE_DB:
            raise SourceInputError(
                "the terminated run's noise is too high beside the reference; switch the reference off and "
                "repeat --terminated, or check the level"
            )
