"""A driver in a process of its own, and when to open it again."""

from collections.abc import Callable
from functools import partial
from typing import cast

from core.model.message import Message
from sdr.errors import ReceiverError, ReceiverStuckError, SettingLostError, with_remedy
from sdr.receivers import allows_usb_reset
from sdr.receivers.driver import Burst, OpenRequest, ReceiverDescription
from sdr.receivers.link import WorkerLink

_OPEN_DEADLINE_S = 20.0
_CAPTURE_DEADLINE_S = 5.0
_MAX_TRIES = 3


class ReceiverProcess:
    """A `Driver` whose every call has a deadline.

    After a failure, the next capture opens the receiver anew. A dongle that was stuck is reset first.
    """

    def __init__(self, source: str, rate_hz: float | None = None) -> None:
        self._source, self._rate_hz = source, rate_hz
        self._serial = ""
        self._needs_reset = False
        self._was_reset = False  # at the last opening
        self._has_captured = False  # since the last opening
        self.description = self._with_retries(self._open)
        self._serial = self.description.identity.serial

    def capture(self, centre_hz: float, gain_db: float, samples: int) -> Burst:
        return self._with_retries(partial(self._burst, "capture", centre_hz, gain_db, samples))

    def capture_unsettled(self, centre_hz: float, gain_db: float, samples: int) -> Burst:
        """`capture` with the queue emptied but nothing discarded, to see how a change settles."""
        return self._with_retries(partial(self._burst, "capture_unsettled", centre_hz, gain_db, samples))

    def close(self) -> None:
        self._link.close()

    def _with_retries[Result](self, action: Callable[[], Result]) -> Result:
        """Try again if a setting was lost, or if a dongle is stuck from the start and has had no reset."""
        tries = 0
        while True:
            tries += 1
            try:
                return action()
            except SettingLostError:
                if tries >= _MAX_TRIES:
                    raise
            except ReceiverStuckError:
                self._needs_reset = allows_usb_reset(self._source)
                if not self._needs_reset or self._was_reset or self._has_captured:
                    raise

    def _open(self) -> ReceiverDescription:
        self._was_reset = self._needs_reset
        self._needs_reset = self._has_captured = False
        kind, _, arguments = self._source.partition(":")
        request = OpenRequest(kind, arguments, self._rate_hz, self._was_reset, self._serial)
        self._link = WorkerLink()
        description, _ = self._link.ask(request, _OPEN_DEADLINE_S)
        return cast(ReceiverDescription, description)

    def _burst(self, method: str, centre_hz: float, gain_db: float, samples: int) -> Burst:
        if self._link.is_closed:
            present, expected = self._open(), self.description
            if present != expected:
                self.close()
                cause = Message("receiver.swapped", present=present.identity, expected=expected.identity)
                raise ReceiverError(with_remedy(cause))
        reply, printed = self._link.ask((method, centre_hz, gain_db, samples), _CAPTURE_DEADLINE_S)
        if "PLL not locked" in printed:  # some builds of librtlsdr report success, and only print this
            self.close()
            raise ReceiverError(with_remedy(Message("receiver.tuner_unlocked", centre_mhz=centre_hz / 1e6)))
        self._has_captured = True
        return cast(Burst, reply)
