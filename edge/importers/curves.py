"""Antenna and cable tables: decibels against frequency."""

import re
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

import numpy as np

from core.method.rcc.field import DIPOLE_GAIN_DBI
from core.model.errors import InputError, errors_prefixed_with
from core.model.message import Message
from edge.importers.headings import UNIT_NAMES
from edge.importers.numbers import NumberTable, parse_numbers
from edge.importers.text import read_text
from edge.importers.touchstone import is_touchstone, parse_s21

_SIDE_QUANTITY = re.compile(  # Uncertainty, VSWR or Phase
    r"(?i)uncert|error|coverage|^u\b|погрешн|неопредел|охват|return|s11|s22|swr|ксв|phase|deg\b|фаза"
)
_PER_LENGTH = re.compile(r"(?i)(?:db|дб)\s*(?:/|per|на)\s*\d*\s*(?:m|м|ft)|погонн")  # dB/100 m
_LINEAR = re.compile(r"(?i)\b(?:lin|linear|numeric|ratio|раз|разы|разах|1/[mм])\b|\(mag\)|%")  # Lin Mag
_AMPLIFIER = re.compile(r"(?i)preamp|amplifier|\blna\b|усилител")  # Loss with preamp
_DECIBELS = re.compile(r"(?i)db|дб")  # Ratio (dB)
_DBD = re.compile(r"(?i)dbd|дбд|(?:relative to|over|относительно).{1,30}(?:dipole|дипол|вибратор)")  # dBd
_DBI = re.compile(r"(?i)dbi|дби|isotrop|изотроп")  # Isotropic gain
_S21 = re.compile(r"(?i)s21")  # S21(DB)
_MAX_PASSIVE_S21_DB, _MAX_REPEAT_DIFFERENCE_DB = 0.1, 0.1


class OutsideTableError(InputError):
    """A table does not reach the frequency."""


class Quantity(Enum):
    """What a table can hold. Each value is a pattern for the words that head its column."""

    FACTOR = r"factor|(?<![a-z])(?:af|acf)(?![a-z])|калибров|фактор|db\(?1?/m|дб\(?1?/м"  # AF (dB/m)
    GAIN = r"gain|dbi|dbd|усилен|дби|дбд|\bку\b"  # Gain (dBi)
    LOSS = r"loss|atten|coupl|s21|затухан|потер|ослаблен"  # Attenuation

    def __str__(self) -> Message:
        return Message(f"curve.quantity_{self.name.lower()}")

    def is_named_in(self, heading: str) -> bool:
        return bool(re.search(self.value, heading, re.IGNORECASE)) and not _SIDE_QUANTITY.search(heading)


@dataclass(frozen=True)
class Curve:
    """A table in order of frequency."""

    name: str
    freqs_hz: tuple[float, ...]
    values_db: tuple[float, ...]
    how_read: Message

    def at(self, freq_hz: float) -> float:
        """Interpolate linearly; never extrapolate."""
        if not self.freqs_hz[0] <= freq_hz <= self.freqs_hz[-1]:
            error = Message("curve.outside_table", name=self.name, how_read=self.how_read, mhz=freq_hz / 1e6)
            raise OutsideTableError(error)
        return float(np.interp(freq_hz, self.freqs_hz, self.values_db))


def read_curve(path: Path, quantity: Quantity) -> Curve:
    """Read a table. Gain comes out in dBi, and loss positive."""
    with errors_prefixed_with(Message("curve.file", quantity=quantity, path=path)):
        text = read_text(path, Message("curve.give_table"))
        is_network = is_touchstone(path.suffix, text)
        table = parse_s21(text) if is_network else parse_numbers(text)
        freq_column, others = table.frequency_and_others()
        column = _value_column(table, others, quantity)
        unit_hz = table.frequency_unit_hz(freq_column)
        source = "S21" if is_network else Message("curve.column", number=column + 1)
        values_db, source = _convert_values(table, column, quantity, source)
        points = _sort_points([round(freq * unit_hz, 3) for freq in table.column(freq_column)], values_db)
    rows = Message("curve.rows", rows=len(points), low_mhz=min(points) / 1e6, high_mhz=max(points) / 1e6)
    how_read = Message("curve.how_read", rows=rows, unit=UNIT_NAMES[unit_hz], source=source, form=table.form)
    return Curve(path.name, tuple(points), tuple(points.values()), how_read)


def _value_column(table: NumberTable, candidates: list[int], quantity: Quantity) -> int:
    """Find the column that holds the quantity. A rule that would leave no candidate is passed over."""
    for is_unfit in (_SIDE_QUANTITY.search, _is_linear):
        candidates = [index for index in candidates if not is_unfit(table.heading(index))] or candidates
    named = [index for index in candidates if quantity.is_named_in(table.heading(index))]
    filled = [index for index in candidates if any(table.column(index))]  # a network analyser pads with zeros
    column, *rivals = named or filled or candidates[:1]
    if rivals:
        raise InputError(Message("curve.unclear_column", quantity=quantity))
    heading = table.text_above(column)
    is_side_quantity = table.headings and _SIDE_QUANTITY.search(heading)
    names_a_quantity = is_side_quantity or any(other.is_named_in(heading) for other in Quantity)
    if names_a_quantity and not quantity.is_named_in(heading):
        raise InputError(Message("curve.other_quantity", heading=heading))
    return column


def _is_linear(heading: str) -> bool:
    return bool(_LINEAR.search(heading) and not _DECIBELS.search(heading))


def _convert_values(table: NumberTable, index: int, kind: Quantity, source: str) -> tuple[list[float], str]:
    """A column with gain in dBi and loss positive, and the words for its source with any conversion added."""
    values_db, heading = table.column(index), table.text_above(index)
    if table.headings and _is_linear(heading):
        raise InputError(Message("curve.not_decibels", heading=heading))
    if kind is Quantity.GAIN and _is_in_dbd(heading, " ".join(table.preamble)):
        return [gain_dbd + DIPOLE_GAIN_DBI for gain_dbd in values_db], Message("curve.in_dbd", source=source)
    if kind is not Quantity.LOSS:
        return values_db, source
    if _PER_LENGTH.search(heading):
        raise InputError(Message("curve.loss_per_length"))
    median_db = np.median(values_db)
    if median_db < 0 and _AMPLIFIER.search(heading):
        raise InputError(Message("curve.loss_may_be_gain"))
    if median_db < 0:
        return [-value_db for value_db in values_db], Message("curve.negative_loss", source=source)
    if median_db > _MAX_PASSIVE_S21_DB and _S21.search(heading):
        raise InputError(Message("curve.s21_is_gain"))
    return values_db, source


def _is_in_dbd(heading: str, titles: str) -> bool:
    """Whether a gain is relative to a dipole. The heading decides, and failing that the titles."""
    for text in (heading, titles):
        dipole, isotropic = _DBD.search(text), _DBI.search(text)
        if dipole and isotropic:
            raise InputError(Message("curve.dbi_and_dbd"))
        if dipole or isotropic:
            return bool(dipole)
    return False


def _sort_points(freqs_hz: list[float], values_db: list[float]) -> dict[float, float]:
    """The values by rising frequency. One that is given twice must agree, and the lower is kept."""
    points: dict[float, float] = {}
    for freq_hz, value_db in sorted(zip(freqs_hz, values_db, strict=True)):
        kept_db = points.setdefault(freq_hz, value_db)
        if abs(kept_db - value_db) > _MAX_REPEAT_DIFFERENCE_DB:
            raise InputError(Message("curve.conflict", low_db=kept_db, high_db=value_db, mhz=freq_hz / 1e6))
    return points
