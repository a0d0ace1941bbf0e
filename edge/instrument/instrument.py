"""The one interface to whatever measures: a receiver, a recording or an analyser's trace."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

from core.model.channel import NOMINAL_WIDTH_HZ, Channel
from core.model.errors import InputError, errors_prefixed_with
from core.model.message import Message
from core.model.reading import Reading
from core.model.setup import Setup
from core.model.spectrum import Band
from core.model.sweep import HeatAllowance
from core.model.trace import Trace
from core.model.transmitter import Transmitter
from edge.config.chain import Chain
from edge.config.service import Service
from edge.config.settings import Settings
from edge.config.setup import as_interferer, make_setup
from edge.config.transmitters import service_for
from edge.instrument.identification import Identification
from edge.instrument.navigation import Navigator, open_place_navigator
from sdr.live import Tap
from sdr.recordings.hops import HopWriter


@dataclass(frozen=True)
class TakenReading:
    """A reading, with what the instrument knows of it that is not stored."""

    reading: Reading
    heat: HeatAllowance | None = None
    calibrated_noise_dbfs: float | None = None
    """The receiver's own noise in the channel."""


class Instrument(ABC):
    """Yields readings, and states what else it can do. What it cannot do, it refuses with an `InputError`."""

    name: str
    """What the record calls it."""
    is_live = False
    """It measures here and now, and without end."""
    gives_spectrum = False
    """`trace` shows the spectrum beside the channel too."""
    gives_iq = False
    """Its samples can be recorded, by `tap_bursts` and `hop_writer`."""
    gives_identity = False
    """It sees the signal's pilots, so it can tell a broadcast from noise, and `identify` the station."""
    knows_frequency = True
    """False for a file that does not say where it was tuned."""
    centre_hz: float | None = None
    """Where it was tuned, if it cannot be tuned now."""
    channel_width_hz = NOMINAL_WIDTH_HZ

    @abstractmethod
    def readings(self, setup: Setup, navigator: Navigator | None = None) -> Iterator[TakenReading]:
        """Each reading in turn, with the navigator's position. A `SourceError` follows the last good one."""

    def count(self, setup: Setup) -> int | None:
        """How many readings there will be, or None if there is no end."""
        return None

    def notes(self, setup: Setup) -> Sequence[str]:
        """How it is read, and what is assumed or left out."""
        return ()

    def setup(self, channel: Channel, service: Service | None, chain: Chain) -> Setup:
        """What its readings on a channel are taken with."""
        return make_setup(channel, service, chain)

    def setup_for(self, transmitter: Transmitter, settings: Settings) -> Setup:
        """The setup for a declared transmitter."""
        with errors_prefixed_with(transmitter.name):
            service = service_for(transmitter, settings.channels)
            setup = self.setup(transmitter.tuning, service, settings.chain)
        setup = replace(setup, operator=settings.operator_name)
        return as_interferer(setup) if transmitter.interferer else setup

    def check_measurable(self, setup: Setup) -> None:
        """Refuse a setup that could give no level, before anything is stored."""
        return

    def open_navigator(self, settings: Settings) -> AbstractContextManager[Navigator]:
        """What gives the readings of one place their position."""
        return open_place_navigator(settings)

    def holds(self, band: Band) -> bool:
        """Whether it can show the whole band."""
        return True

    def own_channel(self, width_mhz: float | None = None) -> Channel:
        """The channel to take when the user names none."""
        if self.centre_hz is None:
            raise InputError(Message("error.no_channel"))
        return Channel(self.centre_hz, self.channel_width_hz if width_mhz is None else width_mhz * 1e6)

    def channels_in_view(self, channels: list[Channel]) -> list[Channel]:
        """Those that it can measure, of which there is at least one."""
        return channels

    def identify(self, channel: Channel, *, thorough: bool, within_s: float = math.inf) -> Identification:
        """Read the stations on a channel. A recording looks at its first `within_s` only."""
        raise InputError(Message("instrument.no_samples", name=self.name))

    def trace(self, needed: Band, wanted: Band, rbw_hz: float) -> Trace:
        """A trace that holds the `needed` band, and reaches over the `wanted` one if it can."""
        raise InputError(Message("instrument.no_spectrum", name=self.name))

    def tap_bursts(self, tap: Tap | None) -> None:
        """From now on, hand each burst of samples to `tap`."""
        raise InputError(Message("instrument.not_recordable"))

    def hop_writer(self, path: Path, channel: Channel) -> HopWriter:
        """A new recording for such bursts."""
        raise InputError(Message("instrument.not_recordable"))
