"""The headings above a table of numbers: names, then perhaps units, in cells that may be merged."""

import csv
import re
from itertools import takewhile

_MOST_LINES = 3
_SETTING = re.compile(r"(?i)^[-+]?[\d.,]+$|:|\bunits?\b")
# A word with its unit, or words in quotes; words up to a wide gap; words up to a unit's closing bracket.
_SPACED = (r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?', r"\S+(?: \S+)*", r"[^\s)\]][^)\]]*[)\]]?")


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    try:
        return [
            cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty ones at either end."""
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def headings_above(preamble: list[str], delimiter: str, columns: slice) -> list[str]:
    """One for each of the columns, or none.

    >>> headings_above(["Title;;", "Frequency;Gain", ";dBd"], ";", slice(0, 2))
    ['Frequency', 'Gain dBd']
    """
    lines = [_over(line.lstrip("#!%/* "), delimiter, columns) for line in preamble[-_MOST_LINES:]]
    if lines and not lines[-1]:  # a rule, or a word such as DATA
        lines = lines[-2:-1]
    if not lines or not lines[-1]:
        return []
    upper = [_spread(line) for line in takewhile(_is_names, reversed(lines[:-1]))]
    return [" ".join(filter(None, parts)) for parts in zip(*reversed(upper), lines[-1], strict=True)]


def _is_names(cells: list[str]) -> bool:
    """Rather than a title, or a setting such as `RBW,10`."""
    return any(cells[1:]) and not any(map(_SETTING.search, cells))


def _over(line: str, delimiter: str, columns: slice) -> list[str]:
    """The line's cells over the columns, if it is laid out in them."""
    width = columns.stop - columns.start
    if delimiter == " ":
        readings = (re.findall(pattern, line) for pattern in _SPACED)
        return next((found for found in readings if len(found) == width), [])
    cells = split(line, delimiter)
    if len(cells) >= columns.stop and any(cells[columns]):
        return cells[columns]
    return cells if len(cells) == width else []


def _spread(cells: list[str]) -> list[str]:
    """A name that is merged across columns stands only in the first of them."""
    spread = cells[:2]
    for cell in cells[2:]:
        spread.append(cell or spread[-1])
    return spread
