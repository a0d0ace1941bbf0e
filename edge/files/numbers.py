"""A table of numbers, whatever separates its cells and marks its decimals."""

import csv
import re
from dataclasses import dataclass
from itertools import islice

from edge.errors import InputError
from edge.files.decoding import Text
from edge.files.text import DELIMITERS, form_words

_MAX_TITLE_LINES, _MAX_LINE = 500, 10_000
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_PLAIN = re.compile(r"-?(?:0|[1-9]\d*)(?:[.,]\d+)?")
_GROUP_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f](?=\d{3}(?!\d))")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_STARTS_AS_DATA = re.compile(r"""["'\s,;|]*[-+−]?[.,]?\d""")
# A word with its unit, or words in quotes; words up to a wide gap; words up to a unit's closing bracket.
_SPACED_HEADINGS = (r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?', r"\S+(?: \S+)*", r"[^\s)\]][^)\]]*[)\]]?")
_COMMENT = ("#", "!", "%", "//", "*")


@dataclass(frozen=True)
class NumberTable:
    """Rows of equal length, with the text that stood above them."""

    preamble: list[str]
    headings: list[str]
    """One for each column, or none."""
    rows: list[list[float]]
    form: str


def parse_numbers(text: Text) -> NumberTable:
    lines = text.content.splitlines()
    delimiter = _delimiter(lines)
    cells = [_cells(line, delimiter) for line in lines]
    counts = list(map(_count_numbers, cells))
    numeric = [index for index, count in enumerate(counts) if count >= 2]
    width = counts[numeric[0]]
    rows: dict[int, list[str]] = {}
    for index, (line, row) in enumerate(zip(lines, cells, strict=True)):
        if counts[index] == width:
            rows[index + 1] = [_plain(cell) for cell in row[:width]]
        elif _is_broken(line, row, among_rows=numeric[0] < index < numeric[-1], after=index > numeric[0]):
            raise InputError(
                f"line {index + 1} ({line.strip()[:40]!r}) is not {width} numbers; correct or remove it"
            )
    _check_decimal_marks(rows)
    preamble = [line for line in lines[: numeric[0]] if line.strip(" \t,;|")]
    return NumberTable(
        preamble,
        _headings(preamble, delimiter, width),
        [[float(cell.replace(",", ".")) for cell in row] for row in rows.values()],
        form_words(text, delimiter) + ", decimal commas" * any("," in "".join(row) for row in rows.values()),
    )


def _delimiter(lines: list[str]) -> str:
    """The one that gives the most rows of numbers near the top."""
    if long := next((number for number, line in enumerate(lines, 1) if len(line) > _MAX_LINE), None):
        raise InputError(f"line {long} is over {_MAX_LINE:,} characters; put each frequency on its own line")
    top = list(islice(filter(str.strip, lines), _MAX_TITLE_LINES))
    rows = {
        mark: [row for line in top if _count_numbers(row := _cells(line, mark)) >= 2] for mark in DELIMITERS
    }
    if not any(rows.values()):
        raise InputError("it has no rows of numbers at its top; give a frequency and a value in each row")
    # `12,5 600` could also be 12 and 5,600, so among equals the plainer reading wins.
    return max(
        rows, key=lambda mark: (len(rows[mark]), sum(all(map(_PLAIN.fullmatch, row)) for row in rows[mark]))
    )


def _cells(line: str, delimiter: str) -> list[str]:
    """A line's cells, without the empty ones at either end."""
    try:
        cells = (
            line.split()
            if delimiter == " "
            else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        )
    except csv.Error:
        return [line]
    filled = [index for index, cell in enumerate(cells) if cell.strip()]
    return [cell.strip() for cell in cells[filled[0] : filled[-1] + 1]] if filled else []


def _plain(cell: str) -> str:
    return _GROUP_SPACE.sub("", cell).replace("−", "-").lstrip("'")


def _count_numbers(row: list[str]) -> int:
    """How many numbers a row starts with. A remark may follow them."""
    return next((index for index, cell in enumerate(row) if not _NUMBER.fullmatch(_plain(cell))), len(row))


def _is_broken(line: str, row: list[str], *, among_rows: bool, after: bool) -> bool:
    """Titles, comments and footers may be passed over; a row that was meant as data may not."""
    if not row or row[0].startswith(_COMMENT):
        return False
    if among_rows:
        return any(map(str.isdigit, line))
    return bool(_STARTS_AS_DATA.match(line)) and (after or (len(row) <= 2 and _count_numbers(row) == 1))


def _check_decimal_marks(rows: dict[int, list[str]]) -> None:
    """Refuse a mark that may be grouping thousands: read as a decimal mark, it would move a row unseen."""
    marked = [(number, cell) for number, row in rows.items() for cell in row if "," in cell or "." in cell]
    for number, cell in marked:
        if ("," in cell) != ("," in marked[0][1]):
            raise InputError(
                f"line {marked[0][0]} has {marked[0][1]} and line {number} has {cell}; "
                "use one decimal mark and no thousands separator"
            )
    firsts = {number: row[0] for number, row in rows.items()}
    grouped = [number for number, cell in firsts.items() if _GROUPED.fullmatch(cell)]
    small = [cell for cell in firsts.values() if cell.isdigit() and 100 <= int(cell) < 1000]
    if (
        grouped
        and len(grouped) + len(small) == len(firsts)
        and small
        and float(firsts[grouped[0]][:-4]) < 100
    ):
        raise InputError(f"line {grouped[0]} has {firsts[grouped[0]]}; write it with no thousands separator")


def _headings(preamble: list[str], delimiter: str, width: int) -> list[str]:
    """Join the last lines above the numbers that have a cell for each column: names, then perhaps units."""
    texts = [line.lstrip("#!%/* ") for line in preamble[-2:]]
    lines = [_spaced(text, width) if delimiter == " " else _cells(text, delimiter) for text in texts]
    fitting = [
        line[:width] for line in lines if len(line) == width or (len(line) > width and delimiter != " ")
    ]
    # A setting such as `RBW,10` may stand above the names.
    fitting = [line for line in fitting[:-1] if not any(map(_NUMBER.fullmatch, line))] + fitting[-1:]
    return [" ".join(parts) for parts in zip(*fitting, strict=True)]


def _spaced(line: str, width: int) -> list[str]:
    """Headings between spaces, which may hold spaces themselves."""
    readings = (re.findall(pattern, line) for pattern in _SPACED_HEADINGS)
    return next((found for found in readings if len(found) == width), [])
