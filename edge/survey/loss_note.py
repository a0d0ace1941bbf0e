"""Why a place was lost, kept beside the database for when that cannot be written."""

import os
from contextlib import suppress
from pathlib import Path

from storage.messages import pack_message, unpack_message

_SIZE = 512


class LossNote:
    """A small file that is only ever overwritten in place, which a full disk still allows.

    It lets a start after a full disk tell that from a power cut. Failing to keep it stops nothing.
    """

    def __init__(self, db: Path) -> None:
        self._path = Path(f"{db.resolve()}-note")

    def reserve(self) -> None:
        """Take the room while there is some, and forget any earlier loss."""
        with suppress(OSError):
            self._path.touch()
        self._overwrite("")

    def write(self, fault: str) -> None:
        self._overwrite(pack_message(fault))

    def read(self) -> str | None:
        with suppress(OSError, UnicodeError):
            return unpack_message(self._path.read_text().strip()) or None
        return None

    def _overwrite(self, text: str) -> None:
        with suppress(OSError), self._path.open("r+b", buffering=0) as file:
            file.write(text.encode()[:_SIZE].ljust(_SIZE))
            os.fsync(file)
