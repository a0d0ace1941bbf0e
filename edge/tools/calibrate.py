"""One calibration run, added to its file."""

import os
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from core.model.channel import Channel
from core.model.errors import HardwareError, InputError, in_range
from edge.instrument.measuring import Clock, Progress, system_clock
from edge.instrument.sources import open_receiver
from edge.instrument.thermometer import open_thermometer
from sdr.calibration import review
from sdr.calibration.record import Calibration, check_belongs, load, save
from sdr.calibration.runs import CalibrationRunner

_ASSUMED_ERROR_DB = 1.0
_VALID_DAYS = 365
_MOST_WARMING_C = 2.0
_LEAST_LEVEL_DBUV = 25  # any lower, and the receiver's noise bends the passband


@dataclass(frozen=True)
class CalibrationStatus:
    """The calibration as it now stands."""

    calibration: Calibration
    covered: list[review.CalibratedFrequency]
    next_steps: list[str]
    notes: list[str]


def calibrate(
    source: str,
    channel: Channel,
    path: Path,
    *,
    level_dbuv: float | None,
    reference_error_db: float | None = None,
    valid_days: int | None = None,
    rate_msps: float | None = None,
    thermometer: str | None = None,
    progress: Progress | None = None,
    clock: Clock = system_clock,
) -> CalibrationStatus:
    """Run on a reference or, with no level, on a terminated input. A refused run changes nothing."""
    today, notes = clock().date(), []
    if level_dbuv is not None:
        in_range(level_dbuv, _LEAST_LEVEL_DBUV, 120, "the reference's level", "dBµV")
        if reference_error_db is None:
            notes.append(
                f"The reference's error is taken as ±{_ASSUMED_ERROR_DB:g} dB; see --reference-error."
            )
    error_db = in_range(
        _ASSUMED_ERROR_DB if reference_error_db is None else reference_error_db,
        0,
        10,
        "the reference's error",
        "dB",
    )
    valid = timedelta(
        in_range(_VALID_DAYS if valid_days is None else valid_days, 1, 3650, "the validity", "days")
    )
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path.parent} is missing or cannot be written; name a file in another folder")
    earlier = load(path) if path.exists() else None
    if earlier and earlier.expires < today:
        raise InputError(f"{path} expired on {earlier.expires}; keep it for the record, and name a new file")
    with open_thermometer(thermometer) as celsius, open_receiver(source, rate_msps) as driver:
        description, before_c = driver.description, celsius()
        calibration = earlier or Calibration(receiver=description.identity, date=today, expires=today + valid)
        check_belongs(calibration, description.identity)
        bench = CalibrationRunner(driver, channel.band, progress or (lambda done, total: None))
        run = bench.termination(today) if level_dbuv is None else bench.reference(level_dbuv, error_db, today)
        run = run.model_copy(update={"temperature_c": _run_temperature_c(before_c, celsius())})
    if valid_days is not None:
        calibration = calibration.model_copy(update={"expires": calibration.date + valid})
    calibration = review.with_run(calibration, description, run)
    save(calibration, path)
    covered = review.coverage(calibration, description)
    notes += [*review.unconfirmed(calibration, description), review.heat_note(calibration, description)]
    return CalibrationStatus(calibration, covered, review.next_steps(covered), notes)


def _run_temperature_c(before_c: float | None, after_c: float | None) -> float | None:
    if before_c is None and after_c is None:
        return None
    if before_c is None or after_c is None:
        raise HardwareError(
            "the thermometer answered for only part of the run; check its wires, and repeat it"
        )
    if abs(after_c - before_c) > _MOST_WARMING_C:
        raise InputError(
            f"the receiver went from {before_c:.1f} to {after_c:.1f} °C during the run; let it settle"
        )
    return round((before_c + after_c) / 2, 2)
