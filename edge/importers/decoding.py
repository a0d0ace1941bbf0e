"""Bytes to text, in whatever encoding an editor or a spreadsheet chose."""

import codecs
import re
from contextlib import suppress
from typing import NamedTuple

_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
_NO_LETTER = re.compile("[ЂЃѓ†‡‰ЉЊЌЋЏђљњќћџЈјЅѕƒˆ˜Ÿ¢£¤¥¦¨¬¯¶¸¹³¼¾]")
_EVIDENCE_BYTES = 1 << 20


class Text(NamedTuple):
    """A file's text, and how it had been saved."""

    content: str
    form: str


def decoded(content: bytes) -> Text:
    encoding, is_guess = _encoding(content)
    text = content.decode(encoding, errors="replace").replace("\ufeff", "").replace("\x1a", "")
    # What no word of the two code pages holds is another page's letter. Marked, it is refused in a name.
    return Text(_NO_LETTER.sub("\ufffd", text) if is_guess else text, encoding)


def _encoding(content: bytes) -> tuple[str, bool]:
    """Its name, and whether that is only the likelier of two code pages."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding, False
    if content.count(0) > len(content) // 4:
        return "UTF-16LE" if content[1::2].count(0) > content[::2].count(0) else "UTF-16BE", False
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=.([\w-]+)", content):
        with suppress(LookupError, ValueError):
            if not (encoding := declared[1].decode()).lower().startswith("utf") and content.decode(encoding):
                return encoding, False
    text = content.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", errors="ignore"))
    if 2 * text.count("\ufffd") <= foreign:  # perhaps with a stray byte
        return "UTF-8", False
    return _code_page(content), True


def _code_page(content: bytes) -> str:
    """Cyrillic letters come in whole words, and Western accented ones among plain letters."""
    first = re.search(rb"[A-Za-z]?[\xc0-\xff]|$", content)
    evidence = content[first.start() if first else 0 :][:_EVIDENCE_BYTES]
    accented = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", evidence))
    return "Windows-1252" if accented > len(re.findall(rb"(?=[\xc0-\xff]{2})", evidence)) else "Windows-1251"
