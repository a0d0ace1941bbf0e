"""The system's clock, and how far it is from GNSS time."""

from datetime import UTC, datetime

from sensors.nmea import Fix

MAX_CLOCK_ERROR_S = 2.0


def system_clock() -> datetime:
    return datetime.now(UTC)


def clock_error_s(now: datetime, fix: Fix, age_s: float) -> float | None:
    """How far a clock that shows `now` is ahead of GNSS time."""
    return None if fix.time is None else (now - fix.time).total_seconds() - age_s
