"""Files that come from the phone. Each waits under a ticket until a setting takes it."""

import io
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from core.model.errors import InputError
from core.model.message import Message
from disk.whole_files import sync_to_disk
from edge.appliance.home import Home
from edge.config.setup import storable

SPARE_BYTES = 50 << 20
"""So much of the disk is left to the readings."""

_MODE = 0o640
_TICKET = re.compile(r"[0-9a-f]{12}")
_UNFIT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f<>:"|?*]')
_LONGEST_STEM_BYTES, _LONGEST_SUFFIX = 160, 12


class Uploads:
    """Each file has a folder of its own, and so keeps its name, which reports give."""

    def __init__(self, home: Home) -> None:
        self._home = home
        shutil.rmtree(home.incoming, ignore_errors=True)

    def begin(self, name: str, size_bytes: int = 0) -> str:
        """Make an empty file, and give its ticket."""
        ticket = secrets.token_hex(6)
        with disk_errors():
            check_room(self._home.data, size_bytes)
            (self._home.incoming / ticket).mkdir(parents=True)
            (self._home.incoming / ticket / safe_name(name)).touch(_MODE)
        return ticket

    def write(self, ticket: str, offset: int, part: IO[bytes]) -> None:
        """A part may be sent again, if its answer was lost."""
        path = self.path(ticket)
        with disk_errors(), path.open("r+b") as file:
            check_room(self._home.data, 0)
            if not 0 <= offset <= path.stat().st_size:
                raise InputError(Message("device.upload_lost"))
            file.seek(offset)
            shutil.copyfileobj(part, file)

    def path(self, ticket: str) -> Path:
        waiting = list(self._home.incoming.glob(f"{ticket}/*")) if _TICKET.fullmatch(ticket) else []
        if not waiting:
            raise InputError(Message("device.upload_lost"))
        return waiting[0]

    def kept_path(self, ticket: str) -> Path:
        """Give the file a lasting name too. It is on the disk before any setting names it."""
        waiting = self.path(ticket)
        kept = self._home.uploaded / ticket / waiting.name
        with disk_errors():
            kept.parent.mkdir(parents=True, exist_ok=True)
            if not kept.exists():
                kept.hardlink_to(waiting)
            for path in (kept, kept.parent, self._home.uploaded, self._home.data):
                sync_to_disk(path)
        return kept

    def keep_secret(self, text: str) -> Path:
        return self._keep("password", io.BytesIO(text.encode()), 0o600)

    def keep_copy(self, path: Path) -> Path:
        with path.open("rb") as file:
            return self._keep(path.name, file, _MODE)

    def _keep(self, name: str, content: IO[bytes], mode: int) -> Path:
        ticket = self.begin(name)
        self.path(ticket).chmod(mode)
        self.write(ticket, 0, content)
        kept = self.kept_path(ticket)
        self.discard(ticket)
        return kept

    def discard(self, ticket: str) -> None:
        """End the wait. A file that was kept stays."""
        if _TICKET.fullmatch(ticket):
            shutil.rmtree(self._home.incoming / ticket, ignore_errors=True)

    def remove_kept(self, path: str) -> None:
        """Delete a file that no setting names any longer, but only one that was uploaded."""
        folder = Path(path).parent
        if folder.parent == self._home.uploaded and _TICKET.fullmatch(folder.name):
            shutil.rmtree(folder, ignore_errors=True)


def safe_name(name: str) -> str:
    r"""A file's name without folders, and with nothing that a disk or an archive could refuse.

    >>> safe_name(r"C:\Антенна\af: 2026.csv"), safe_name("../.."), safe_name(".hidden")
    ('af_ 2026.csv', 'file', 'hidden')
    """
    last = re.split(r"[/\\]", storable(name))[-1]
    path = Path(_UNFIT_IN_A_NAME.sub("_", last).strip(". ") or "file")
    stem = path.stem.encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore")
    return stem + path.suffix[:_LONGEST_SUFFIX]


def check_room(folder: Path, needed_bytes: int) -> None:
    free_bytes = shutil.disk_usage(folder).free
    if needed_bytes + SPARE_BYTES > free_bytes:
        needed_mb = (needed_bytes + SPARE_BYTES) / 1e6
        raise InputError(Message("device.no_room", needed_mb=needed_mb, free_mb=free_bytes / 1e6))


@contextmanager
def disk_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(Message("device.disk_error", cause=error.strerror or error)) from None
