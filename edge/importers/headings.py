"""The headings above a table of numbers: names, then perhaps units, in cells that may be merged."""

import csv
import re
from itertools import takewhile

HZ_PER_PREFIX = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "к": 1e3, "м": 1e6, "г": 1e9}
UNIT_NAMES = {1.0: "Hz", 1e3: "kHz", 1e6: "MHz", 1e9: "GHz"}

_MAX_LINES = 3
_FREQUENCY_UNIT = re.compile(r"(?i)(?<![a-zа-я/])([kmgкмг]?)(?:hz|гц)(?![a-zа-я])")  # MHz, but not dBm/Hz
_WORD_AFTER_NUMBER = re.compile(r"\d\s*[^\W\d]+")  # 3 GHz
_CELL_OF_A_SETTING = re.compile(r"(?i)^[-+]?[\d.,]+$|:|\bunits?\b")  # 10, RBW: or y-Unit
_HEADINGS_BETWEEN_SPACES = (
    r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?',  # words in quotes, or one with its unit: Gain (dBi)
    r"\S+(?: \S+)*",  # words up to a wide gap: Antenna factor
    r"[^\s)\]][^)\]]*[)\]]?",  # words up to a closing bracket: Antenna factor (dB/m)
)


def split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def headings_above(preamble: list[str], delimiter: str, columns: slice) -> list[str]:
    """Find one heading for each of the columns, or none.

    >>> headings_above(["Title;;", "Frequency;Gain", ";dBd"], ";", slice(0, 2))
    ['Frequency', 'Gain dBd']
    """
    rows = [_cells_over(columns, line.lstrip("#!%/* "), delimiter) for line in preamble[-_MAX_LINES:]]
    if rows and not rows[-1]:  # a rule, or a word such as DATA
        rows = rows[-2:-1]
    if not rows or not rows[-1]:
        return []
    upper_rows = [_fill_merged_cells(row) for row in takewhile(_holds_names, reversed(rows[:-1]))]
    return [" ".join(filter(None, parts)) for parts in zip(*reversed(upper_rows), rows[-1], strict=True)]


def unit_hz_in(heading: str) -> float | None:
    """The unit that a heading names. One after a number belongs to a title, such as "30 MHz to 3 GHz"."""
    match = _FREQUENCY_UNIT.search(_WORD_AFTER_NUMBER.sub("", heading))
    return HZ_PER_PREFIX[match[1].lower()] if match else None


def _holds_names(cells: list[str]) -> bool:
    """Whether a row names columns, and is not a title or a setting such as `RBW,10`."""
    return any(cells[1:]) and not any(map(_CELL_OF_A_SETTING.search, cells))


def _cells_over(columns: slice, line: str, delimiter: str) -> list[str]:
    """The line's cells over the columns, if it is laid out in them."""
    width = columns.stop - columns.start
    if delimiter == " ":
        splits = (re.findall(pattern, line) for pattern in _HEADINGS_BETWEEN_SPACES)
        return next((cells for cells in splits if len(cells) == width), [])
    cells = split_cells(line, delimiter)
    if len(cells) >= columns.stop and any(cells[columns]):
        return cells[columns]
    return cells if len(cells) == width else []


def _fill_merged_cells(cells: list[str]) -> list[str]:
    """Repeat a name that is merged across columns, since it is saved only in the first of them."""
    filled = cells[:2]
    for cell in cells[2:]:
        filled.append(cell or filled[-1])
    return filled
