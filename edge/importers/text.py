"""The one way in for users' files: within limits, and as text however they were saved."""

import re
from pathlib import Path

from core.model.errors import InputError
from edge.importers.decoding import Text, decoded

MAX_BYTES, MAX_LINES = 20 << 20, 500_000
DELIMITERS = {";": "semicolons", "\t": "tabs", ",": "commas", "|": "bars", " ": "spaces"}
ZIP = b"PK\x03\x04"

_TABLES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_GLIMPSE_BYTES = 1 << 14


def is_table(path: Path) -> bool:
    """Whether a file is text or a workbook, and so holds no samples."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            text = decoded(file.read(_GLIMPSE_BYTES)).content
    except OSError:
        return False
    is_text = len(re.findall(r"[\t-\r -~]", text)) > 0.6 * len(text) and not _is_binary(text)
    has_rows = re.search(r"\d[\s,;]", text) and re.search(r"[\r\n]", text)
    return bool(is_text and has_rows) or path.suffix.lower() in _TABLES


def read_text(path: Path, remedy: str, limit: int = MAX_BYTES) -> Text:
    return text_of(read_bytes(path, remedy, limit))


def read_bytes(path: Path, remedy: str, limit: int = MAX_BYTES) -> bytes:
    """`remedy` is what to say if the file cannot be opened."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}; {remedy}") from None
    if len(content) > limit:
        raise InputError(f"it is over {limit >> 20} MB; keep only the rows that are needed")
    return content


def text_of(content: bytes) -> Text:
    """A workbook's table comes as lines of cells between tabs."""
    if content.startswith(_OLD_WORKBOOK):
        raise InputError("it is an old or a locked workbook; save it as .xlsx with no password, or as CSV")
    if content.startswith(ZIP):
        from edge.importers.workbook import table_in  # its library is slow to load

        return table_in(content)
    if content.startswith(b"%PDF") or _is_binary(decoded(content[:_GLIMPSE_BYTES]).content.rstrip("\0")):
        raise InputError("it is not text; save the table as CSV or .xlsx")
    text = decoded(content)
    if max(map(text.content.count, "\r\n")) > MAX_LINES:
        raise InputError(f"it has over {MAX_LINES:,} lines; keep only the rows that are needed")
    return text


def form_words(text: Text, delimiter: str) -> str:
    """How a table was read."""
    return text.form if text.form.startswith("sheet") else f"{text.form}, {DELIMITERS[delimiter]}"


def _is_binary(text: str) -> bool:
    return len(re.findall(r"[\0-\b]", text)) >= 5
