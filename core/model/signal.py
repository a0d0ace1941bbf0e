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
    """One path of a signal, relative to the strongest. A path that comes earlier has a negative delay."""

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
    mer_limit_db: float | None = None  # what the receiver's own noise would allow
    guard_us: float | None = None
    echoes: tuple[Echo, ...] | None = None

    e_dbuvm: float | None = None
    transmitters: tuple[str, ...] = ()  # the declared ones that it may be
    own: bool | None = None  # whether it is the station that the place was measured for
    unknown: bool = False
    mismatch: tuple[str, ...] = ()  # the parts in which it differs from the stated mode

    @property
    def mode(self) -> str:
        """As much of the mode's name as is known. Of a hierarchy, it names the stream that needs more."""
        parts = [
            self.standard or "DVB-T or T2",
            self.constellation,
            f"{self.code_rate_lp} alpha={self.alpha} LP" if self.alpha else self.code_rate,
            f"{self.fft}-ext" if self.fft and self.extended else self.fft,
            self.guard_interval if self.standard != "T-DAB" else None,
            self.pilot_pattern,
            "16200" if self.fec_frame == 16_200 else None,
        ]
        return " ".join(filter(None, parts))

    @property
    def identifiers(self) -> str:
        """The identifiers that were read, each after its name."""
        numbers = {name: getattr(self, name) for name in IDENTIFIERS}
        return ", ".join(f"{name} {number}" for name, number in numbers.items() if number is not None)

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.mode, self.identifiers]))


Signals = tuple[Signal, ...]  # the signals on one channel, the strongest first


def is_attributed(signals: Sequence[Signal]) -> bool:
    """Whether each signal has a level, and is known to be the place's own or not."""
    known = [signal.own is not None and signal.relative_db is not None for signal in signals]
    return bool(known) and all(known)


def are_all_foreign(signals: Sequence[Signal]) -> bool:
    """Whether stations were found, and each is known not to be the place's own."""
    return {signal.own for signal in signals} == {False}


def excludes_others(signals: Sequence[Signal]) -> bool:
    """Whether the place's field holds no other station's, as if the others had been switched off."""
    if not is_attributed(signals) or are_all_foreign(signals):
        return False
    if len(signals) > 1:  # the others' share has been taken out
        return True
    return (signals[0].mer_db or 0) >= _CLEAN_MER_DB


def foreign_dbuvm(signals: Sequence[Signal]) -> float | None:
    """The field of the stations that are known not to be the place's own."""
    fields_dbuvm = [signal.e_dbuvm for signal in signals if signal.own is False]
    powers = [10 ** (e_dbuvm / 10) for e_dbuvm in fields_dbuvm if e_dbuvm is not None]
    return 10 * log10(sum(powers)) if powers else None


def signal_warnings(signals: Sequence[Signal] | None) -> list[MethodWarning]:
    """Where the air differs from what was declared, and what that does to the place's field."""
    if not signals:
        return []
    mismatched = [signal.mode for signal in signals if signal.mismatch]
    unknown = [str(signal) for signal in signals if signal.unknown]
    warnings = [MethodWarning(WarningCode.MODE_MISMATCH, {"mode": mode}) for mode in mismatched]
    warnings += [MethodWarning(WarningCode.UNKNOWN_IDENTITY, {"signal": name}) for name in unknown]
    if are_all_foreign(signals):
        warnings.append(MethodWarning(WarningCode.NOT_ON_AIR))
    elif len(signals) > 1:
        is_separated = is_attributed(signals) and not all(signal.own for signal in signals)
        warnings.append(MethodWarning(WarningCode.SEPARATED if is_separated else WarningCode.CO_CHANNEL))
    return warnings


def signal_from_json(values: dict[str, Any]) -> Signal:
    """Rebuild a signal from its JSON, which leaves out what is not known."""
    fields = dict(values)
    if "plps" in values:
        fields["plps"] = tuple(Plp(**plp) for plp in values["plps"])
    if "echoes" in values:
        fields["echoes"] = tuple(Echo(**echo) for echo in values["echoes"])
    fields["transmitters"] = tuple(values.get("transmitters", ()))
    fields["mismatch"] = tuple(values.get("mismatch", ()))
    return Signal(**fields)
