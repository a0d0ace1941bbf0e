"""The errors that users and their programs see."""

from collections.abc import Iterator
from contextlib import contextmanager

from core.model.message import Message


class Error(Exception):
    """The base of every error that dvbfield raises on purpose. The message is one line."""

    @property
    def message(self) -> str:
        """The `Message` that it was raised with. `str(error)` is that in English."""
        return self.args[0] if len(self.args) == 1 and isinstance(self.args[0], Message) else str(self)


class InputError(Error, ValueError):
    """A file, setting or argument cannot be used. The message names the cause, then the remedy."""


class HardwareError(Error):
    """A receiver or a GNSS port is absent, or has stopped answering. The message says what to check."""


def in_range(value: float, low: float, high: float, name: str, unit: str) -> float:
    """The value, if it lies in the range. NaN never does."""
    if not low <= value <= high:
        raise InputError(Message("error.out_of_range", name=name, value=value, unit=unit, low=low, high=high))
    return float(value)


@contextmanager
def errors_prefixed_with(where: object) -> Iterator[None]:
    """Put a file's name or a line's number before whatever is wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(Message("error.prefixed", where=where, error=error)) from None
