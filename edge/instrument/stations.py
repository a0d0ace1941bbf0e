"""The stations that an instrument finds on a channel, matched to the declared transmitters."""

import math
from collections.abc import Sequence
from dataclasses import replace

from core.method.estimators.identity import ExpectedStations, match_to_transmitters, share_a_channel
from core.model.channel import Channel
from core.model.transmitter import Transmitter
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings
from edge.instrument.identification import Identification
from edge.instrument.instrument import Instrument
from edge.instrument.opening import FileOptions, open_instrument

_ANY_CENTRE_HZ = 100e6  # identifying needs only offsets from the centre


def identify_source(
    settings: Settings, block: ChannelSettings, file: FileOptions, transmitters: Sequence[Transmitter] = ()
) -> Identification:
    """Open the settings' source, and read every station on the channel."""
    stated = block.tuning if settings.is_live else block.tuning_if_stated
    centre_hz = stated.freq_hz if stated else _ANY_CENTRE_HZ
    with open_instrument(
        settings, file, default_centre_hz=centre_hz, needs_samples=True, wait_for_thermometer=True
    ) as instrument:
        channel = stated or instrument.own_channel(block.width_mhz)
        expected = ExpectedStations(transmitters_on(channel, transmitters))
        identification = identify_stations(instrument, channel, expected, thorough=True)
    freq_mhz = identification.freq_mhz if stated or instrument.knows_frequency else None
    signals = tuple(replace(signal, own=None) for signal in identification.signals)
    return Identification(freq_mhz, signals, identification.notes)


def identify_stations(
    instrument: Instrument,
    channel: Channel,
    expected: ExpectedStations,
    *,
    thorough: bool = False,
    within_s: float = math.inf,
) -> Identification:
    """Read the stations, and say which is which. Where others are expected, the search is always thorough."""
    thorough = thorough or bool(expected.others)
    identification = instrument.identify(channel, thorough=thorough, within_s=within_s)
    return replace(identification, signals=match_to_transmitters(identification.signals, expected))


def transmitters_on(channel: Channel, transmitters: Sequence[Transmitter]) -> tuple[Transmitter, ...]:
    here = nameless_transmitter(channel)
    return tuple(transmitter for transmitter in transmitters if share_a_channel(transmitter, here))


def nameless_transmitter(channel: Channel, mode: str | None = None) -> Transmitter:
    """Stands for a station that nobody has declared."""
    return Transmitter(name="", freq_hz=channel.freq_hz, width_hz=channel.width_hz, mode=mode)
