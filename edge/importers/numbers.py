"""A table of numbers, whatever separates its cells and marks its decimals."""

import re
from bisect import bisect
from dataclasses import dataclass
from itertools import islice, takewhile

import numpy as np

from core.model.errors import InputError
from core.model.message import Message
from edge.importers.cells import excerpt
from edge.importers.decoding import Text
from edge.importers.headings import HZ_PER_PREFIX, headings_above, split_cells, unit_hz_in
from edge.importers.text import DELIMITERS, counts_from_one, form_words

_MAX_TITLE_LINES, _MAX_LINE_LENGTH = 500, 10_000
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,3})?", re.IGNORECASE | re.ASCII)  # +6.0E8
_SIMPLE_NUMBER = re.compile(r"-?(?:0|[1-9]\d*)(?:[.,]\d+)?")  # -12,5, but not 012 or 5 600
_THOUSANDS_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f](?=\d{3}(?!\d))")  # the space in 1 000
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.000
_STARTS_WITH_NUMBER = re.compile(r"""["'\s,;|]*[-+−]?[.,]?\d""")  # ;"600
_COMMENT_MARKS = ("#", "!", "%", "//", "*")
_FREQUENCY_WORD = re.compile(r"(?i)freq|частот|offset|отстройк")  # Frequency
_X_AXIS_UNIT = re.compile(r"(?i)x[- ]?(?:axis )?units?\W+([kmg]?)hz")  # X Axis Units,Hz
# Where a table's highest frequency can lie in each unit. Between these, the unit is not guessed.
_TOP_OF_TABLE = {1e9: (0.17, 20), 1e6: (100, 50e3), 1e3: (170e3, 7e6), 1.0: (30e6, 1e12)}


@dataclass(frozen=True)
class NumberTable:
    """Rows of equal length, with the text that stood above them."""

    preamble: list[str]
    headings: list[str]  # one for each column, or none
    rows: list[list[float]]
    form: Message

    def column(self, index: int) -> list[float]:
        return [row[index] for row in self.rows]

    def heading(self, index: int) -> str:
        return self.headings[index] if self.headings else ""

    def text_above(self, index: int) -> str:
        """A column's heading or, where it has none of its own, the line above the numbers."""
        return self.heading(index) or (self.preamble[-1] if self.preamble else "")

    def frequency_and_others(self) -> tuple[int, list[int]]:
        """The column of frequencies, and the rest. One that only numbers the rows is neither."""
        indexes = list(range(len(self.rows[0])))
        counting = list(range(len(self.rows) + 1))
        if len(indexes) > 2 and self.column(0) in (counting[1:], counting[:-1]):
            del indexes[0]
        is_frequency = [bool(_FREQUENCY_WORD.search(text) or unit_hz_in(text)) for text in self.headings]
        freq_column = is_frequency.index(True) if any(is_frequency) else indexes[0]
        return freq_column, [index for index in indexes if index != freq_column]

    def frequency_unit_hz(self, column: int) -> float:
        """The unit that the file states, or else the only one that makes sense of the range."""
        if axis := _X_AXIS_UNIT.search("\n".join(self.preamble)):
            return HZ_PER_PREFIX[axis[1].lower()]
        if stated_hz := unit_hz_in(self.text_above(column)):
            return stated_hz
        highest = max(self.column(column))
        for unit_hz, (low, high) in _TOP_OF_TABLE.items():
            if low <= highest <= high:
                return unit_hz
        raise InputError(Message("file.unclear_frequency_unit", highest=highest))


def parse_numbers(text: Text) -> NumberTable:
    """Read a table. Its first row with two numbers or more sets its width."""
    lines = text.content.splitlines()
    return parse_lines(text, lines, best_delimiter(lines))


def parse_lines(text: Text, lines: list[str], delimiter: str, first_line: int = 1) -> NumberTable:
    """Read some of a text's lines as a table. Errors count the lines from `first_line`."""
    lines = list(lines)
    cells = [_trimmed_cells(line, delimiter) for line in lines]
    counts = [_count_numbers(row) for row in cells]
    numeric = [index for index, count in enumerate(counts) if count >= 2]
    if len(numeric) > 1 and _is_column_numbering(cells[numeric[0]], cells[numeric[1]]):
        numbering = numeric.pop(0)
        lines[numbering], cells[numbering], counts[numbering] = "", [], 0
    first, last = numeric[0], numeric[-1]
    width = counts[first]
    rows: dict[int, list[str]] = {}  # by line number
    text_lines = []
    for index, (line, row) in enumerate(zip(lines, cells, strict=True)):
        number = first_line + index
        if counts[index] == width:
            rows[number] = [_normalise(cell) for cell in row[:width]]
        elif row and not row[0].lstrip('"').startswith(_COMMENT_MARKS):
            is_among_rows = first < index < last
            if _is_damaged_row(line, row, is_among_rows=is_among_rows, is_footer=index >= last):
                raise InputError(Message("file.damaged_row", line=number, text=excerpt(line), width=width))
            if is_among_rows:
                text_lines.append(number)
    _check_one_decimal_mark(rows)
    _check_no_thousands_mark({line: row[0] for line, row in rows.items()})
    values = {line: [float(cell.replace(",", ".")) for cell in row] for line, row in rows.items()}
    _check_one_table(values, text_lines)
    preamble = [line for line in lines[:first] if line.strip(" \t,;|")]
    indent = split_cells(lines[first], delimiter).index(cells[first][0])
    headings = headings_above(preamble, delimiter, slice(indent, indent + width))
    form = form_words(text, delimiter)
    if any("," in "".join(row) for row in rows.values()):
        form = Message("file.with_decimal_commas", form=form)
    return NumberTable(preamble, headings, list(values.values()), form)


def leading_numbers(line: str, delimiter: str) -> list[float]:
    """The numbers that a line starts with. With two or more, it is a row of a table."""
    numbers = []
    for cell in _trimmed_cells(line, delimiter):
        number = number_in(cell)
        if number is None:
            break
        numbers.append(number)
    return numbers


def number_in(cell: str) -> float | None:
    """The number that is all of a cell."""
    digits = _normalise(cell)
    return float(digits.replace(",", ".")) if _NUMBER.fullmatch(digits) else None


def best_delimiter(lines: list[str]) -> str:
    """The delimiter that gives the most rows of numbers near the top."""
    for number, line in enumerate(lines, 1):
        if len(line) > _MAX_LINE_LENGTH:
            raise InputError(Message("file.line_too_long", line=number, limit=_MAX_LINE_LENGTH))
    top = list(islice(filter(str.strip, lines), _MAX_TITLE_LINES))
    scores = {}
    for delimiter in DELIMITERS:
        rows = [_trimmed_cells(line, delimiter) for line in top]
        if numeric := [row for row in rows if _count_numbers(row) >= 2]:
            # `12,5 600` could also be 12 and 5,600, so among equals the simpler numbers win.
            scores[delimiter] = len(numeric), sum(all(map(_SIMPLE_NUMBER.fullmatch, row)) for row in numeric)
    if not scores:
        raise InputError(Message("file.no_numbers"))
    return max(scores, key=lambda delimiter: scores[delimiter])


def _trimmed_cells(line: str, delimiter: str) -> list[str]:
    """A line's cells, without the empty ones at either end."""
    cells = split_cells(line, delimiter)
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _normalise(cell: str) -> str:
    return _THOUSANDS_SPACE.sub("", cell).replace("−", "-").lstrip("'")


def _count_numbers(row: list[str]) -> int:
    """How many numbers a row starts with. A remark may follow them."""
    return len(list(takewhile(_NUMBER.fullmatch, map(_normalise, row))))


def _is_damaged_row(line: str, row: list[str], *, is_among_rows: bool, is_footer: bool) -> bool:
    """Whether a line was meant as data. Unlike a title or a footer, it may not be passed over."""
    if is_among_rows:
        return any(map(str.isdigit, line))
    has_lost_its_value = len(row) <= 2 and _count_numbers(row) == 1
    return bool(_STARTS_WITH_NUMBER.match(line)) and (is_footer or has_lost_its_value)


def _is_column_numbering(row: list[str], next_row: list[str]) -> bool:
    """Whether a row only numbers the columns, as on a form. Two columns could also be 2 dB at 1 GHz."""
    next_whole_part = next_row[0].replace(",", ".").partition(".")[0]
    return counts_from_one(row) and (len(row) > 2 or len(next_whole_part) > 2)


def _check_one_table(rows: dict[int, list[float]], text_lines: list[int]) -> None:
    """Refuse text among the rows, unless the first column runs on across it, as on a new page."""
    row_lines = list(rows)
    directions = np.sign(np.diff([row[0] for row in rows.values()]))
    for line in text_lines:
        if directions[bisect(row_lines, line) - 1] != np.sign(directions.sum()):
            raise InputError(Message("file.second_table", line=line))


def _check_one_decimal_mark(rows: dict[int, list[str]]) -> None:
    """Refuse a table with both points and commas, since one of them may be grouping thousands."""
    first_with_mark: dict[str, tuple[int, str]] = {}
    for line, row in rows.items():
        for cell in row:
            if "," in cell or "." in cell:
                first_with_mark.setdefault("," if "," in cell else ".", (line, cell))
    if len(first_with_mark) > 1:
        (line1, cell1), (line2, cell2) = first_with_mark.values()
        raise InputError(Message("file.mixed_marks", line1=line1, cell1=cell1, line2=line2, cell2=cell2))


def _check_no_thousands_mark(first_column: dict[int, str]) -> None:
    """Refuse a column such as 600, 700, 1.000: read as a decimal mark, the point would move a row unseen."""
    marked = [(line, cell) for line, cell in first_column.items() if _MAY_BE_THOUSANDS.fullmatch(cell)]
    hundreds = [cell for cell in first_column.values() if cell.isdigit() and 100 <= int(cell) < 1000]
    if marked and hundreds and len(marked) + len(hundreds) == len(first_column):
        line, cell = marked[0]
        if float(cell.replace(",", ".")) < 100:
            raise InputError(Message("file.thousands_mark", line=line, cell=cell))
