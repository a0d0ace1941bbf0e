"""Finding the frequencies, and their unit, in a table of numbers."""

import re

from core.model.errors import InputError
from core.model.message import Message
from edge.importers.numbers import NumberTable

HZ_PER_PREFIX = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "к": 1e3, "м": 1e6, "г": 1e9}
UNIT_NAMES = {1.0: "Hz", 1e3: "kHz", 1e6: "MHz", 1e9: "GHz"}

_FREQUENCY_UNIT = re.compile(r"(?i)(?<![a-zа-я/])([kmgкмг]?)(?:hz|гц)(?![a-zа-я])")  # MHz, but not dBm/Hz
_FREQUENCY_WORD = re.compile(r"(?i)freq|частот|offset|отстройк")  # Frequency
_X_AXIS_UNIT = re.compile(r"(?i)x[- ]?(?:axis )?units?\W+([kmg]?)hz")  # X Axis Units,Hz
_WORD_AFTER_NUMBER = re.compile(r"\d\s*[^\W\d]+")  # 3 GHz
# Where a table's highest frequency can lie in each unit. Between these, the unit is not guessed.
_TOP_OF_TABLE = {1e9: (0.17, 20), 1e6: (100, 50e3), 1e3: (170e3, 7e6), 1.0: (30e6, 1e12)}


def frequency_and_others(table: NumberTable) -> tuple[int, list[int]]:
    """The column of frequencies, and the rest. One that only numbers the rows is neither."""
    indexes = list(range(len(table.rows[0])))
    counting = list(range(len(table.rows) + 1))
    if len(indexes) > 2 and table.column(0) in (counting[1:], counting[:-1]):
        del indexes[0]
    is_frequency = [bool(_FREQUENCY_WORD.search(text) or unit_hz_in(text)) for text in table.headings]
    freq_column = is_frequency.index(True) if any(is_frequency) else indexes[0]
    return freq_column, [index for index in indexes if index != freq_column]


def frequency_unit_hz(table: NumberTable, column: int) -> float:
    """The unit that the file states, or else the only one that makes sense of the range."""
    if axis := _X_AXIS_UNIT.search("\n".join(table.preamble)):
        return HZ_PER_PREFIX[axis[1].lower()]
    if stated_hz := unit_hz_in(table.text_above(column)):
        return stated_hz
    highest = max(table.column(column))
    for unit_hz, (low, high) in _TOP_OF_TABLE.items():
        if low <= highest <= high:
            return unit_hz
    raise InputError(Message("file.unclear_frequency_unit", highest=highest))


def unit_hz_in(heading: str) -> float | None:
    """The unit that a heading names. One after a number belongs to a title, such as "30 MHz to 3 GHz"."""
    match = _FREQUENCY_UNIT.search(_WORD_AFTER_NUMBER.sub("", heading))
    return HZ_PER_PREFIX[match[1].lower()] if match else None
