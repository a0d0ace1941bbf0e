"""One reading and its spectrum envelope. None always means "not known"."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from core.model.flags import HARMLESS_FLAGS, Flag
from core.model.position import Point

_UNSEEN = -32768  # the packed code of a frequency that was not seen


@dataclass(frozen=True)
class Envelope:
    """The spectrum as an analyser would show it, in even steps centred on the channel."""

    step_hz: float
    packed: bytes  # hundredths of a decibel, as little-endian 16-bit integers

    @classmethod
    def of(cls, step_hz: float, levels_db: NDArray[np.float64]) -> Self:
        """Pack levels; NaN stands for a frequency that was not seen."""
        codes = np.nan_to_num(np.rint(100 * np.clip(levels_db, -327, 327)), nan=_UNSEEN)
        return cls(step_hz, codes.astype("<i2").tobytes())

    @property
    def levels_db(self) -> list[float | None]:
        """The levels in dBµV, or in dBFS if full scale is not known."""
        codes = np.frombuffer(self.packed, "<i2").tolist()
        return [None if code == _UNSEEN else code / 100 for code in codes]

    @property
    def array_db(self) -> NDArray[np.float64]:
        """The same as an array, with NaN for what was not seen."""
        codes = np.frombuffer(self.packed, "<i2")
        levels_db: NDArray[np.float64] = np.where(codes == _UNSEEN, np.nan, codes / 100)
        return levels_db

    @property
    def offsets_hz(self) -> list[float]:
        """How far each level lies from the channel's centre."""
        count = len(self.packed) // 2
        return [(index - count // 2) * self.step_hz for index in range(count)]


@dataclass(frozen=True, kw_only=True, slots=True)
class Reading:
    """Two seconds of one channel (RCC method, 9.1)."""

    time: str
    time_source: str  # live: `gnss`, `ntp`, `holdover` or `system`; otherwise `recording` or `replay`
    duration_s: float
    lat: float | None = None
    lon: float | None = None
    alt_m: float | None = None
    fix: str | None = None  # how the position is known: a GNSS fix's quality, `stated` or `recording`
    hdop: float | None = None
    fix_age_s: float | None = None
    gain_db: float | None = None
    linearity: str | None = None  # by the receiver's check: `linear`, `reduced`, `too_weak` or `nonlinear`
    temperature_c: float | None = None  # the receiver's
    level_dbfs: float | None = None
    noise_dbfs: float | None = None
    u_dbuv: float | None = None
    e_dbuvm: float | None = None
    sigma_sp_db: float | None = None
    e_norm_dbuvm: float | None = None
    indicative_dbuv: float | None = None  # U by the receiver's own noise; for showing, never for judging
    indicative_dbuvm: float | None = None  # the same with the antenna factor and the cable's loss
    offset_hz: float | None = None  # how far above the channel's centre the signal was found, and measured
    flags: tuple[Flag, ...] = ()
    envelope: Envelope | None = None

    @property
    def point(self) -> Point | None:
        return None if self.lat is None or self.lon is None else Point(self.lat, self.lon)


def is_valid(reading: Reading) -> bool:
    """Whether a reading may enter a verdict."""
    return HARMLESS_FLAGS.issuperset(reading.flags)
