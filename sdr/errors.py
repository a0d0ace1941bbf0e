"""What a source raises."""

from collections.abc import Iterator
from contextlib import contextmanager

from core.model.errors import Error, HardwareError, InputError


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


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put a file's name before whatever goes wrong with it."""
    try:
        yield
    except SourceError as error:
        raise SourceInputError(f"{name}: {error}") from None
    except OSError as error:
        remedy = "check the path, its permissions and the disk"
        raise SourceInputError(f"{name}: {error.strerror or error}; {remedy}") from None
