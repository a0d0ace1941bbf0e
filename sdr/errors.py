"""The errors that receivers and recordings raise."""

from collections.abc import Iterator
from contextlib import contextmanager

from core.model.errors import Error, HardwareError, InputError
from core.model.message import Message


class SourceError(Error):
    """A source cannot give what was asked. The message is one line: the cause, then the remedy."""


class SourceInputError(SourceError, InputError):
    """A file, or a setting for a receiver, cannot be used."""


class ReceiverError(SourceError, HardwareError):
    """A receiver is absent, has stopped answering, or cannot be driven rightly."""


class ReceiverMissingError(ReceiverError):
    """The receiver is not plugged in."""


class ReceiverStuckError(ReceiverError):
    """The receiver hangs, fails or will not open. A USB reset may cure a dongle of that."""


class SettingLostError(ReceiverError):
    """A change of gain or tuning did not reach the hardware. Only opening the receiver again cures that."""


def with_remedy(cause: Message, remedy: Message | None = None) -> Message:
    """A receiver's error message. By default the remedy is the entry `NAME_remedy` beside the cause."""
    remedy = remedy or Message(f"receiver.{cause.code.removeprefix('receiver.')}_remedy")
    return Message("receiver.cause_and_remedy", cause=cause, remedy=remedy)


@contextmanager
def errors_naming_file(name: str) -> Iterator[None]:
    """Put a file's name before whatever goes wrong with it, and raise that as bad input."""
    try:
        yield
    except SourceError as error:
        raise SourceInputError(Message("error.prefixed", where=name, error=error)) from None
    except OSError as error:
        message = Message("recording.file_error", name=name, reason=error.strerror or error)
        raise SourceInputError(message) from None
