"""Compares a report with its true text, line by line, and says in words where they differ.

Tags and styles count as much as figures do, since they could hide a true figure or show a false one.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from html import unescape
from itertools import islice, zip_longest
from typing import NamedTuple

from core.model.message import Message

_MOST_DIFFERENCES = 10
_LONGEST_QUOTE = 120

# What a picture's lines may hold that is not compared. Each pattern admits only numbers.
_NUMBER = r"-?[\d.]{1,20}(?:e-?\d{1,3})?"
_PERCENT = r"(?:100|-0|\d\d?)(?:\.\d{1,20})?%"
_TICK = r"[-−]?[\d.,]{1,12}"
_COORDINATES = re.compile(
    rf' transform="translate\({_NUMBER} {_NUMBER}\)"(?=><)'
    rf'| x="{_NUMBER}" y="{_NUMBER}"(?=>)'
    r'| points="[-\d., ]*+"(?=/>$)'
)
_MAP_LINE = re.compile(r'^(<path class="(?:ray \w+|rule)") d="[-\d. MLVlvhm]*+"')
_SCALE = re.compile(r'(?<=^<text class="scale">)[\d.,]{1,9} (?:k?m|к?м)(?=</text>$)')
_BEYOND_EDGE = re.compile(r"(?: \(\+\d{1,9} (?:k?m|к?м)\)){1,2}(?=</text>$)")
_CHART_STARTS = ('<svg class="plot" ', '<svg viewBox="0 0 100 100" ')
_CHART_LINE = re.compile(
    rf'<line(?: [xy][12]="{_PERCENT}"){{3}}/>'
    rf'|<text class="y" x="-8" y="{_PERCENT}">{_TICK}</text>'
    rf'|<text class="x" x="{_PERCENT}" y="100%" dy="20">{_TICK}</text>'
    r'|<path class="line (?:envelope|faint n\d+)" d="[-\d. ,MLh]*+"/>'
)
_LINE_END = re.compile(r"\r\n?|\n")
_TAG = re.compile(r"<[^<>]*+>")


class _Line(NamedTuple):
    number: int
    html: str


def differences(html: str, true_html: str, name: str) -> Iterator[Message]:
    """A fault for each of the first few lines that differ; only for one, if any was added or dropped."""
    true_lines = list(_lines(true_html))
    lines = list(islice(_lines(html), len(true_lines) + 1))
    allowed = _MOST_DIFFERENCES if len(lines) == len(true_lines) else 1
    end = _Line(lines[-1].number + 1 if lines else 1, "")
    pairs = enumerate(zip_longest(lines, true_lines, fillvalue=end))
    differing = ((index, line, true) for index, (line, true) in pairs if line.html != true.html)
    for index, line, true_line in islice(differing, allowed):
        yield _fault(name, line, true_line.html, _part_at(true_lines[: index + 1]))


def _part_at(lines: list[_Line]) -> str:
    """The headings above the last of these lines, and the first cell of its row."""
    heading = subheading = row = previous = ""
    for _, html in lines:
        if html.startswith("<h2>"):
            heading, subheading, row = html, "", ""
        elif html.startswith("<h3>"):
            subheading, row = html, ""
        elif html.startswith(("<dt>", "<tr><td>")) or previous == "<tr>":
            row = html.partition("<dd>")[0]
        elif previous.endswith(("</tr>", "</dl>")):
            row = ""
        previous = html
    return " / ".join(filter(None, map(_text, [heading, subheading, row])))


def _lines(html: str) -> Iterator[_Line]:
    """The numbered lines that hold anything, but for those that draw a chart."""
    in_chart = False
    for number, text in enumerate(_LINE_END.split(html), 1):
        line = _comparable(text)
        if not line or (in_chart and _CHART_LINE.fullmatch(line)):
            continue
        in_chart = line.startswith(_CHART_STARTS)
        yield _Line(number, line)


def _comparable(text: str) -> str:
    """A line with single spaces, since mail and editors change white space, and with no map's coordinates."""
    line = " ".join(text.split())
    if line.startswith(("<g ", "<text", "<polygon ", '<span><svg viewBox="-10 ')):
        line = _COORDINATES.sub("", line, count=1)
    if line.endswith("</text>"):
        return _BEYOND_EDGE.sub("", _SCALE.sub("", line))
    return _MAP_LINE.sub(r"\1", line)


def _fault(name: str, line: _Line, true_html: str, part: str) -> Message:
    """Quotes the words if they differ, and otherwise the markup."""
    shown, true = _text(line.html), _text(true_html)
    if shown == true or not (shown and true):
        shown, true = line.html, true_html
    where = Message("earlier.line", number=line.number)
    if part:
        where = Message("earlier.line_in", number=line.number, part=_quoted(part, part))
    return Message(
        "earlier.differs", report=name, where=where, shown=_quoted(shown, true), true=_quoted(true, shown)
    )


def _text(html: str) -> str:
    """What a reader sees of a line."""
    text = _TAG.sub(" ", html)
    with suppress(ValueError):  # a character's number with thousands of digits
        text = unescape(text)
    return " ".join(text.split())


def _quoted(text: str, other: str) -> str:
    """As much of a text as shows where it parts from the other, with nothing that a terminal would obey."""
    if len(text) > _LONGEST_QUOTE:
        pairs = enumerate(zip_longest(text, other))
        parting = next((index for index, (first, second) in pairs if first != second), 0)
        start = max(0, parting - _LONGEST_QUOTE // 2)
        end = start + _LONGEST_QUOTE
        text = ("…" if start else "") + text[start:end] + ("…" if end < len(text) else "")
    return "".join(character if character.isprintable() else "�" for character in text)
