"""Bytes to text, in whatever encoding an editor or a spreadsheet chose."""

import codecs
import re
from contextlib import suppress
from typing import NamedTuple

from core.model.message import Message

_BYTE_ORDER_MARKS = {
    "UTF-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "UTF-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=.([\w-]+)")  # <?xml version="1.0" encoding="cp1250"?>
_FIRST_HIGH_LETTER = re.compile(rb"[A-Za-z]?[\xc0-\xff]")  # the Zü of Zürich
_HIGH_BESIDE_ASCII_LETTER = re.compile(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]")  # Zü, or ür
_TWO_HIGH_LETTERS = re.compile(rb"(?=[\xc0-\xff]{2})")  # three times in Холм
_IN_NO_WORD = re.compile("[ЂЃѓ†‡‰ЉЊЌЋЏђљњќћџЈјЅѕƒˆ˜Ÿ¢£¤¥¦¨¬¯¶¸¹³¼¾]")  # £, which is Ł in Windows-1250
_EVIDENCE_BYTES = 1 << 20


class Text(NamedTuple):
    """A file's text, with the encoding that it was saved in or the workbook's sheet that it came from."""

    content: str
    encoding: str = ""
    sheet: str | None = None

    @property
    def form(self) -> Message:
        if self.sheet is not None:
            return Message("file.sheet", name=self.sheet)
        return Message("file.encoding", encoding=self.encoding)


def decode_text(content: bytes) -> Text:
    certain_encoding = _certain_encoding(content)
    encoding = certain_encoding or _likelier_code_page(content)
    text = content.decode(encoding, errors="replace").replace("\ufeff", "").replace("\x1a", "")
    # What no word of the two code pages holds is another page's letter. Marked, it is refused in a name.
    return Text(text if certain_encoding else _IN_NO_WORD.sub("\ufffd", text), encoding)


def _certain_encoding(content: bytes) -> str | None:
    """The encoding that the bytes declare or plainly show, if any."""
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if content.startswith(marks):
            return encoding
    if content.count(0) > len(content) // 4:
        return "UTF-16LE" if content[1::2].count(0) > content[::2].count(0) else "UTF-16BE"
    if declaration := _XML_ENCODING.match(content):
        encoding = declaration[1].decode()
        with suppress(LookupError, ValueError):
            if not encoding.lower().startswith("utf") and content.decode(encoding):
                return encoding
    text = content.decode(errors="replace")
    non_ascii_count = len(text) - len(text.encode("ascii", errors="ignore"))
    return "UTF-8" if 2 * text.count("\ufffd") <= non_ascii_count else None  # perhaps with a stray byte


def _likelier_code_page(content: bytes) -> str:
    """Guess the code page: Cyrillic letters come in whole words, and Western accents among plain letters."""
    first = _FIRST_HIGH_LETTER.search(content)
    evidence = content[first.start() :][:_EVIDENCE_BYTES] if first else b""
    is_western = len(_HIGH_BESIDE_ASCII_LETTER.findall(evidence)) > len(_TWO_HIGH_LETTERS.findall(evidence))
    return "Windows-1252" if is_western else "Windows-1251"
