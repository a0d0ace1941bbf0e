"""A spectrum mask, as its file states it and as it applies to one transmitter."""

from dataclasses import dataclass, field, replace
from math import log10
from typing import Self

import numpy as np

from core.method.emissions.limits import watts_to_dbm
from core.method.estimators.trace_maths import Bools
from core.model.errors import InputError
from core.model.message import Message
from core.model.spectrum import Floats

Corners = tuple[tuple[float, float], ...]  # offsets in hertz, rising through both sides, with their levels

_ON_PLATEAU_DB = 1.0


@dataclass(frozen=True, kw_only=True)
class Mask:
    """Limits on the power in `bandwidth_hz`, against the total. They hold from the first corners outward."""

    title: str
    corners: Corners
    channel_hz: float
    signal_hz: float
    bandwidth_hz: float
    from_plateau: bool = False  # the levels are against the signal's plateau instead
    low_power_w: float | None = None
    low_power_corners: Corners = ()  # in dBm, for a transmitter under `low_power_w`
    takes_analogue: bool = False
    analogue_correction_db: float | None = None  # the ΔP by which the corners have been moved
    shoulder_hz: float | None = None
    widths_hz: dict[int, float] = field(default_factory=dict)  # the most allowed, by decibels under 0 dB

    @property
    def plateau_db(self) -> float:
        """The level of an ideal signal's flat top."""
        return 0.0 if self.from_plateau else 10 * log10(self.bandwidth_hz / self.signal_hz)

    @property
    def reach_hz(self) -> float:
        return max(abs(offset_hz) for offset_hz, _ in self.corners)

    @property
    def sides(self) -> list[tuple[float, float]]:
        """The two ranges of offsets in which the mask holds: under the signal, and above it."""
        lower_hz = [offset_hz for offset_hz, _ in self.corners if offset_hz < 0]
        upper_hz = [offset_hz for offset_hz, _ in self.corners if offset_hz > 0]
        return [(min(lower_hz), max(lower_hz)), (min(upper_hz), max(upper_hz))]

    def holds_at(self, offsets_hz: Floats) -> Bools:
        lower, upper = ((offsets_hz >= low_hz) & (offsets_hz <= high_hz) for low_hz, high_hz in self.sides)
        return lower | upper

    def levels_db(self, offsets_hz: Floats) -> Floats:
        """Straight lines between the corners."""
        corners_hz, corners_db = np.array(self.corners).T
        levels_db: Floats = np.interp(offsets_hz, corners_hz, corners_db)
        # Inside the signal it is the plateau, which a filter at the first corner still sees.
        in_signal = np.abs(offsets_hz) < self.signal_hz / 2
        return np.where(in_signal, np.maximum(levels_db, self.plateau_db), levels_db)

    def for_power(self, power_w: float | None, analogue_w: float | None) -> Self:
        """The mask for a transmitter of this power, with any analogue transmitter on the same mast."""
        if power_w is None and (self.low_power_w or analogue_w):
            raise InputError(Message("mask.needs_power"))
        if analogue_w and not self.takes_analogue:
            raise InputError(Message("mask.no_analogue_correction"))
        if power_w and self.low_power_w and power_w < self.low_power_w:  # emission limits, table 2
            power_dbm = watts_to_dbm(power_w)
            return replace(self, corners=tuple((hz, dbm - power_dbm) for hz, dbm in self.low_power_corners))
        if power_w and analogue_w:  # GOST R 55696, 5.6, formula 1: a stronger neighbour eases the mask
            return self._moved_by(10 * log10(analogue_w / power_w))
        return self

    def _moved_by(self, correction_db: float) -> Self:
        """Move the out-of-band corners. Those on the plateau stay, and no other rises above it."""
        top_db = max(level_db for _, level_db in self.corners)
        if top_db < self.plateau_db - _ON_PLATEAU_DB:  # the mask begins further out
            top_db = self.plateau_db
        corners = []
        for offset_hz, level_db in self.corners:
            if level_db < top_db:
                level_db = min(top_db, level_db + correction_db)
            corners.append((offset_hz, level_db))
        return replace(self, corners=tuple(corners), analogue_correction_db=correction_db)
