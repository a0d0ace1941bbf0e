"""Writing the files that users ask for."""

from collections.abc import Callable, Iterable
from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message
from core.model.report import Report
from disk.whole_files import write_whole

REPORT_SUFFIXES = (".html", ".htm", ".pdf")

_SQLITE_HEADER = b"SQLite format 3"
_PRIVATE_KEY_HEADER = b"-----BEGIN PRIVATE KEY"
_START_BYTES = 32


def save_report(path: Path, report: Report, as_pdf: Callable[[Report], bytes]) -> None:
    """Write a report as HTML, or as PDF if the file's name says so."""
    save_bytes(path, [as_pdf(report) if path.suffix.lower() == ".pdf" else report.html.encode()])


def save(path: Path, chunks: Iterable[str]) -> None:
    save_bytes(path, (chunk.encode() for chunk in chunks))


def save_bytes(path: Path, chunks: Iterable[bytes]) -> None:
    """Write a file whole or not at all, and never over a database or a private key."""
    try:
        if path.is_file():
            with path.open("rb") as existing:
                start = existing.read(_START_BYTES)
            if start.startswith(_SQLITE_HEADER):
                raise InputError(Message("export.is_a_database", path=path))
            if start.startswith(_PRIVATE_KEY_HEADER):
                raise InputError(Message("key.not_overwritten", path=path))
        elif path.exists():
            raise InputError(Message("export.not_a_file", path=path))
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, chunks)
    except OSError as error:
        raise InputError(Message("export.cannot_write", path=path, cause=error.strerror)) from None
