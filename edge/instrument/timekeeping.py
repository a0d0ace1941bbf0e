"""The time of day on a board whose clock may start stale, and may be stepped."""

from collections.abc import Callable
from datetime import datetime, timedelta

from core.model.times import UNCONFIRMED
from edge.instrument.locating import MAX_CLOCK_ERROR_S
from sdr.clock import Clock
from sensors.board import clock_is_synchronised


class Timekeeper(Clock):
    """Takes GNSS time, or else a time service's, or else counts on from the last of either."""

    def __init__(
        self,
        gnss_time: Callable[[], datetime | None],
        board: Clock | None = None,
        is_synchronised: Callable[[], bool] = clock_is_synchronised,
    ) -> None:
        self._gnss_time, self._board, self._is_synchronised = gnss_time, board or Clock(), is_synchronised
        self._confirmed: tuple[datetime, float] | None = None

    def monotonic_s(self) -> float:
        return self._board.monotonic_s()

    def sleep(self, seconds: float) -> None:
        self._board.sleep(seconds)

    def now(self) -> tuple[datetime, str]:
        system, now_s = self._board.now()[0], self.monotonic_s()
        if by_gnss := self._gnss_time():
            # A sentence comes late by a varying part of a second, so a clock that agrees is the steadier.
            agrees = abs((system - by_gnss).total_seconds()) <= MAX_CLOCK_ERROR_S
            time, source = system if agrees else by_gnss, "gnss"
        elif self._is_synchronised():
            time, source = system, "ntp"
        elif confirmed := self._confirmed:
            return confirmed[0] + timedelta(seconds=now_s - confirmed[1]), "holdover"
        else:
            return system, UNCONFIRMED
        self._confirmed = (time, now_s)
        return time, source
