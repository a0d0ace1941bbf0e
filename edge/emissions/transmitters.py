"""A transmitter's own figures: as entered from other instruments, or read from its signal."""

from dataclasses import dataclass, replace

from core.method.emissions import limits, transmitter
from core.model.errors import InputError, in_range
from core.model.inspection import Inspection, InspectionVerdict, ParameterCheck
from core.model.message import Message
from core.model.mode import mode_parts
from core.model.signal import Signal
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings
from edge.emissions.inspections import checked_watts
from edge.instrument.opening import FileOptions
from edge.instrument.stations import identify_source

_ALL_CHECKS = 4  # power, frequency, MER and BER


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
            raise InputError(Message("bench.power_without_rating"))
        for value, low, high, name, unit in (
            (self.power_error_percent, 0, 50, Message("bench.the_meter_error"), "%"),
            (self.offset_hz, -4e6, 4e6, Message("bench.the_offset"), "Hz"),
            (self.reference_ppm, 0, 200, Message("bench.the_reference_error"), "ppm"),
            (self.mer_db, 0, 80, Message("bench.the_mer"), "dB"),
            (self.receiver_mer_db, 0, 80, Message("bench.the_receiver_mer"), "dB"),
            (self.ber, 0, 0.5, Message("bench.the_ber"), Message("bench.ber_unit")),
        ):
            if value is not None:
                in_range(value, low, high, name, unit)


def inspect_transmitter(
    entered: EnteredValues, settings: Settings, block: ChannelSettings, file: FileOptions
) -> Inspection:
    """Check what is entered, and what the settings' source shows, if there is one. The entered value wins."""
    source = settings.receiver.source
    signal, notes = Signal(), tuple[str, ...]()
    if source:
        identification = identify_source(settings, block, file)
        if identification.freq_mhz is None:
            raise InputError(Message("bench.no_centre", source=source))
        freq_hz, notes = 1e6 * identification.freq_mhz, identification.notes
        signal = next(iter(identification.signals), signal)
    else:
        freq_hz = block.tuning.freq_hz
    standard = mode_parts(entered.mode or "").get("standard", signal.standard)
    checks = []
    if entered.power_w and entered.rated_w:
        checks.append(transmitter.power_check(entered.power_w, entered.rated_w, entered.power_error_percent))
    if source or entered.offset_hz is not None:
        checks.append(_frequency_check(entered, signal, freq_hz, standard, is_live=settings.is_live))
    if source or entered.mer_db is not None:
        checks.append(_mer_check(entered, signal))
    if entered.ber is not None:
        checks.append(transmitter.ber_check(entered.ber, standard))
    if not checks:
        raise InputError(Message("bench.nothing_to_check"))
    verdict = InspectionVerdict.of_all(check.verdict for check in checks if check.verdict)
    deciding = [check.name for check in checks if check.verdict is verdict]
    reason = Message("bench.checks_verdict", checks=deciding, verdict=verdict.word)
    if verdict is InspectionVerdict.PASS and len(checks) < _ALL_CHECKS:
        reason = Message("bench.partial_pass", reason=reason)
    conditions: dict[str, str] = {}
    if source and signal.fft:
        named = replace(signal, standard=signal.standard or "DVB-T/T2")  # the same in every language
        conditions = {Message("bench.source"): source, Message("bench.on_the_air"): str(named)}
    return Inspection(
        kind="transmitter",
        title=Message("bench.transmitter_title", standard=limits.TITLES[limits.GOST]),
        verdict=verdict,
        reason=reason,
        checks=tuple(checks),
        notes=notes,
        freq_hz=freq_hz,
        settings=conditions,
    )


def _frequency_check(
    entered: EnteredValues, signal: Signal, freq_hz: float, standard: str | None, *, is_live: bool
) -> ParameterCheck:
    offset_hz = signal.freq_offset_hz if entered.offset_hz is None else entered.offset_hz
    if entered.reference_ppm is None:
        error_hz = None
    elif entered.offset_hz is None:
        error_hz = transmitter.offset_uncertainty_hz(freq_hz, entered.reference_ppm, is_live=is_live)
    else:  # a counter has only its reference's error
        error_hz = freq_hz * entered.reference_ppm / 1e6
    return transmitter.frequency_check(offset_hz, error_hz, standard, in_network=entered.in_network)


def _mer_check(entered: EnteredValues, signal: Signal) -> ParameterCheck:
    receiver_db = entered.receiver_mer_db
    if entered.mer_db is not None:
        return transmitter.mer_check(entered.mer_db, receiver_db, is_entered=True)
    if receiver_db is not None and signal.mer_limit_db is not None:
        receiver_db = min(receiver_db, signal.mer_limit_db)
    return transmitter.mer_check(signal.mer_db, receiver_db, is_entered=False)
