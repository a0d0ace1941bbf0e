"""Reading the stations on a channel from a source's samples."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

from core.method.tables.carrier_to_noise import parse_mode
from core.model.channel import Channel
from core.model.errors import InputError
from core.model.flags import Flag
from core.model.message import Message
from core.model.reading import Reading, is_valid
from core.model.signal import Echo, Signal, Signals, signal_from_json
from sdr.ofdm import analysis
from sdr.ofdm.station import EchoPath, OfdmStation
from sdr.source import IqSlice, Source

_LEAST_S, _LEAST_RATE_HZ = 0.07, 0.5e6
_SIGNAL_FIELDS = {field.name for field in fields(Signal)}


@dataclass(frozen=True)
class Identification:
    """The stations on one channel, the strongest first."""

    freq_mhz: float | None
    """None for a file that does not say where it was tuned."""
    signals: Signals
    notes: tuple[str, ...] = ()


def identify_channel(
    source: Source, channel: Channel, *, thorough: bool, within_s: float = math.inf
) -> Identification:
    """Unless it is `thorough`, a narrow receiver stops at the first tuning that gives an identity."""
    notes: set[Message] = set()
    usable_s = 0.0

    def watched_slices() -> Iterator[IqSlice]:
        nonlocal usable_s
        for iq_slice in source.slices(channel.band, within_s):
            if iq_slice.clipped:
                notes.add(Message("measure.clipped"))
            if iq_slice.rate_hz >= _LEAST_RATE_HZ:
                usable_s += iq_slice.components.size / 2 / iq_slice.rate_hz
            yield iq_slice

    stations = analysis.identify(watched_slices(), channel.width_hz, thorough=thorough)
    if not stations and usable_s < _LEAST_S:
        notes.add(Message("measure.too_little_recorded", rate_msps=_LEAST_RATE_HZ / 1e6))
    signals = tuple(_signal_of(station) for station in stations)
    return Identification(channel.freq_hz / 1e6, signals, tuple(sorted(notes)))


def is_worth_identifying(readings: Sequence[Reading]) -> bool:
    """A moment's identities can stand for a place only if it had a broadcast most of the time."""
    shown = [reading for reading in readings if is_valid(reading)] or readings
    silent = sum(Flag.NO_SIGNAL in reading.flags for reading in shown)
    return silent < len(shown) / 2


def mode_on_air(signals: Signals) -> str | None:
    """The mode of the wanted station, or else of the strongest, if it is all known and the method has it."""
    candidates = [signal for signal in signals if signal.own is not False]
    if not candidates:
        return None
    try:
        return str(parse_mode(candidates[0].mode))
    except InputError:
        return None


def _signal_of(station: OfdmStation) -> Signal:
    parameters = {key: value for key, value in station.parameters.items() if key in _SIGNAL_FIELDS}
    guard_us = 1e6 * station.layout.guard_s
    echoes = None if station.echoes is None else tuple(_echo_of(echo, guard_us) for echo in station.echoes)
    return replace(
        signal_from_json(parameters),
        bit_rate_mbps=_rounded(parameters.get("bit_rate_mbps"), 4),
        relative_db=round(10 * math.log10(station.power), 2) if station.power else None,
        freq_offset_hz=_rounded(station.offset_hz, 1),
        mer_db=_rounded(station.mer_db, 1),
        mer_limit_db=_rounded(station.mer_limit_db, 1),
        guard_us=round(guard_us, 1),
        echoes=echoes,
    )


def _echo_of(echo: EchoPath, guard_us: float) -> Echo:
    return Echo(
        delay_us=round(1e6 * echo.delay_s, 2),
        level_db=round(echo.level_db, 1),
        phase_deg=round(math.degrees(cmath.phase(echo.gain)), 0),
        beyond_guard=abs(1e6 * echo.delay_s) > guard_us,
    )


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits)
