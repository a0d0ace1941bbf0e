"""A file's text, however it was saved."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from edge.errors import InputError

MAX_BYTES = 20 << 20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NO_LETTER = re.compile("[ЂЃѓ†‡‰ЉЊЌЋЏђљњќћџЈјЅѕƒˆ˜Ÿ¢£¤¥¦¨¬¯¶¸¹³¼¾]")
_TABLES = (".csv", ".tsv", ".txt", ".xls", ".xlsx")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_table(path: Path) -> bool:
    """Whether a file is text or a workbook, and so holds no samples."""
    try:
        start = read_start(path)
    except OSError:
        return False
    text = _decoded(start)
    is_text = (
        len(re.findall(r"[\t-\r -~]", text)) > 0.6 * len(text) and len(re.findall(r"[\0-\x08]", text)) < 5
    )
    return (
        is_text and bool(re.search(r"\d[\s,;]", text)) and "\n" in text.replace("\r", "\n")
    ) or path.suffix.lower() in _TABLES


def read_start(path: Path) -> bytes:
    if not path.is_file():
        raise FileNotFoundError(path)
    with path.open("rb") as file:
        return file.read(1 << 14)


def read_lines(path: Path, remedy: str, limit: int = MAX_BYTES) -> list[str]:
    return text_of(read_bytes(path, remedy, limit)).splitlines()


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


def text_of(content: bytes) -> str:
    if content.startswith(_WORKBOOKS):
        raise InputError("it is a workbook; save the sheet as CSV")
    return _decoded(content).replace("\ufeff", "").replace("\x1a", "")


@contextmanager
def naming(what: object) -> Iterator[None]:
    """Put a file's name or a line's number before whatever is wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def _decoded(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    if content.count(0) > len(content) // 4:
        return content.decode(
            "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be", "replace"
        )
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=.([\w-]+)", content):
        with suppress(LookupError, ValueError):
            if not (encoding := declared[1].decode()).lower().startswith("utf"):
                return content.decode(encoding)
    text = content.decode(errors="replace")
    if 2 * text.count("\ufffd") <= len(re.findall(r"[^\0-\x7f]", text)):  # UTF-8, perhaps with a stray byte
        return text
    # What no word of these two code pages holds is another page's letter. Marked, it is refused in a name.
    return _NO_LETTER.sub("\ufffd", content.decode(_code_page(content), errors="replace"))


def _code_page(content: bytes) -> str:
    """Cyrillic letters come in whole words, and Western accented ones among plain letters."""
    accented = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", content))
    return "cp1252" if accented > len(re.findall(rb"(?=[\xc0-\xff]{2})", content)) else "cp1251"
