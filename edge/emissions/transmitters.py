"""A transmitter's own figures: as entered from other instruments, or read from its signal."""

from dataclasses import dataclass
from typing import Any

from core.method.emissions import limits, transmitter
from core.model.channel import required_channel
from core.model.errors import InputError, in_range
from core.model.inspection import Inspection, InspectionVerdict, ParameterCheck
from core.model.mode import mode_parts
from core.model.signal import Signal
from edge import api
from edge.emissions.inspections import checked_watts
from sdr.receivers import is_receiver


@dataclass(frozen=True, kw_only=True)
class EnteredValues:
    """What the inspector states."""

    mode: str | None = None
    power_w: float | None = None
    rated_w: float | None = None
    power_error_percent: float | None = None
    offset_hz: float | None = None
    reference_ppm: float | None = None
    in_network: bool = False
    mer_db: float | None = None
    receiver_mer_db: float | None = None
    ber: float | None = None

    def __post_init__(self) -> None:
        if (checked_watts(self.power_w) is None) != (checked_watts(self.rated_w) is None):
            raise InputError("the power is held against its rating; give both --power and --rated-power")
        for value, low, high, name, unit in (
            (self.power_error_percent, 0, 50, "the meter's error", "%"),
            (self.offset_hz, -4e6, 4e6, "the offset", "Hz"),
            (self.reference_ppm, 0, 200, "the reference's error", "ppm"),
            (self.mer_db, 0, 80, "the MER", "dB"),
            (self.receiver_mer_db, 0, 80, "the receiver's MER", "dB"),
            (self.ber, 0, 0.5, "the BER", "errors a bit"),
        ):
            in_range(low if value is None else value, low, high, name, unit)


def inspect_transmitter(entered: EnteredValues, source: str | None, **where: Any) -> Inspection:
    """What is entered overrides what the signal shows."""
    if source:
        found = api.identify(source, **where)
        if found.freq_mhz is None:
            raise InputError(f"{source} does not state its centre frequency; give --centre in MHz")
        freq_hz, signal, notes = 1e6 * found.freq_mhz, next(iter(found.signals), Signal()), found.notes
    else:
        freq_hz = required_channel(where["freq_mhz"], where["channel"], where["width_mhz"]).freq_hz
        signal = Signal()
        notes = ()
    standard, checks = mode_parts(entered.mode or "").get("standard", signal.standard), list[ParameterCheck]()
    if entered.power_w and entered.rated_w:
        checks.append(transmitter.power_check(entered.power_w, entered.rated_w, entered.power_error_percent))
    if source or entered.offset_hz is not None:
        offset_hz, ppm, doubt_hz = entered.offset_hz, entered.reference_ppm, None
        if ppm is not None:
            read_hz = transmitter.offset_doubt_hz(freq_hz, ppm, is_live=is_receiver(source))
            doubt_hz = read_hz if offset_hz is None else freq_hz * ppm / 1e6
        offset_hz = signal.freq_offset_hz if offset_hz is None else offset_hz
        checks.append(
            transmitter.frequency_check(offset_hz, doubt_hz, standard, in_network=entered.in_network)
        )
    if source or entered.mer_db is not None:
        is_entered = entered.mer_db is not None
        mer_db = entered.mer_db if is_entered else signal.mer_db
        known_db = [
            one
            for one in (entered.receiver_mer_db, None if is_entered else signal.mer_limit_db)
            if one is not None
        ]
        own_db = None if entered.receiver_mer_db is None else min(known_db)
        checks.append(transmitter.mer_check(mer_db, own_db, is_entered=is_entered))
    if entered.ber is not None:
        checks.append(transmitter.ber_check(entered.ber, standard))
    if not checks:
        raise InputError("there is nothing to check; give a SOURCE, --power, --offset-hz, --mer or --ber")
    verdict = InspectionVerdict.of_all(one.verdict for one in checks if one.verdict)
    named = ", ".join(one.name for one in checks if one.verdict is verdict)
    is_partial_pass = len(checks) < 4 and verdict is InspectionVerdict.PASS
    return Inspection(
        kind="transmitter",
        title=f"{limits.TITLES[limits.GOST]}: power, frequency and quality",
        verdict=verdict,
        reason=f"{named}: {verdict}." + " Nothing else was checked." * is_partial_pass,
        checks=tuple(checks),
        notes=notes,
        freq_hz=freq_hz,
        settings={"Source": source, "On the air": str(signal)} if source and signal.fft else {},
    )
