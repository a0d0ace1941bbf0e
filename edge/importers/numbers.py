"""A table of numbers, whatever separates its cells and marks its decimals."""

import re
from bisect import bisect
from dataclasses import dataclass
from itertools import islice

import numpy as np

from core.model.errors import InputError
from edge.importers.decoding import Text
from edge.importers.headings import headings_above, split, trimmed
from edge.importers.text import DELIMITERS, form_words

_MAX_TITLE_LINES, _MAX_LINE = 500, 10_000
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_PLAIN = re.compile(r"-?(?:0|[1-9]\d*)(?:[.,]\d+)?")
_GROUP_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f](?=\d{3}(?!\d))")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_STARTS_AS_DATA = re.compile(r"""["'\s,;|]*[-+−]?[.,]?\d""")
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
    if len(numeric) > 1 and _numbers_the_columns(cells[numeric[0]], cells[numeric[1]]):
        lines[numeric[0]], cells[numeric[0]], counts[numeric[0]] = "", [], 0
        del numeric[0]
    first, width = numeric[0], counts[numeric[0]]
    rows, texts = dict[int, list[str]](), list[int]()
    for index, (line, row) in enumerate(zip(lines, cells, strict=True)):
        if counts[index] == width:
            rows[index + 1] = [_plain(cell) for cell in row[:width]]
        elif row and not row[0].lstrip('"').startswith(_COMMENT):
            if _is_broken(line, row, among_rows=first < index < numeric[-1], after=index > first):
                raise InputError(
                    f"line {index + 1} ({line.strip()[:40]!r}) is not {width} numbers; correct or remove it"
                )
            texts += [index + 1] * (first < index < numeric[-1])
    _check_decimal_marks(rows)
    values = {number: [float(cell.replace(",", ".")) for cell in row] for number, row in rows.items()}
    _check_one_table(values, texts)
    preamble = [line for line in lines[:first] if line.strip(" \t,;|")]
    lead = split(lines[first], delimiter).index(cells[first][0])
    return NumberTable(
        preamble,
        headings_above(preamble, delimiter, slice(lead, lead + width)),
        list(values.values()),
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
        raise InputError("it has no rows of numbers at its top; give each row just a frequency and a value")
    # `12,5 600` could also be 12 and 5,600, so among equals the plainer reading wins.
    return max(
        rows, key=lambda mark: (len(rows[mark]), sum(all(map(_PLAIN.fullmatch, row)) for row in rows[mark]))
    )


def _cells(line: str, delimiter: str) -> list[str]:
    return trimmed(split(line, delimiter))


def _plain(cell: str) -> str:
    return _GROUP_SPACE.sub("", cell).replace("−", "-").lstrip("'")


def _count_numbers(row: list[str]) -> int:
    """How many numbers a row starts with. A remark may follow them."""
    return next((index for index, cell in enumerate(row) if not _NUMBER.fullmatch(_plain(cell))), len(row))


def _is_broken(line: str, row: list[str], *, among_rows: bool, after: bool) -> bool:
    """Titles and footers may be passed over; a row that was meant as data may not."""
    if among_rows:
        return any(map(str.isdigit, line))
    return bool(_STARTS_AS_DATA.match(line)) and (after or (len(row) <= 2 and _count_numbers(row) == 1))


def _numbers_the_columns(row: list[str], following: list[str]) -> bool:
    """A form may do so under its headings. Two columns could also be 2 dB at 1 GHz."""
    is_counting = row == [str(number + 1) for number in range(len(row))]
    return is_counting and (len(row) > 2 or len(re.split("[.,]", following[0])[0]) > 2)


def _check_one_table(rows: dict[int, list[float]], texts: list[int]) -> None:
    """A heading may stand among the rows, as on a new page, if the first column runs on across it."""
    if not texts:
        return
    numbers, steps = list(rows), np.sign(np.diff([row[0] for row in rows.values()]))
    for text in texts:
        if steps[bisect(numbers, text) - 1] != np.sign(steps.sum()):
            raise InputError(f"a second table seems to begin at line {text}; keep one in the file")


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
