"""Who was on the air, as read from the signal itself. None always means "not established"."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log10
from typing import Any

from core.model.warnings import MethodWarning, WarningCode

IDENTIFIERS = ("cell_id", "network_id", "t2_system_id")

_CLEAN_MER_DB = 10.0  # whatever else is on the channel then adds under 0.5 dB


@dataclass(frozen=True, kw_only=True)
class Echo:
    """A path, against the strongest. One that comes earlier has a negative delay."""

    delay_us: float
    level_db: float
    phase_deg: float = 0.0
    beyond_guard: bool = False


@dataclass(frozen=True, kw_only=True)
class Plp:
    """One of a T2 signal's physical layer pipes."""

    id: int
    constellation: str | None = None
    code_rate: str | None = None
    fec_frame: int
    rotation: bool
    fec_blocks: int
    high_efficiency: bool | None = None
    bit_rate_mbps: float | None = None


@dataclass(frozen=True, kw_only=True)
class Signal:
    """One station, or one single-frequency network. A T2 signal's modulation is that of its largest PLP."""

    standard: str | None = None
    fft: str | None = None
    extended: bool | None = None
    guard_interval: str | None = None
    pilot_pattern: str | None = None
    constellation: str | None = None
    code_rate: str | None = None
    alpha: int | None = None
    code_rate_lp: str | None = None
    fec_frame: int | None = None
    fec_blocks: int | None = None
    rotation: bool | None = None
    data_symbols: int | None = None
    l1_constellation: str | None = None
    t2_version: str | None = None
    miso: bool | None = None
    plps: tuple[Plp, ...] | None = None
    bit_rate_mbps: float | None = None
    cell_id: int | None = None
    network_id: int | None = None
    t2_system_id: int | None = None

    relative_db: float | None = None
    freq_offset_hz: float | None = None
    mer_db: float | None = None
    mer_limit_db: float | None = None
    """What the receiver's own noise would allow."""
    guard_us: float | None = None
    echoes: tuple[Echo, ...] | None = None

    e_dbuvm: float | None = None
    transmitters: tuple[str, ...] = ()
    """The declared ones that it may be."""
    own: bool | None = None
    """Whether it is the station that the place was measured for."""
    unknown: bool = False
    mismatch: tuple[str, ...] = ()
    """The parts in which it differs from the stated mode."""

    @property
    def mode(self) -> str:
        """As much of the mode's name as is known. Of a hierarchy, it names the stream that needs more."""
        parts = [
            self.standard or "DVB-T or T2",
            self.constellation,
            f"{self.code_rate_lp} alpha={self.alpha} LP" if self.alpha else self.code_rate,
            self.fft and self.fft + "-ext" * bool(self.extended),
            self.guard_interval if self.standard != "T-DAB" else None,
            self.pilot_pattern,
            "16200" if self.fec_frame == 16_200 else None,
        ]
        return " ".join(filter(None, parts))

    @property
    def identifiers(self) -> str:
        return ", ".join(f"{name} {one}" for name in IDENTIFIERS if (one := getattr(self, name)) is not None)

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.mode, self.identifiers]))


Signals = tuple[Signal, ...]
"""The strongest first."""


def is_attributed(signals: Sequence[Signal]) -> bool:
    """Whether each has a level, and is known to be the place's own or not."""
    return bool(signals) and all(one.own is not None and one.relative_db is not None for one in signals)


def excludes_others(signals: Sequence[Signal]) -> bool:
    """Whether the place's field holds no other station's, as if the others had been switched off."""
    is_clean = len(signals) > 1 or any((one.mer_db or 0) >= _CLEAN_MER_DB for one in signals)
    return is_attributed(signals) and is_clean and any(one.own for one in signals)


def foreign_dbuvm(signals: Sequence[Signal]) -> float | None:
    """The field of the stations that are known not to be the place's own."""
    powers = [10 ** (one.e_dbuvm / 10) for one in signals if one.own is False and one.e_dbuvm is not None]
    return 10 * log10(sum(powers)) if powers else None


def signal_warnings(signals: Sequence[Signal] | None) -> list[MethodWarning]:
    signals = signals or ()
    found = [MethodWarning(WarningCode.MODE_MISMATCH, {"mode": one.mode}) for one in signals if one.mismatch]
    found += [
        MethodWarning(WarningCode.UNKNOWN_IDENTITY, {"signal": str(one)}) for one in signals if one.unknown
    ]
    owned = {one.own for one in signals}
    if owned == {False}:
        found.append(MethodWarning(WarningCode.NOT_ON_AIR))
    elif len(signals) > 1:
        is_separated = is_attributed(signals) and False in owned
        found.append(MethodWarning(WarningCode.SEPARATED if is_separated else WarningCode.CO_CHANNEL))
    return found


def signal_from(values: dict[str, Any]) -> Signal:
    kinds: dict[str, Any] = {"plps": Plp, "echoes": Echo}
    records = {key: tuple(kind(**one) for one in values[key]) for key, kind in kinds.items() if key in values}
    names = {key: tuple(values.get(key, ())) for key in ("transmitters", "mismatch")}
    whole: dict[str, Any] = values | records | names
    return Signal(**whole)
