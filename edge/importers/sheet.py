"""A table with named columns, as a spreadsheet or a person saved it."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, takewhile

from core.model.errors import InputError
from core.model.message import Message
from edge.importers.decoding import Text
from edge.importers.text import DELIMITERS, counts_from_one, form_words

LAT_HEADING = r"(?:lat|latitude|y|широта|шир)(?:deg|degrees|n|wgs84|град|сш)*"  # Latitude (deg N)
LON_HEADING = r"(?:lon|long|lng|longitude|x|долгота|долг)(?:deg|degrees|e|wgs84|град|вд)*"  # Lon, WGS84

_MAX_TITLE_ROWS, _MAX_TITLE_CHARACTERS, _MAX_ROWS, _MAX_COMMENTS_LISTED = 50, 100_000, 100_000, 20
_COMMENT_MARK = re.compile(r"#(?!\d)|//")  # "# checked", but not the name "#7"
_UNIT_OR_EMPTY = re.compile(
    r"|deg|degrees|min|sec|град|мин|сек|m|м|db|дб|dbuvm|дбмквм|[kmg]?hz|[кмг]?гц"
)  # MHz
_REST_OF_ANGLE = re.compile(  # lat min, N/S, or the empty half of a merged heading
    r"|(?:lat|lon|long|latitude|longitude)?(?:min|minutes|sec|seconds|мин|сек|ns|ew)"
)
_PUNCTUATION = re.compile(r"[\W_]+")  # all but the letters of "E (dBuV/m)"
_CYRILLIC_LETTER = re.compile("[а-я]")
_FORMULA_GUARD = re.compile(r"^'(?=[-=+@'])")  # the apostrophe that keeps a spreadsheet from running '=A1


@dataclass(frozen=True)
class Sheet:
    """A table's rows by line number, each with its cells by column. An absent cell is empty."""

    rows: dict[int, dict[str, str]]
    headings: dict[str, str]  # each column's own, with the unit under it
    notes: list[Message]  # what was passed over
    form: Message


def read_sheet(text: Text, patterns: dict[str, str], required: list[str]) -> Sheet:
    """Read the columns whose headings fit their patterns, once in lower case and without punctuation."""
    delimiter, heading_line, headings = _find_headings(text.content, patterns, required)
    spans = _column_spans(heading_line, headings, patterns)
    rows: dict[int, dict[str, str]] = {}
    units: dict[int, str] = {}
    comment_lines = []
    for line, cells in _split_rows(text.content, delimiter):
        if line <= heading_line or cells == headings:
            continue
        if _COMMENT_MARK.match(cells[0]):
            if len(cells) == len(headings):
                comment_lines.append(line)
        elif not rows and all(_UNIT_OR_EMPTY.fullmatch(_bare_word(cell)) for cell in cells):
            units = dict(enumerate(cells))
        elif not rows and len(cells) == len(headings) and counts_from_one(cells):
            continue  # a form numbers its columns
        elif len(cells) > len(headings):
            raise InputError(
                Message("file.wide_row", line=line, cells=len(cells), headings=len(headings), mark=delimiter)
            )
        elif len(rows) == _MAX_ROWS:
            raise InputError(Message("file.too_many_rows", limit=_MAX_ROWS))
        else:
            rows[line] = dict.fromkeys(patterns, "")
            for name, span in spans.items():
                rows[line][name] = _FORMULA_GUARD.sub("", " ".join(cells[span.start : span.stop]).strip())
    if not rows:
        raise InputError(Message("file.no_rows"))
    notes = []
    read = set(chain(*spans.values()))
    if unread := [heading for index, heading in enumerate(headings) if heading and index not in read]:
        notes.append(Message("file.unread_columns", headings=unread))
    if comment_lines:
        notes.append(Message("file.comment_lines", lines=comment_lines[:_MAX_COMMENTS_LISTED]))
    with_units = {name: f"{headings[span.start]} {units.get(span.start, '')}" for name, span in spans.items()}
    return Sheet(rows, with_units, notes, form_words(text, delimiter))


def _find_headings(text: str, patterns: dict[str, str], required: list[str]) -> tuple[str, int, list[str]]:
    """The delimiter, the line number and the cells of the first row that names all the required columns."""
    top = "".join(islice(io.StringIO(text[:_MAX_TITLE_CHARACTERS], newline=""), _MAX_TITLE_ROWS))
    nearest_line, fewest_missing = None, list(required)
    for delimiter in DELIMITERS:
        for line, cells in _split_rows(top, delimiter, strict=False):
            words = [_bare_word(cell) for cell in cells]
            missing = [name for name in required if not any(map(re.compile(patterns[name]).fullmatch, words))]
            if not missing:
                return delimiter, line, cells
            if len(missing) < len(fewest_missing):
                nearest_line, fewest_missing = line, missing
    error = Message("file.no_column", missing=fewest_missing[0], required=required)
    raise InputError(Message("file.at_line", line=nearest_line, error=error) if nearest_line else error)


def _column_spans(line: int, headings: list[str], patterns: dict[str, str]) -> dict[str, range]:
    """Where each column stands. An angle's minutes, seconds and hemisphere may have cells of their own."""
    words = [_bare_word(heading) for heading in headings]
    if "x" in words and "y" in words and _CYRILLIC_LETTER.search("".join(words)):
        raise InputError(Message("file.unclear_x_and_y", line=line))
    spans = {}
    for name, pattern in patterns.items():
        indexes = [index for index, word in enumerate(words) if re.fullmatch(pattern, word)]
        if len(indexes) > 1:
            raise InputError(Message("file.column_twice", line=line, name=name))
        if indexes:
            end = indexes[0] + 1
            if name in ("lat", "lon"):
                end += len(list(takewhile(_REST_OF_ANGLE.fullmatch, words[end:])))
            spans[name] = range(indexes[0], end)
    return spans


def _bare_word(cell: str) -> str:
    return _PUNCTUATION.sub("", cell.lower().replace("µ", "u").replace("μ", "u"))


def _split_rows(text: str, delimiter: str, *, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    """The line number and the cells of each row that holds anything, without empty cells at the end."""
    trimmed = (line.rstrip("\r\n").rstrip(" \u00a0") + "\n" for line in io.StringIO(text, newline=""))
    reader = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            # An unclosed quote would swallow every row after it.
            if strict and reader.line_num > line and any(_looks_like_rows(cell, delimiter) for cell in cells):
                raise InputError(Message("file.unclosed_quote", line=line))
            if cells:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(Message("file.not_csv", line=line, error=error)) from None


def _looks_like_rows(cell: str, delimiter: str) -> bool:
    neighbouring_numbers = rf"\d{re.escape(delimiter)}[ \"]*-?\d"  # the 9,2 of 53.9,27.5
    return any(re.search(neighbouring_numbers, line) for line in cell.splitlines()[1:])
