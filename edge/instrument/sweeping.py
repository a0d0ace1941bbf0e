"""Readings from any source of sweeps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from datetime import datetime, timedelta

from core.method.rcc.reading import signal_band, take_reading
from core.model.channel import Channel
from core.model.errors import InputError
from core.model.message import Message
from core.model.position import Location
from core.model.reading import Reading
from core.model.setup import Setup
from core.model.sweep import Sweep, SweepRequest
from core.model.times import iso_time
from edge.config.chain import Chain
from edge.config.service import Service
from edge.config.setup import make_setup
from edge.instrument.identification import Identification, identify_channel
from edge.instrument.instrument import Instrument, TakenReading
from edge.instrument.navigation import Navigator
from sdr.clock import Clock
from sdr.live import LiveSource
from sdr.recordings import HopRecording
from sdr.source import Source


class SweepingInstrument(Instrument):
    """An instrument that has samples, and makes a reading of each sweep."""

    gives_identity = True

    def __init__(self, source: Source, clock: Clock | None = None) -> None:
        self.name, self.source = source.name, source
        self._clock = clock or Clock()

    def readings(self, setup: Setup, navigator: Navigator | None = None) -> Iterator[TakenReading]:
        replay_time = self._clock.now()[0]
        for sweep in self.source.sweeps(request_for(setup)):
            yield reading_of(sweep, setup, replay_time, navigator)
            replay_time += timedelta(seconds=sweep.duration_s)

    def count(self, setup: Setup) -> int | None:
        return self.source.count(request_for(setup))

    def notes(self, setup: Setup) -> Sequence[str]:
        return self.source.notes(request_for(setup))

    def identify(self, channel: Channel, *, thorough: bool, within_s: float = math.inf) -> Identification:
        return identify_channel(self.source, channel, thorough=thorough, within_s=within_s)


class RangingInstrument(SweepingInstrument):
    """A receiver that ranges its gain, live or recorded. Only a calibration can give it a full scale."""

    source: LiveSource | HopRecording

    def setup(self, channel: Channel, service: Service | None, chain: Chain) -> Setup:
        response = self.source.response(channel.freq_hz)
        certificate = response.certificate
        if chain.full_scale_dbuv is not None and chain.calibration is None and certificate is None:
            raise InputError(Message("instrument.full_scale_for_receiver"))
        setup = make_setup(channel, service, replace(chain, full_scale_dbuv=None), certificate)
        if response.indicative:
            setup = replace(setup, indicative_error_db=response.indicative.error_db)
        return replace(setup, receiver=str(self.source.description.identity))


def request_for(setup: Setup) -> SweepRequest:
    return SweepRequest(signal_band(setup), setup.width_hz, setup.reading_s)


def stamp_of(time: datetime, time_source: str, duration_s: float, location: Location | None) -> Reading:
    """A reading that says only when and where it was taken."""
    position = asdict(location) if location else {}
    return Reading(time=iso_time(time), time_source=time_source, duration_s=duration_s, **position)


def reading_of(sweep: Sweep, setup: Setup, now: datetime, navigator: Navigator | None) -> TakenReading:
    """Take a reading. `now` stands in if the sweep has no time of its own."""
    location = navigator.locate(sweep) if navigator else None
    time_source = sweep.clock or ("recording" if sweep.time else "replay")
    stamp = stamp_of(sweep.time or now, time_source, sweep.duration_s, location)
    noise_power = sweep.noise.power(signal_band(setup)) if sweep.noise else 0
    noise_dbfs = 10 * math.log10(noise_power) if noise_power else None
    return TakenReading(take_reading(sweep, setup, stamp), sweep.heat, noise_dbfs)
