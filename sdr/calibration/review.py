"""Adding a run to a calibration, and saying what the calibration still needs."""

from dataclasses import dataclass
from itertools import combinations, pairwise
from math import hypot, log10

from core.model.message import Message
from sdr.calibration import scales
from sdr.calibration.model import CalibrationModel
from sdr.calibration.record import FORMAT, Calibration, Reference, Run, Termination
from sdr.calibration.shifts import MIN_SPAN_C
from sdr.errors import SourceInputError
from sdr.receivers.driver import ReceiverDescription

LEVELS_DBUV = (35, 55, 75)
"""Runs at these levels, with a terminated one, reach every gain step."""

_NEAR_LEVEL_DB = 5  # a run this near to one of those levels stands in for it
_TRANSFER_DB = 0.3  # carrying the reference's level to other steps and levels; see the manual's budget
_OFF_AIR_DB = 0.5  # the air's drift since the meter was read, and what the fit leaves in the passband
_SAME_LEVEL_DB = 3.0
_SAME_TEMPERATURE_C = 5.0
_MAX_DB_PER_C = 0.1
_USUAL_BENCH_C = (15.0, 45.0)  # for a run that had no thermometer
_MAX_DISAGREEMENT_DB = 1.0  # on one channel
_MAX_JUMP_DB = 3.0  # between channels; a tuner switches its filters
_MAX_SLOPE_DB_PER_HZ = 0.05 / 1e6
_MAX_NOISE_FIGURE_DB = 25.0


@dataclass(frozen=True, kw_only=True)
class CalibratedFrequency:
    """What the calibration holds at one frequency."""

    freq_mhz: float
    levels_dbuv: list[float]
    off_air: bool
    terminated: bool
    steps: int
    all_steps: int
    low_dbuv: float | None
    high_dbuv: float | None
    indicative_error_db: float | None


def with_run(
    calibration: Calibration, description: ReceiverDescription, run: Reference | Termination
) -> Calibration:
    """Add a run, which must agree with the rest. It replaces one of like frequency, level and temperature."""
    references, terminations = calibration.references, calibration.terminations
    if isinstance(run, Termination):
        terminations = [old for old in terminations if not _replaces(run, old)] + [run]
    else:
        references = [old for old in references if not _replaces(run, old)] + [run]
    model = CalibrationModel(_with_runs(calibration, references, terminations), description)
    _check_agreement(model, run.freq_hz)
    _check_noise(model, run.freq_hz)
    return model.calibration


def without_reference(calibration: Calibration, run: Reference) -> Calibration:
    """Take out a run whose level was stated wrongly. No later run would replace it."""
    references = [other for other in calibration.references if other != run]
    return _with_runs(calibration, references, calibration.terminations)


def coverage(model: CalibrationModel) -> list[CalibratedFrequency]:
    runs: list[Run] = [*model.calibration.references, *model.calibration.terminations]
    return [_coverage_at(model, freq_hz) for freq_hz in sorted({run.freq_hz for run in runs})]


def next_steps(covered: list[CalibratedFrequency]) -> list[Message]:
    """The runs that would complete the calibration."""
    steps = []
    for frequency in covered:
        if options := _options_of_missing_runs(frequency):
            steps.append(Message("calibration.add_runs", freq_mhz=frequency.freq_mhz, options=options))
        elif frequency.steps < frequency.all_steps:
            steps.append(Message("calibration.add_another_level", freq_mhz=frequency.freq_mhz))
    for below_mhz, above_mhz in pairwise(frequency.freq_mhz for frequency in covered):
        if 1e6 * (above_mhz - below_mhz) > scales.MAX_INTERPOLATION_HZ:
            steps.append(Message("calibration.add_channel_between", below_mhz=below_mhz, above_mhz=above_mhz))
    if len(covered) == 1:
        steps.append(Message("calibration.add_second_channel"))
    return steps


def unchecked_level_notes(model: CalibrationModel) -> list[Message]:
    """A note for each run whose level cannot be compared with another run on its channel."""
    notes = []
    for run, run_scales in model.runs:
        others = [steps for other, steps in model.runs if other is not run and other.freq_hz == run.freq_hz]
        if not any(run_scales.keys() & steps.keys() for steps in others):
            notes.append(Message("calibration.level_unchecked", run=_run_name(run)))
    return notes


def heat_note(model: CalibrationModel) -> Message:
    """What the calibration can do about the receiver's temperature, and how to improve on that."""
    heat = model.heat.response
    if heat is None or heat.db_per_c is None:
        return Message("calibration.temperature_not_corrected", span_c=MIN_SPAN_C)
    low_c, high_c = heat.coldest_c, heat.warmest_c
    return Message("calibration.temperature_corrected", db_per_c=heat.db_per_c, low_c=low_c, high_c=high_c)


def _with_runs(
    calibration: Calibration, references: list[Reference], terminations: list[Termination]
) -> Calibration:
    errors_db = [_run_error_db(reference) for reference in references]
    runs = {"references": references, "terminations": terminations}
    changes = {"format": FORMAT, "uncertainty_db": max(errors_db, default=None), **runs}
    return calibration.model_copy(update=changes)


def _run_error_db(run: Reference) -> float:
    return round(hypot(run.error_db, _TRANSFER_DB, _OFF_AIR_DB if run.off_air else 0.0), 2)


def _replaces(run: Run, old: Run) -> bool:
    apart_db = 0.0
    if isinstance(run, Reference) and isinstance(old, Reference):
        apart_db = abs(old.level_dbuv - run.level_dbuv)
    if old.freq_hz != run.freq_hz or apart_db >= _SAME_LEVEL_DB:
        return False
    if old.temperature_c is None:
        return True
    return run.temperature_c is not None and abs(old.temperature_c - run.temperature_c) < _SAME_TEMPERATURE_C


def _coverage_at(model: CalibrationModel, freq_hz: float) -> CalibratedFrequency:
    scales_dbuv, response = model.full_scales_dbuv(freq_hz), model.response(freq_hz)
    runs = [run for run, _ in model.runs if run.freq_hz == freq_hz]
    low_dbuv = high_dbuv = None
    if scales_dbuv:
        low_dbuv, high_dbuv = model.level_range_dbuv(scales_dbuv, response.noise_db)
    return CalibratedFrequency(
        freq_mhz=freq_hz / 1e6,
        levels_dbuv=sorted({run.level_dbuv for run in runs}),
        off_air=any(run.off_air for run in runs),
        terminated=bool(scales.noise_at(model.calibration, freq_hz)),
        steps=len(scales_dbuv),
        all_steps=len(model.description.gains_db),
        low_dbuv=low_dbuv,
        high_dbuv=high_dbuv,
        indicative_error_db=response.indicative.error_db if response.indicative else None,
    )


def _options_of_missing_runs(frequency: CalibratedFrequency) -> list[str]:
    options = []
    if frequency.steps < frequency.all_steps:
        for level_dbuv in LEVELS_DBUV:
            if all(abs(level_dbuv - done_dbuv) > _NEAR_LEVEL_DB for done_dbuv in frequency.levels_dbuv):
                options.append(f"--level-dbuv {level_dbuv}")
    if not frequency.terminated:
        options.append("--terminated")
    return options


def _run_name(run: Reference) -> Message:
    return Message("calibration.level_at_frequency", level_dbuv=run.level_dbuv, freq_mhz=run.freq_hz / 1e6)


def _check_agreement(model: CalibrationModel, freq_hz: float) -> None:
    """Compare the runs on this channel with all others. Only so does a mistyped level or a pad show."""
    for (first, first_scales), (second, second_scales) in combinations(model.runs, 2):
        is_near = abs(first.freq_hz - second.freq_hz) <= scales.MAX_INTERPOLATION_HZ
        if not is_near or freq_hz not in (first.freq_hz, second.freq_hz):
            continue
        difference_db = scales.gain_difference_db(first_scales, second_scales)
        if difference_db is not None and abs(difference_db) > _allowed_difference_db(first, second):
            runs = [_run_name(first), _run_name(second)]
            raise SourceInputError(Message("calibration.runs_disagree", runs=runs, db=abs(difference_db)))


def _allowed_difference_db(first: Run, second: Run) -> float:
    """The difference in gain that two runs' frequencies, or else their temperatures, could explain."""
    apart_hz = abs(first.freq_hz - second.freq_hz)
    allowed_db = _MAX_JUMP_DB + _MAX_SLOPE_DB_PER_HZ * apart_hz if apart_hz else _MAX_DISAGREEMENT_DB
    return max(allowed_db, _MAX_DB_PER_C * _max_temperature_difference_c(first, second))


def _max_temperature_difference_c(first: Run, second: Run) -> float:
    match [run.temperature_c for run in (first, second) if run.temperature_c is not None]:
        case [first_c, second_c]:
            return abs(first_c - second_c)
        case [known_c]:
            return max(abs(known_c - bench_c) for bench_c in _USUAL_BENCH_C)
    return 0.0


def _check_noise(model: CalibrationModel, freq_hz: float) -> None:
    """Compare the noise with the references. Only so does a noise source that was left on show."""
    scales_here = [run_scales for run, run_scales in model.runs if run.freq_hz == freq_hz]
    noise_db = scales.noise_at(model.calibration, freq_hz)
    top_step = model.description.gains_db[-1]
    if top_step not in noise_db or not scales_here:
        return
    top_scale_dbuv = 0.0
    if scales_dbuv := model.full_scales_dbuv(freq_hz):
        highest_step = max(scales_dbuv)
        top_scale_dbuv = scales_dbuv[highest_step] - (top_step - highest_step)
    density = scales.mean_in_middle(noise_db[top_step], model.calibration.receiver.rate_hz)
    noise_figure_db = top_scale_dbuv + 10 * log10(density) - scales.THERMAL_DBUV_PER_HZ
    noise_hides_a_reference = not all(scales_here)
    if noise_hides_a_reference or noise_figure_db > _MAX_NOISE_FIGURE_DB:
        raise SourceInputError(Message("calibration.noise_too_high"))
