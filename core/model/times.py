"""Times as they are stored: ISO 8601 in UTC, to the millisecond, which sorts as text."""

from datetime import UTC, datetime, timedelta

UNCONFIRMED = "system"  # the source of a time that neither GNSS nor a time service has confirmed


def iso_time(time: datetime) -> str:
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def epoch_s(time: str) -> float:
    """The seconds since 1970."""
    return datetime.fromisoformat(time).timestamp()


def time_after(time: str, seconds: float) -> str:
    return iso_time(datetime.fromisoformat(time) + timedelta(seconds=seconds))


def floor_time(time: str, step_s: int) -> str:
    """Round a time down to a whole number of steps.

    >>> floor_time("2026-06-01T09:41:07.250Z", 600)
    '2026-06-01T09:40:00.000Z'
    """
    return iso_time(datetime.fromtimestamp(epoch_s(time) // step_s * step_s, UTC))
