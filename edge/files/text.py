"""A text file's lines, however it was saved."""

import codecs
from pathlib import Path

from edge.errors import InputError

_MAX_BYTES = 20 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_lines(path: Path, remedy: str) -> list[str]:
    """`remedy` is what to say if the file cannot be opened."""
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}; {remedy}") from None
    if len(content) > _MAX_BYTES:
        raise InputError(f"it is over {_MAX_BYTES >> 20} MB; keep only the rows that are needed")
    if content.startswith(_WORKBOOKS):
        raise InputError("it is a workbook; save the sheet as CSV")
    return _decoded(content).replace("\ufeff", "").replace("\x1a", "").splitlines()


def _decoded(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    if content.count(0) > len(content) // 4:
        return content.decode(
            "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be", "replace"
        )
    try:
        return content.decode()
    except UnicodeDecodeError:
        # The legacy code pages agree on numbers, and of their words only Russian ones mean anything here.
        return content.decode("cp1251", errors="replace")
