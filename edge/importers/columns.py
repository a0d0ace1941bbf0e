"""Finding the frequencies in a table of numbers."""

import re

from core.model.errors import InputError
from edge.importers.numbers import NumberTable

PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "к": 1e3, "м": 1e6, "г": 1e9}
UNIT_NAMES = {1.0: "Hz", 1e3: "kHz", 1e6: "MHz", 1e9: "GHz"}

_UNIT = re.compile(r"(?<![a-zа-я/])([kmgкмг]?)(?:hz|гц)(?![a-zа-я])", re.IGNORECASE)
_FREQUENCY = re.compile(r"freq|частот|offset|отстройк", re.IGNORECASE)
_AXIS_UNIT = re.compile(r"x[- ]?(?:axis )?units?\W+([kmg]?)hz", re.IGNORECASE)
# Where a table's highest frequency can lie in each unit. Between these, the unit is not guessed.
_TOP_OF_TABLE = {1e9: (0.17, 20), 1e6: (100, 50e3), 1e3: (170e3, 7e6), 1.0: (30e6, 1e12)}


def heading(table: NumberTable, column: int) -> str:
    """A column's heading or, where it has none of its own, the line above the numbers."""
    return (table.headings[column] if table.headings else "") or " ".join(table.preamble[-1:])


def frequency_and_others(table: NumberTable) -> tuple[int, list[int]]:
    """The column of frequencies, and the rest. One that only numbers the rows is neither."""
    every, counting = list(range(len(table.rows[0]))), list(range(len(table.rows) + 1))
    if len(every) > 2 and [row[0] for row in table.rows] in (counting[1:], counting[:-1]):
        every = every if table.headings and _is_frequency(table.headings[0]) else every[1:]
    freq = next(
        (index for index in every if table.headings and _is_frequency(table.headings[index])), every[0]
    )
    return freq, [index for index in every if index != freq]


def _is_frequency(heading: str) -> bool:
    return bool(_FREQUENCY.search(heading) or unit_hz_in(heading))


def _stated_unit_hz(table: NumberTable, column: int) -> float | None:
    axis = _AXIS_UNIT.search("\n".join(table.preamble))
    return PREFIXES[axis[1].lower()] if axis else unit_hz_in(heading(table, column))


def frequency_unit_hz(table: NumberTable, column: int) -> float:
    """As stated, or else the only one that makes sense of the range."""
    top = max(row[column] for row in table.rows)
    fitting = (unit_hz for unit_hz, (low, high) in _TOP_OF_TABLE.items() if low <= top <= high)
    if not (unit_hz := _stated_unit_hz(table, column) or next(fitting, None)):
        raise InputError(
            f"frequencies up to {top:g} could be in several units; head the column Hz, kHz, MHz or GHz"
        )
    return unit_hz


def unit_hz_in(heading: str) -> float | None:
    """A unit after a number belongs to a title such as "30 MHz to 3 GHz", not to a column."""
    found = _UNIT.search(re.sub(r"\d\s*[^\W\d]+", "", heading))
    return PREFIXES[found[1].lower()] if found else None
