"""A driver in a process of its own, and when to open it again."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

from sdr.errors import ReceiverError, ReceiverStuckError, SettingLostError
from sdr.receivers.driver import Burst, ReceiverDescription
from sdr.receivers.link import WorkerLink

_OPEN_DEADLINE_S = 20.0
_CAPTURE_DEADLINE_S = 5.0
_MOST_TRIES = 3

_Result = TypeVar("_Result")


class ReceiverProcess:
    """A `Driver` whose every call has a deadline.

    After a failure, the next capture opens the receiver anew. A dongle that was stuck is reset first.
    """

    def __init__(self, source: str, rate_hz: float | None = None) -> None:
        self._source, self._rate_hz = source, rate_hz
        self._serial = ""
        self._needs_reset = False
        self._was_reset = self._has_captured = False  # at and since the last opening
        self.description = self._retried(self._open)
        self._serial = self.description.identity.serial

    def capture(self, centre_hz: float, gain_db: float, samples: int) -> Burst:
        return self._retried(partial(self._burst, "capture", centre_hz, gain_db, samples))

    def capture_unsettled(self, centre_hz: float, gain_db: float, samples: int) -> Burst:
        """`capture` with the queue emptied but nothing discarded, to see how a change settles."""
        return self._retried(partial(self._burst, "capture_unsettled", centre_hz, gain_db, samples))

    def close(self) -> None:
        self._link.close()

    def _retried(self, action: Callable[[], _Result]) -> _Result:
        """Try again if a setting was lost, or if a dongle is stuck from the start and has had no reset."""
        tries = 0
        while True:
            tries += 1
            try:
                return action()
            except SettingLostError:
                if tries >= _MOST_TRIES:
                    raise
            except ReceiverStuckError:
                self._needs_reset = "rtlsdr" in self._source
                if not self._needs_reset or self._was_reset or self._has_captured:
                    raise

    def _open(self) -> ReceiverDescription:
        self._was_reset, self._needs_reset, self._has_captured = self._needs_reset, False, False
        self._link = WorkerLink()
        opening = (self._source, self._rate_hz, self._was_reset, self._serial)
        description: ReceiverDescription = self._link.ask(opening, _OPEN_DEADLINE_S)[0]
        return description

    def _burst(self, method: str, centre_hz: float, gain_db: float, samples: int) -> Burst:
        if self._link.is_closed and (found := self._open()) != self.description:
            self.close()
            raise ReceiverError(
                f"{found.identity} is plugged in where {self.description.identity} was; put that one back"
            )
        reply, printed = self._link.ask((method, centre_hz, gain_db, samples), _CAPTURE_DEADLINE_S)
        if "PLL not locked" in printed:  # some builds of librtlsdr report success, and only print this
            self.close()
            raise ReceiverError(f"the tuner does not lock at {centre_hz / 1e6:.1f} MHz; let it cool")
        self._has_captured = True
        return cast(Burst, reply)
