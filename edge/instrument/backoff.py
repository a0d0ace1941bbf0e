"""How long to wait before a failed receiver is tried again."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from core.model.errors import HardwareError
from sdr.errors import ReceiverMissingError
from sensors import board

TICK_S = 2.0

_PROMPT_TRIES = 3
_MOST_TICKS, _WRONG_RECEIVER_TICKS = 60, 30
_RECOVERED_READINGS = 5


def _plugged_in() -> object:
    with suppress(OSError):  # one may go while it is looked at
        return board.usb_dongles()
    return None


class Backoff:
    """Doubles the wait after each failure.

    Looking for an absent dongle is harmless, but opening a present one over and over wedges it.
    """

    def __init__(self, plugged_in: Callable[[], object] = _plugged_in) -> None:
        self._plugged_in = plugged_in
        self._failures = self._readings = 0

    def succeeded(self) -> None:
        """A receiver that gives one reading and fails again has not recovered."""
        self._readings += 1
        if self._readings >= _RECOVERED_READINGS:
            self._failures = 0

    def ticks(self, error: Exception) -> Iterator[float]:
        """The seconds to wait after this failure, a few at a time. Plugging a dongle in anew ends them."""
        before = self._plugged_in()
        for _ in range(self._ticks_after(error)):
            yield TICK_S
            if self._plugged_in() != before:
                self._failures = 0
                return

    def _ticks_after(self, error: Exception) -> int:
        self._readings = 0
        if isinstance(error, ReceiverMissingError):
            self._failures = 0
            return 1
        self._failures += 1
        doublings = max(0, self._failures - _PROMPT_TRIES)
        ticks = min(1 << doublings, _MOST_TICKS)
        if isinstance(error, HardwareError):
            return ticks
        return max(ticks, _WRONG_RECEIVER_TICKS)  # it works, but does not fit the settings
