"""A table with named columns, as a spreadsheet or a person saved it."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from core.model.errors import InputError
from edge.importers.decoding import Text
from edge.importers.text import DELIMITERS, form_words

LAT = r"(?:lat|latitude|y|широта|шир)(?:deg|degrees|n|wgs84|град|сш)*"
LON = r"(?:lon|long|lng|longitude|x|долгота|долг)(?:deg|degrees|e|wgs84|град|вд)*"

_MAX_TITLE_ROWS, _MAX_TITLE_CHARACTERS, _MAX_ROWS = 50, 100_000, 100_000
_COMMENT = re.compile(r"#(?!\d)|//")
_UNIT = re.compile(r"|deg|degrees|min|sec|град|мин|сек|db|дб|dbuvm|дбмквм|[kmg]?hz|[кмг]?гц")
_REST_OF_ANGLE = re.compile(r"|(?:lat|lon|long|latitude|longitude)?(?:min|minutes|sec|seconds|мин|сек|ns|ew)")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    """Each row's line number, and its cells by column. An absent cell is empty."""

    rows: list[tuple[int, dict[str, str]]]
    headings: dict[str, str]
    """Each column's own, with the unit under it."""
    remarks: list[str]
    """What was passed over."""
    form: str


def read_sheet(text: Text, columns: Mapping[str, str], required: Sequence[str]) -> Sheet:
    """`columns` gives for each a pattern that its heading fits, once lower case and without punctuation."""
    delimiter, (first, heading), places = _heading(text.content, columns, required)
    found, units = list[tuple[int, dict[str, str]]](), dict[int, str]()
    spans, commented = {name: _span(name, index, heading) for name, index in places.items()}, list[int]()
    for line, cells in _rows(text.content, delimiter):
        if line <= first or cells == heading:
            continue
        if _COMMENT.match(cells[0]):
            commented += [line] * (len(cells) == len(heading))
            continue
        if not found and all(_UNIT.fullmatch(_word(cell)) for cell in cells):
            units = dict(enumerate(cells))
            continue
        if not found and cells == [str(number + 1) for number in range(len(heading))]:
            continue  # a form numbers its columns
        if len(cells) > len(heading):
            raise InputError(
                f"line {line}: it has {len(cells)} cells under {len(heading)} headings; "
                f"put quotes round a cell that holds {delimiter!r}"
            )
        if len(found) == _MAX_ROWS:
            raise InputError(f"it has over {_MAX_ROWS:,} rows; split it")
        given = {
            name: _unguarded(" ".join(cells[span.start : span.stop]).strip()) for name, span in spans.items()
        }
        found.append((line, dict.fromkeys(columns, "") | given))
    if not found:
        raise InputError("it has 0 rows under its headings; fill it in")
    read = {index for span in spans.values() for index in span}
    unread = [cell for index, cell in enumerate(heading) if cell and index not in read]
    remarks = [f"These columns were not read: {', '.join(unread)}."] * bool(unread)
    remarks += [f"These lines are comments: {', '.join(map(str, commented[:20]))}."] * bool(commented)
    return Sheet(
        found,
        {name: f"{heading[index]} {units.get(index, '')}" for name, index in places.items()},
        remarks,
        form_words(text, delimiter),
    )


def _span(name: str, index: int, heading: list[str]) -> range:
    """An angle's minutes, seconds and side may have columns of their own."""
    rest = takewhile(_REST_OF_ANGLE.fullmatch, map(_word, heading[index + 1 :]))
    return range(index, index + 1 + (len(list(rest)) if name in ("lat", "lon") else 0))


def _word(cell: str) -> str:
    return re.sub(r"[\W_]+", "", re.sub("[µμ]", "u", cell.lower()))


def _heading(
    text: str, columns: Mapping[str, str], required: Sequence[str]
) -> tuple[str, Row, dict[str, int]]:
    """The delimiter and the first row that together name the required columns."""
    start = "".join(islice(io.StringIO(text[:_MAX_TITLE_CHARACTERS], newline=""), _MAX_TITLE_ROWS))
    missing, nearest = list(required), ""
    for delimiter in DELIMITERS:
        for line, cells in _rows(start, delimiter, strict=False):
            words = list(map(_word, cells))
            fits = {
                name: [index for index, word in enumerate(words) if re.fullmatch(pattern, word)]
                for name, pattern in columns.items()
            }
            if not (absent := [name for name in required if not fits[name]]):
                if {"x", "y"} <= set(words) and re.search("[а-я]", "".join(words)):
                    raise InputError(
                        f"line {line}: X is north in geodesy and east in GIS; head them lat and lon"
                    )
                if twice := [name for name, indexes in fits.items() if len(indexes) > 1]:
                    raise InputError(f"line {line}: two columns could be {twice[0]}; keep one")
                return (
                    delimiter,
                    (line, cells),
                    {name: indexes[0] for name, indexes in fits.items() if indexes},
                )
            if len(absent) < len(missing):
                missing, nearest = absent, f"line {line}: "
    raise InputError(f"{nearest}no column is headed {missing[0]}; head the columns {', '.join(required)}")


def _rows(text: str, delimiter: str, *, strict: bool = True) -> Iterator[Row]:
    """The rows that hold anything, without empty cells at the end."""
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
                raise InputError(f"line {line}: a quote is not closed; close or remove it")
            if cells:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"line {line}: {error}; save the table again as CSV") from None


def _looks_like_rows(cell: str, delimiter: str) -> bool:
    return any(re.search(rf"\d{re.escape(delimiter)}[ \"]*-?\d", line) for line in cell.splitlines()[1:])


def _unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?=[-=+@'])", "", cell)
