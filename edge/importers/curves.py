"""Antenna and cable tables: decibels against frequency."""

import re
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

import numpy as np

from core.method.rcc.field import DIPOLE_GAIN_DBI
from core.model.errors import InputError, errors_prefixed_with
from edge.importers import columns
from edge.importers.numbers import NumberTable, parse_numbers
from edge.importers.text import read_text
from edge.importers.touchstone import is_touchstone, transmission

_NOT_A_VALUE = re.compile(
    r"(?i)uncert|error|coverage|^u\b|погрешн|неопредел|охват|return|s11|s22|swr|ксв|phase|deg\b|фаза"
)
_PER_LENGTH = re.compile(r"(?i)(?:db|дб)\s*(?:/|per|на)\s*\d*\s*(?:m|м|ft)|погонн")
_LINEAR = re.compile(r"(?i)\b(?:lin|linear|numeric|ratio|раз|разы|разах|1/[mм])\b|\(mag\)|%")
_AMPLIFIER = re.compile(r"(?i)preamp|amplifier|\blna\b|усилител")
_DECIBELS = re.compile(r"(?i)db|дб")
_OVER_DIPOLE = re.compile(r"(?i)dbd|дбд|(?:relative to|over|относительно).{1,30}(?:dipole|дипол|вибратор)")
_OVER_ISOTROPIC = re.compile(r"(?i)dbi|дби|isotrop|изотроп")
_MOST_PASSIVE_S21_DB = 0.1


class OutsideTableError(InputError):
    """A table does not reach the frequency."""


class Quantity(Enum):
    """What a table can hold, with the words that head its column."""

    FACTOR = ("antenna factor", r"factor|(?<![a-z])(?:af|acf)(?![a-z])|калибров|фактор|db\(?1?/m|дб\(?1?/м")
    GAIN = ("antenna gain", r"gain|dbi|dbd|усилен|дби|дбд|\bку\b")
    LOSS = ("loss", r"loss|atten|coupl|s21|затухан|потер|ослаблен")

    def __str__(self) -> str:
        return self.value[0]

    def heads(self, heading: str) -> bool:
        return bool(re.search(self.value[1], heading, re.IGNORECASE)) and not _NOT_A_VALUE.search(heading)


@dataclass(frozen=True)
class Curve:
    """A table in order of frequency."""

    name: str
    freqs_hz: tuple[float, ...]
    values_db: tuple[float, ...]
    how_read: str

    def at(self, freq_hz: float) -> float:
        """Interpolate linearly; never extrapolate."""
        if not self.freqs_hz[0] <= freq_hz <= self.freqs_hz[-1]:
            raise OutsideTableError(
                f"{self.name} ({self.how_read}) does not reach {freq_hz / 1e6:g} MHz; "
                "give a table that covers the channel"
            )
        return float(np.interp(freq_hz, self.freqs_hz, self.values_db))


def read_curve(path: Path, quantity: Quantity) -> Curve:
    """Read a table. Gain comes out in dBi, and loss positive."""
    with errors_prefixed_with(f"{quantity} {path}"):
        text = read_text(path, "give a number of decibels, or the path of a table")
        is_network = is_touchstone(path.suffix, text)
        table = transmission(text) if is_network else parse_numbers(text)
        freq_column, value_column = _columns(table, quantity)
        unit_hz = columns.frequency_unit_hz(table, freq_column)
        values_db, remark = _as_wanted(table, value_column, quantity)
        points = _in_order([round(row[freq_column] * unit_hz, 3) for row in table.rows], values_db)
    origin = "S21" if is_network else f"column {value_column + 1}"
    how_read = (
        f"{len(points)} rows from {min(points) / 1e6:g} to {max(points) / 1e6:g} MHz, "
        f"read in {columns.UNIT_NAMES[unit_hz]}, {origin}{remark}; {table.form}"
    )
    return Curve(path.name, tuple(points), tuple(points.values()), how_read)


def _columns(table: NumberTable, quantity: Quantity) -> tuple[int, int]:
    """Which columns hold the frequency and the value."""
    headings = dict(enumerate(table.headings))
    freq, others = columns.frequency_and_others(table)
    for is_unfit in (_NOT_A_VALUE.search, _is_linear):
        others = [index for index in others if not is_unfit(headings.get(index, ""))] or others
    named = [index for index in others if quantity.heads(headings.get(index, ""))]
    # A network analyser pads its export with a column of zeros.
    choices = named or [index for index in others if any(row[index] for row in table.rows)] or others[:1]
    if len(choices) > 1:
        raise InputError(
            f"it is not clear which column is the {quantity}; head one column so, or keep just two"
        )
    heading = columns.heading(table, choices[0])
    is_other = any(other.heads(heading) for other in Quantity) or (
        table.headings and _NOT_A_VALUE.search(heading)
    )
    if is_other and not quantity.heads(heading):
        raise InputError(f"its column is headed {heading!r}; give it as what it is, or correct the heading")
    return freq, choices[0]


def _is_linear(heading: str) -> bool:
    return bool(_LINEAR.search(heading) and not _DECIBELS.search(heading))


def _as_wanted(table: NumberTable, column: int, quantity: Quantity) -> tuple[list[float], str]:
    values_db, heading = [row[column] for row in table.rows], columns.heading(table, column)
    if table.headings and _is_linear(heading):
        raise InputError(f"its column is headed {heading!r}, which is not in decibels; convert it")
    if quantity is Quantity.GAIN and _is_over_dipole(heading, " ".join(table.preamble)):
        return [value + DIPOLE_GAIN_DBI for value in values_db], ", dBd"
    if quantity is not Quantity.LOSS:
        return values_db, ""
    if _PER_LENGTH.search(heading):
        raise InputError("it gives loss per length; multiply by the cable's length and head the column dB")
    if np.median(values_db) < 0 and _AMPLIFIER.search(heading):
        raise InputError("its negative loss may be an amplifier's gain; take that off the antenna factor")
    if np.median(values_db) < 0:
        return [-value for value in values_db], ", loss written negative"
    if re.search("(?i)s21", heading) and np.median(values_db) > _MOST_PASSIVE_S21_DB:
        raise InputError("its S21 is a gain; take an amplifier's off the antenna factor, or head it Loss")
    return values_db, ""


def _is_over_dipole(heading: str, titles: str) -> bool:
    """The heading decides, and failing that the titles."""
    for text in (heading, titles):
        dipole, isotropic = _OVER_DIPOLE.search(text), _OVER_ISOTROPIC.search(text)
        if dipole and isotropic:
            raise InputError("it speaks of both dBi and dBd; head the column with one of them")
        if dipole or isotropic:
            return bool(dipole)
    return False


def _in_order(freqs_hz: list[float], values_db: list[float]) -> dict[float, float]:
    points: dict[float, float] = {}
    for freq_hz, value_db in sorted(zip(freqs_hz, values_db, strict=True)):
        if abs(points.setdefault(freq_hz, value_db) - value_db) > 0.1:
            raise InputError(
                f"it gives {points[freq_hz]:g} and {value_db:g} dB at {freq_hz / 1e6:g} MHz; keep one"
            )
    return points
