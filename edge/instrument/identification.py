"""Asking a source who is on a channel."""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace

from core.method.estimators.identity import ExpectedStations, match_to_transmitters, share_a_channel
from core.method.tables.carrier_to_noise import parse_mode
from core.model.channel import Channel
from core.model.errors import InputError
from core.model.flags import Flag
from core.model.reading import Reading, is_valid
from core.model.signal import Echo, Signal, Signals, signal_from
from core.model.transmitter import Transmitter
from edge.config.setup import Service
from sdr.ofdm import analysis
from sdr.ofdm.station import OfdmStation
from sdr.source import IqSlice, Source

Listen = Callable[[float], Signals]
"""Gives who was on the air. It is told how many seconds were measured."""

_LEAST_S, _LEAST_RATE_HZ = 0.07, 0.5e6
_PARAMETERS = {field.name for field in fields(Signal)}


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
    notes, seconds = set(), list[float]()

    def slices() -> Iterator[IqSlice]:
        for piece in source.slices(channel.band, within_s):
            if piece.clipped:
                notes.add("The receiver clipped, which lowers the MER and hides weak stations.")
            seconds.append(piece.components.size / 2 / piece.rate_hz * (piece.rate_hz >= _LEAST_RATE_HZ))
            yield piece

    stations = analysis.identify(slices(), channel.width_hz, thorough=thorough)
    if not stations and sum(seconds) < _LEAST_S:
        notes.add("Too little was recorded to find a station; it takes 0.3 s at 0.5 MS/s or more.")
    return Identification(channel.freq_hz / 1e6, tuple(map(_signal, stations)), tuple(sorted(notes)))


def listener(
    source: Source,
    channel: Channel,
    mode: str | None,
    declared: Sequence[Transmitter],
    notes: set[str],
    *,
    thorough: bool,
) -> Listen:
    """It asks the source only once."""
    on_air = on_channel(declared, channel)
    own = tuple(replace(one, mode=mode or one.mode) for one in on_air if not one.interferer)
    nameless = Transmitter(name="", freq_hz=channel.freq_hz, width_hz=channel.width_hz, mode=mode)
    others = tuple(one for one in on_air if one.interferer)
    # With only interferers declared, it is not known whose field is sought.
    expected = ExpectedStations(own, others) if own else ExpectedStations(others or (nameless,) * bool(mode))
    heard: list[Signals] = []

    def listen(within_s: float) -> Signals:
        if not heard:
            found = identify_channel(source, channel, thorough=thorough or bool(others), within_s=within_s)
            heard.append(match_to_transmitters(found.signals, expected))
            notes.update(found.notes)
        return heard[0]

    return listen


def on_channel(declared: Sequence[Transmitter], channel: Channel) -> tuple[Transmitter, ...]:
    here = Transmitter(name="", freq_hz=channel.freq_hz, width_hz=channel.width_hz)
    return tuple(one for one in declared if share_a_channel(one, here))


def from_the_air(service: Service, signals: Signals, notes: set[str]) -> Service | None:
    if mode := mode_on_air(signals):
        notes.add("The mode was taken from the air.")
        return replace(service, mode=mode)
    found = f"shows only {signals[0].mode}" if signals else "shows no station"
    notes.add(f"The air {found}, which gives no Emed. State the mode with --mode.")
    return None


def is_worth_identifying(readings: Sequence[Reading]) -> bool:
    """A moment's identities can stand for a place only if it had a broadcast most of the time."""
    shown = [one for one in readings if is_valid(one)] or readings
    return 2 * sum(Flag.NO_SIGNAL in one.flags for one in shown) < len(shown)


def mode_on_air(signals: Signals) -> str | None:
    """That of the wanted station, or else of the strongest, if all of it is known and the method has it."""
    for signal in [one for one in signals if one.own is not False][:1]:
        try:
            return str(parse_mode(signal.mode))
        except InputError:
            return None
    return None


def _signal(station: OfdmStation) -> Signal:
    known = {key: value for key, value in station.parameters.items() if key in _PARAMETERS}
    guard_us = 1e6 * station.layout.guard_s
    return replace(
        signal_from(known),
        bit_rate_mbps=_rounded(known.get("bit_rate_mbps"), 4),
        relative_db=round(10 * math.log10(station.power), 2) if station.power else None,
        freq_offset_hz=_rounded(station.offset_hz, 1),
        mer_db=_rounded(station.mer_db, 1),
        mer_limit_db=_rounded(station.mer_limit_db, 1),
        guard_us=round(guard_us, 1),
        echoes=_echoes(station, guard_us),
    )


def _echoes(station: OfdmStation, guard_us: float) -> tuple[Echo, ...] | None:
    if station.echoes is None:
        return None
    return tuple(
        Echo(
            delay_us=round(1e6 * echo.delay_s, 2),
            level_db=round(echo.level_db, 1),
            phase_deg=round(math.degrees(cmath.phase(echo.gain)), 0),
            beyond_guard=abs(1e6 * echo.delay_s) > guard_us,
        )
        for echo in station.echoes
    )


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(float(value), digits)
