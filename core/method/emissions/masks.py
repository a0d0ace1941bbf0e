"""A spectrum mask, as its file states it and as it applies to one transmitter."""

from dataclasses import dataclass, field, replace
from math import log10
from typing import Self

import numpy as np

from core.model.errors import InputError
from core.model.spectrum import Floats

Corners = tuple[tuple[float, float], ...]
"""Offsets in hertz, rising through both sides, with their levels."""


@dataclass(frozen=True, kw_only=True)
class Mask:
    """Levels are power in `bandwidth_hz`, against the total. They hold from the first corners outward."""

    title: str
    corners: Corners
    channel_hz: float
    signal_hz: float
    bandwidth_hz: float
    from_plateau: bool = False
    """The levels are against the signal's plateau instead."""
    low_power_w: float | None = None
    low_power_corners: Corners = ()
    """In dBm, for a transmitter under `low_power_w`."""
    takes_analogue: bool = False
    shoulder_hz: float | None = None
    widths_hz: dict[int, float] = field(default_factory=dict)
    """The most that the spectrum may take at each level under 0 dB."""

    @property
    def plateau_db(self) -> float:
        """An ideal signal's."""
        return 0.0 if self.from_plateau else 10 * log10(self.bandwidth_hz / self.signal_hz)

    @property
    def reach_hz(self) -> float:
        return max(abs(offset_hz) for offset_hz, _ in self.corners)

    @property
    def sides(self) -> list[tuple[float, float]]:
        offsets_hz = [offset_hz for offset_hz, _ in self.corners]
        return [
            (min(some), max(some))
            for side in (-1, 1)
            for some in [[hz for hz in offsets_hz if hz * side > 0]]
        ]

    def holds_at(self, offsets_hz: Floats) -> np.typing.NDArray[np.bool_]:
        (low_hz, inner_low_hz), (inner_high_hz, high_hz) = self.sides
        return (
            (offsets_hz >= low_hz)
            & (offsets_hz <= high_hz)
            & ((offsets_hz <= inner_low_hz) | (offsets_hz >= inner_high_hz))
        )

    def levels_db(self, offsets_hz: Floats) -> Floats:
        """Inside the signal it is the plateau, which a filter at the first corner still sees."""
        corners_hz, corners_db = np.array(self.corners).T
        levels_db: Floats = np.interp(offsets_hz, corners_hz, corners_db)
        return np.where(
            np.abs(offsets_hz) < self.signal_hz / 2, np.maximum(levels_db, self.plateau_db), levels_db
        )

    def for_power(self, power_w: float | None, analogue_w: float | None) -> Self:
        if power_w is None and (self.low_power_w or analogue_w):
            raise InputError("this mask depends on the transmitter's power; give --power in watts")
        if analogue_w and not self.takes_analogue:
            raise InputError(
                "this mask has no correction for an analogue transmitter; leave out --analogue-power"
            )
        if power_w and self.low_power_w and power_w < self.low_power_w:
            power_dbm = 10 * log10(power_w) + 30
            return replace(self, corners=tuple((hz, dbm - power_dbm) for hz, dbm in self.low_power_corners))
        if not (power_w and analogue_w):
            return self
        # GOST 5.6: a stronger analogue neighbour eases the mask. The first corners are the plateau's.
        correction_db = 10 * log10(analogue_w / power_w)
        top_db = max(level_db for _, level_db in self.corners)
        corners = ((hz, db if db == top_db else min(top_db, db + correction_db)) for hz, db in self.corners)
        return replace(self, corners=tuple(corners))
