"""The time of day on a board whose clock may start stale, and may be stepped."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from core.model.times import UNCONFIRMED
from sdr.clock import Clock
from sensors.board import clock_is_synchronised
from sensors.nmea import Fix

MAX_CLOCK_ERROR_S = 2.0


def system_clock() -> datetime:
    return datetime.now(UTC)


def clock_error_s(now: datetime, fix: Fix, age_s: float) -> float | None:
    """How far a clock that shows `now` is ahead of GNSS time."""
    return None if fix.time is None else (now - fix.time).total_seconds() - age_s


class Timekeeper(Clock):
    """Takes GNSS time, or else a time service's, or else counts on from the last of either."""

    def __init__(
        self,
        gnss_time: Callable[[], datetime | None],
        board: Clock | None = None,
        is_synchronised: Callable[[], bool] = clock_is_synchronised,
    ) -> None:
        self._gnss_time, self._is_synchronised = gnss_time, is_synchronised
        self._board = board or Clock()
        self._last_confirmed: tuple[datetime, float] | None = None

    def monotonic_s(self) -> float:
        return self._board.monotonic_s()

    def sleep(self, seconds: float) -> None:
        self._board.sleep(seconds)

    def now(self) -> tuple[datetime, str]:
        system_time, now_s = self._board.now()[0], self.monotonic_s()
        gnss_time = self._gnss_time()
        if gnss_time:
            # A sentence comes late by a varying part of a second, so a clock that agrees is the steadier.
            agrees = abs((system_time - gnss_time).total_seconds()) <= MAX_CLOCK_ERROR_S
            time = system_time if agrees else gnss_time
            self._last_confirmed = (time, now_s)
            return time, "gnss"
        if self._is_synchronised():
            self._last_confirmed = (system_time, now_s)
            return system_time, "ntp"
        if self._last_confirmed:
            time, then_s = self._last_confirmed
            return time + timedelta(seconds=now_s - then_s), "holdover"
        return system_time, UNCONFIRMED
