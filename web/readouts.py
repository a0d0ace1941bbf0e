"""The values that a chart gives under a finger, a pointer or the arrow keys. `readout.js` shows them."""

import base64
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from core.model.levels import Level
from core.model.message import Message
from core.model.reading import Envelope
from core.text.language import Language

Cell = Level | Message | None


@dataclass(frozen=True)
class ReadoutRow:
    """One quantity, with a cell for each of the read-out's points."""

    label: Message
    unit: str
    cells: Sequence[Cell]


@dataclass(frozen=True)
class ReadoutSpectra:
    """A waterfall's spectrum at each point that has one. They are all on the same frequencies."""

    unit: Message
    freqs_mhz: Sequence[float]
    by_point: Mapping[int, Envelope]


@dataclass(frozen=True, kw_only=True)
class Readout:
    """The points along a chart's x axis, which runs from `low` to `high`, and what is shown at each."""

    low: float
    high: float
    xs: Sequence[float]
    x_unit: Message | None = None
    """With none, the points are the middles of even steps of time, in seconds since 1970."""
    rows: Sequence[ReadoutRow] = ()
    spectra: ReadoutSpectra | None = None

    def as_json(self, words: Language) -> str:
        values: dict[str, object] = {
            "low": self.low,
            "high": self.high,
            "xs": [round(x, 3) for x in self.xs],
            "unit": self.x_unit and words.word(self.x_unit),
            "rows": [_row_values(row, words) for row in self.rows],
            "spectra": self.spectra and _spectra_values(self.spectra, words),
        }
        return json.dumps(values, ensure_ascii=False, separators=(",", ":"))


def measured(levels_db: Sequence[float | None]) -> list[Level]:
    """Cells for levels of which none is a bound."""
    return [Level(level_db, False) for level_db in levels_db]


def _row_values(row: ReadoutRow, words: Language) -> dict[str, object]:
    cells = [_cell_text(cell, words) for cell in row.cells]
    return {"label": words.word(row.label), "unit": words.word(row.unit), "cells": cells}


def _cell_text(cell: Cell, words: Language) -> str | None:
    if isinstance(cell, Message):
        return words.word(cell)
    if cell is None or cell.db is None:
        return None
    return words.number(cell.db, at_most=cell.is_bound)


def _spectra_values(spectra: ReadoutSpectra, words: Language) -> dict[str, object]:
    packed = {
        point: base64.b64encode(spectrum.packed).decode() for point, spectrum in spectra.by_point.items()
    }
    return {
        "unit": words.word(spectra.unit),
        "freqs": [round(freq_mhz, 3) for freq_mhz in spectra.freqs_mhz],
        "freqUnit": words.word(Message("levels.mhz")),
        "packed": packed,
    }
