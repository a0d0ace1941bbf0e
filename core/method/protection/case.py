"""The case for which a protection ratio is asked, the ratio, and the ways to read the annex's tables."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Self

import numpy as np

from core.method.protection.systems import System, family_name
from core.method.tables import table
from core.model.errors import InputError, in_range
from core.model.message import Message

RatioCurve = list[tuple[float, float]]  # rising offsets, each with its value in dB

# Stations on one channel are offset from each other by up to three steps of 166.67 kHz.
SAME_CHANNEL_MHZ = 0.5001


class NotCoveredError(InputError):
    """The annex gives no ratio for the case."""


@dataclass(frozen=True)
class ProtectionRatio:
    """A protection ratio, the table or clause where it stands, and what was applied to it."""

    ratio_db: float
    table: Message
    case: Message
    notes: tuple[Message, ...] = ()

    def plus(self, correction_db: float, reason: Message) -> Self:
        """The ratio with a correction added, and a note that says so."""
        if not correction_db:
            return self
        note = Message("protection.correction", by_db=correction_db, ratio_db=self.ratio_db, reason=reason)
        return replace(self.with_note(note), ratio_db=self.ratio_db + correction_db)

    def with_note(self, note: Message) -> Self:
        return replace(self, notes=(*self.notes, note))


@dataclass(frozen=True)
class ProtectionCase:
    """Two systems and how they lie. An offset is the unwanted frequency less the wanted one."""

    wanted: System
    unwanted: System
    _: KW_ONLY
    offset_mhz: float = 0.0  # between the centres of channels or blocks, or between sound carriers
    carrier_offset_mhz: float | None = None  # the same, with analogue TV taken at its vision carrier
    width_mhz: float = 8.0
    reception: str | None = None
    interference: str = "tropospheric"
    band: str | None = None
    line_offset: int | None = None  # in twelfths of the line frequency
    precision: bool = False
    image: bool = False
    percentile: int = 90

    def __post_init__(self) -> None:
        in_range(self.offset_mhz, -1000, 1000, Message("protection.the_offset"), "MHz")
        in_range(self.carrier_offset_mhz or 0, -1000, 1000, Message("protection.the_carrier_offset"), "MHz")
        if self.offset_mhz and self.carrier_offset_mhz is not None:
            raise InputError(Message("protection.two_offsets"))
        if self.width_mhz not in (7, 8):
            raise InputError(Message("protection.wrong_width", width_mhz=self.width_mhz))
        if self.precision and self.line_offset is None:
            raise InputError(Message("protection.precision_needs_line_offset"))

    @property
    def channels(self) -> int | None:
        """The offset in whole TV channels; None if the two are on different rasters."""
        channels = round(self.offset_mhz / self.width_mhz)
        return channels if abs(self.offset_mhz - channels * self.width_mhz) <= SAME_CHANNEL_MHZ else None

    @property
    def interference_name(self) -> Message:
        return Message(f"protection.interference_{self.interference}")

    def not_covered(self, reason: Message) -> NotCoveredError:
        wanted, unwanted = family_name(self.wanted.family), family_name(self.unwanted.family)
        return NotCoveredError(Message("protection.no_ratio", wanted=wanted, unwanted=unwanted, why=reason))

    def cell(self, number: int, column: str, **keys: str) -> float:
        """A table's value in the row that has these keys. A key's cell may list several that it holds for."""
        for row in rows(number):
            if all(value in row[name].split() for name, value in keys.items()):
                return self._value(number, row, column)
        raise self.not_covered(Message("protection.no_row", number=number, keys=list(keys.values())))

    def at_offset(self, number: int, column: str, offset: float, unit: str = "MHz") -> float:
        """A table's value at an offset, on straight lines between the rows."""
        key = f"offset_{unit.lower()}"
        curve = [(float(row[key]), self._value(number, row, column)) for row in rows(number)]
        return self.interpolate(number, curve, offset, unit)

    def interpolate(self, number: int, curve: RatioCurve, offset: float, unit: str = "MHz") -> float:
        offsets, values_db = zip(*curve, strict=True)
        low, high = offsets[0], offsets[-1]
        if not low <= round(offset, 6) <= high:
            reason = Message("protection.outside_table", number=number, low=low, high=high, unit=unit)
            raise self.not_covered(reason)
        return float(np.interp(offset, offsets, values_db))

    def _value(self, number: int, row: dict[str, str], column: str) -> float:
        if not row.get(column):
            reason = Message("protection.no_value", number=number, column=column.replace("_", " "))
            raise self.not_covered(reason)
        return float(row[column])


def rows(number: int) -> tuple[dict[str, str], ...]:
    """The rows of one of the annex's tables."""
    return table(f"protection/{number:02}")


def clause_db(clause: str, key: str) -> float:
    """A figure that stands in the annex's running text, by its key in tables/protection/clauses.csv."""
    (row,) = (row for row in table("protection/clauses") if (row["clause"], row["case"]) == (clause, key))
    return float(row["db"])


def by_table(number: int, ratio_db: float, description: Message) -> ProtectionRatio:
    return ProtectionRatio(ratio_db, Message("protection.table", number=number), description)


def by_clause(clause: str, key: str, description: Message) -> ProtectionRatio:
    return ProtectionRatio(clause_db(clause, key), Message("protection.clause", clause=clause), description)
