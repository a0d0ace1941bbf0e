"""The one way in for users' files: within limits, and as text however they were saved."""

import re
from dataclasses import dataclass
from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message
from edge.importers.decoding import Text, decode_text

MAX_BYTES, MAX_LINES = 20 << 20, 500_000
DELIMITERS = {";": "semicolons", "\t": "tabs", ",": "commas", "|": "bars", " ": "spaces"}
ZIP_SIGNATURE = b"PK\x03\x04"

_OLD_WORKBOOK_SIGNATURE = b"\xd0\xcf\x11\xe0"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods")
_START_BYTES = 1 << 14
_PRINTABLE_ASCII = re.compile(r"[\t-\r -~]")  # a letter, a digit or a tab
_CONTROL_CHARACTER = re.compile(r"[\0-\b]")  # NUL
_NUMBER_BEFORE_DELIMITER = re.compile(r"\d[\s,;]")  # 600;


@dataclass
class FilePosition:
    """A line or a GeoJSON feature. It is worded only for an error, so a good row costs no message."""

    line: int | None = None
    feature: int | None = None

    def __str__(self) -> Message:
        if self.line and self.feature:
            return Message("file.line_and_feature", line=self.line, feature=self.feature)
        if self.feature:
            return Message("file.feature", feature=self.feature)
        return Message("file.line", line=self.line)


def is_table(path: Path) -> bool:
    """Whether a file is text or a workbook, and so holds no samples."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = decode_text(file.read(_START_BYTES)).content
    except OSError:
        return False
    is_text = len(_PRINTABLE_ASCII.findall(start)) > 0.6 * len(start) and not _is_binary(start)
    has_rows = bool(_NUMBER_BEFORE_DELIMITER.search(start)) and ("\n" in start or "\r" in start)
    return (is_text and has_rows) or path.suffix.lower() in _TABLE_SUFFIXES


def read_text(path: Path, remedy: str, limit: int = MAX_BYTES) -> Text:
    return text_of(read_bytes(path, remedy, limit))


def read_bytes(path: Path, remedy: str, limit: int = MAX_BYTES) -> bytes:
    """Read a file of at most `limit` bytes. `remedy` is what to say if it cannot be opened."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(Message("file.cannot_open", error=error.strerror, remedy=remedy)) from None
    if len(content) > limit:
        raise InputError(Message("file.too_large", limit_mb=limit >> 20))
    return content


def text_of(content: bytes) -> Text:
    """A file's content as text. A workbook's table comes as lines of cells between tabs."""
    if content.startswith(_OLD_WORKBOOK_SIGNATURE):
        raise InputError(Message("file.old_workbook"))
    if content.startswith(ZIP_SIGNATURE):
        from edge.importers.workbook import workbook_text  # its library is slow to load

        return workbook_text(content)
    if content.startswith(b"%PDF") or _is_binary(decode_text(content[:_START_BYTES]).content.rstrip("\0")):
        raise InputError(Message("file.not_text"))
    text = decode_text(content)
    if max(text.content.count("\r"), text.content.count("\n")) > MAX_LINES:
        raise InputError(Message("file.too_many_lines", limit=MAX_LINES))
    return text


def form_words(text: Text, delimiter: str) -> Message:
    """Say how a table was saved: in which sheet, or in which encoding and with which delimiter."""
    if text.sheet is not None:
        return text.form
    return Message(f"file.split_by_{DELIMITERS[delimiter]}", encoding=text.encoding)


def counts_from_one(cells: list[str]) -> bool:
    return cells == [str(number + 1) for number in range(len(cells))]


def _is_binary(text: str) -> bool:
    return len(_CONTROL_CHARACTER.findall(text)) >= 5
