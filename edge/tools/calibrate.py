"""Take one calibration run, and add it to the calibration's file."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

from core.model.errors import HardwareError, InputError, in_range
from core.model.message import Message
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings
from edge.instrument.measuring import Progress
from edge.instrument.receiver import open_receiver
from edge.instrument.thermometer import open_thermometer
from edge.instrument.timekeeping import system_clock
from sdr.calibration import record, review
from sdr.calibration.channel_coverage import ChannelCoverage, CoverageState, channel_coverage
from sdr.calibration.model import CalibrationModel, best_possible_receiver
from sdr.calibration.plausibility import level_doubts
from sdr.calibration.runs import CalibrationRunner
from sdr.calibration.scales import MAX_LEVEL_DBUV, MIN_LEVEL_DBUV
from sdr.receivers.driver import ReceiverDescription

__all__ = [
    "MAX_LEVEL_DBUV",
    "MIN_LEVEL_DBUV",
    "WARM_UP_S",
    "CalibrationStatus",
    "calibrate",
    "calibration_status",
]

WARM_UP_S = 40 * 60  # a receiver's gain drifts for about so long after it is switched on

_ASSUMED_ERROR_DB = 1.0
_DEFAULT_VALID_DAYS = 365
_MAX_WARMING_C = 2.0


@dataclass(frozen=True)
class CalibrationStatus:
    """The calibration as it now stands, and what it still needs."""

    calibration: record.Calibration
    covered: list[review.CalibratedFrequency]
    next_steps: Sequence[str]
    notes: list[Message]
    """These and the next steps are for the terminal, and may name flags."""
    advice: list[Message]
    """On the file as a whole, in words that fit a page."""
    doubts: dict[float, Message]
    """By frequency, the runs whose stated level does not fit the receiver's noise."""
    model: CalibrationModel = field(repr=False, compare=False)
    has_receiver: bool

    def channel(self, freq_hz: float) -> ChannelCoverage:
        """What it gives on any channel. The range of levels is known only with the receiver."""
        coverage = channel_coverage(self.model, freq_hz)
        if self.has_receiver:
            return coverage
        advice = [] if coverage.state is CoverageState.CALIBRATED else coverage.advice  # it would name levels
        return replace(coverage, low_dbuv=None, high_dbuv=None, advice=advice)


def calibration_status(
    calibration: record.Calibration, description: ReceiverDescription | None
) -> CalibrationStatus:
    """The status of a file as it stands. That of another receiver is refused."""
    if description:
        record.check_same_receiver(calibration, description.identity)
    model = CalibrationModel(calibration, description or best_possible_receiver(calibration))
    covered = review.coverage(model) if description else []
    advice = [*review.unchecked_level_notes(model), review.heat_note(model)] if model.runs else []
    doubts = level_doubts(model) if description else {}
    return CalibrationStatus(
        calibration=calibration,
        covered=covered,
        next_steps=review.next_steps(covered),
        notes=[*doubts.values(), *advice],
        advice=advice,
        doubts=doubts,
        model=model,
        has_receiver=description is not None,
    )


def calibrate(
    settings: Settings,
    block: ChannelSettings,
    level_dbuv: float | None,
    reference_error_db: float | None,
    valid_days: int | None,
    progress: Progress | None,
    *,
    today: date | None = None,
) -> CalibrationStatus:
    """Run on a reference or, with no level, on a terminated input.

    A run that is refused changes nothing. Nor does one that `progress` cancels, by raising any exception.
    """
    receiver, today = settings.receiver, today or system_clock().date()
    if receiver.calibration is None:
        raise InputError(Message("cli.no_calibration_file"))
    path, band = Path(receiver.calibration), block.tuning.band
    notes = []
    if level_dbuv is not None:
        in_range(level_dbuv, MIN_LEVEL_DBUV, MAX_LEVEL_DBUV, Message("calibration.reference_level"), "dBµV")
        if reference_error_db is None:
            notes.append(Message("calibration.reference_error_assumed", error_db=_ASSUMED_ERROR_DB))
    error_db = _ASSUMED_ERROR_DB if reference_error_db is None else reference_error_db
    in_range(error_db, 0, 10, Message("calibration.reference_error"), "dB")
    days = _DEFAULT_VALID_DAYS if valid_days is None else valid_days
    in_range(days, 1, 3650, Message("calibration.validity"), Message("calibration.days"))
    validity = timedelta(days=days)
    if not os.access(path.parent, os.W_OK):
        raise InputError(Message("calibration.folder_not_writable", folder=path.parent))
    calibration = record.load_calibration(path) if path.exists() else None
    if calibration and calibration.expires < today:
        raise InputError(Message("calibration.expired", path=path, date=calibration.expires))

    source, rate_msps = settings.source, receiver.rate_msps
    with open_thermometer(receiver.thermometer) as celsius, open_receiver(source, rate_msps) as driver:
        description = driver.description
        identity, before_c = description.identity, celsius()
        if calibration is None:
            calibration = record.Calibration(receiver=identity, date=today, expires=today + validity)
        record.check_same_receiver(calibration, identity)
        runner = CalibrationRunner(driver, band, progress or (lambda done, total: None))
        if level_dbuv is None:
            run: record.Reference | record.Termination = runner.termination(today)
        else:
            run = runner.reference(level_dbuv, error_db, today)
        run = run.model_copy(update={"temperature_c": _run_temperature_c(before_c, celsius())})

    if valid_days is not None:
        calibration = calibration.model_copy(update={"expires": calibration.date + validity})
    calibration = review.with_run(calibration, description, run)
    record.save_record(calibration, path)
    if isinstance(run, record.Reference) and run.off_air:
        notes.append(Message("calibration.was_off_air", ripple_db=run.ripple_db))
    status = calibration_status(calibration, description)
    return replace(status, notes=[*notes, *status.notes])


def _run_temperature_c(before_c: float | None, after_c: float | None) -> float | None:
    """The mean temperature of a run, which must have been steady; None without a thermometer."""
    if before_c is None and after_c is None:
        return None
    if before_c is None or after_c is None:
        raise HardwareError(Message("calibration.thermometer_interrupted"))
    if abs(after_c - before_c) > _MAX_WARMING_C:
        raise InputError(Message("calibration.temperature_unsteady", before_c=before_c, after_c=after_c))
    return round((before_c + after_c) / 2, 2)
