"""A question to the annex, its answer, and the ways to read a table."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Self

import numpy as np

from core.method.protection.systems import System
from core.method.tables import table
from core.model.errors import InputError, in_range

# Stations on one channel are offset from each other by up to three steps of 166.67 kHz.
_SAME_CHANNEL_MHZ = 0.5001


class NotCoveredError(InputError):
    """The annex gives no ratio for the case."""


@dataclass(frozen=True)
class ProtectionRatio:
    """A protection ratio, where it stands, and what was applied to it."""

    ratio_db: float
    table: str
    case: str
    notes: tuple[str, ...] = ()

    def plus(self, correction_db: float, reason: str) -> Self:
        note = f"{correction_db:+.4g} dB on {self.ratio_db:.4g} dB: {reason}."
        return replace(self.noting(note), ratio_db=self.ratio_db + correction_db) if correction_db else self

    def corrected(self, clause: str, case: str) -> Self:
        return self.plus(clause_db(clause, case), f"{case}, by clause {clause}")

    def noting(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))


@dataclass(frozen=True)
class ProtectionCase:
    """Two systems and how they lie. An offset is the unwanted frequency less the wanted one."""

    wanted: System
    unwanted: System
    _: KW_ONLY
    offset_mhz: float = 0.0
    """Between the centres of channels or blocks, or between sound carriers."""
    carrier_offset_mhz: float | None = None
    """The same, but with the vision carrier standing for an analogue TV signal."""
    width_mhz: float = 8.0
    reception: str | None = None
    interference: str = "tropospheric"
    band: str | None = None
    line_offset: int | None = None
    """In twelfths of the line frequency."""
    precision: bool = False
    image: bool = False
    percentile: int = 90

    def __post_init__(self) -> None:
        in_range(self.offset_mhz, -1000, 1000, "the offset", "MHz")
        in_range(self.carrier_offset_mhz or 0, -1000, 1000, "the carrier offset", "MHz")
        if self.offset_mhz and self.carrier_offset_mhz is not None:
            raise InputError("both --offset and --carrier-offset are given; keep one")
        if self.width_mhz not in (7, 8):
            raise InputError(f"a channel cannot be {self.width_mhz:g} MHz wide; give 7 or 8")
        if self.precision and self.line_offset is None:
            raise InputError("a precision offset needs its size; add --line-offset")

    @property
    def channels(self) -> int | None:
        """How many whole TV channels lie between the two; None if they are on different rasters."""
        channels = round(self.offset_mhz / self.width_mhz)
        return channels if abs(self.offset_mhz - channels * self.width_mhz) <= _SAME_CHANNEL_MHZ else None

    def not_covered(self, why: str) -> NotCoveredError:
        pair = f"{self.wanted.family} against {self.unwanted.family}"
        return NotCoveredError(f"the annex has no such ratio for {pair}: {why}")

    def cell(self, number: int, column: str, **keys: str) -> float:
        """The value in the row that has these keys. A key's cell may list several that it holds for."""
        for row in rows(number):
            if all(value in row[name].split() for name, value in keys.items()):
                return self._value(number, row, column)
        raise self.not_covered(f"table {number} has no row for {', '.join(keys.values())}")

    def along(self, number: int, column: str, offset: float, unit: str = "MHz") -> float:
        """The value at an offset, on straight lines between the rows."""
        key = f"offset_{unit.lower()}"
        points = [(float(row[key]), self._value(number, row, column)) for row in rows(number)]
        return self.between(number, points, offset, unit)

    def between(
        self, number: int, points: Sequence[tuple[float, float]], offset: float, unit: str = "MHz"
    ) -> float:
        offsets, values_db = zip(*points, strict=True)
        if not offsets[0] <= round(offset, 6) <= offsets[-1]:
            raise self.not_covered(f"table {number} runs from {offsets[0]:g} to {offsets[-1]:g} {unit}")
        return float(np.interp(offset, offsets, values_db))

    def _value(self, number: int, row: dict[str, str], column: str) -> float:
        if not row.get(column):
            raise self.not_covered(f"table {number} has no value for {column.replace('_', ' ')}")
        return float(row[column])


def rows(number: int) -> tuple[dict[str, str], ...]:
    return table(f"protection/{number:02}")


def clause_db(clause: str, case: str) -> float:
    """A figure that stands in the annex's running text."""
    (row,) = (row for row in table("protection/clauses") if (row["clause"], row["case"]) == (clause, case))
    return float(row["db"])


def from_clause(clause: str, case: str, described: str) -> ProtectionRatio:
    return ProtectionRatio(clause_db(clause, case), f"clause {clause}", described)
