"""A recording that stands in for a receiver, so that a survey or a post can be tried indoors."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice

from core.method.rcc.verdicts import READINGS_PER_PLACE
from core.model.channel import Channel
from core.model.setup import READING_S, Setup
from core.model.spectrum import Band
from core.model.sweep import Sweep
from core.model.trace import Trace
from edge.config.chain import Chain
from edge.config.service import Service
from edge.instrument.identification import Identification
from edge.instrument.instrument import Instrument, TakenReading
from edge.instrument.navigation import Navigator
from edge.instrument.sweeping import SweepingInstrument, reading_of, request_for
from sdr.clock import Clock


class Rehearsal(Instrument):
    """Plays a recording's first minute round and round, at `speed` times the pace of a receiver."""

    gives_identity = True

    def __init__(self, recording: SweepingInstrument, clock: Clock, speed: float) -> None:
        self.name, self.gives_spectrum = recording.name, recording.gives_spectrum
        self._recording, self._clock, self._speed = recording, clock, speed
        self._sweeps: dict[Band, list[Sweep]] = {}
        self._identifications: dict[Channel, Identification] = {}

    def setup(self, channel: Channel, service: Service | None, chain: Chain) -> Setup:
        setup = self._recording.setup(channel, service, chain)
        return replace(setup, demo=True, reading_s=self._first_minute(setup)[0].duration_s)

    def readings(self, setup: Setup, navigator: Navigator | None = None) -> Iterator[TakenReading]:
        for sweep in cycle(self._first_minute(setup)):
            time.sleep(READING_S / self._speed)
            yield reading_of(sweep, setup, self._clock.now()[0], navigator)

    def identify(self, channel: Channel, *, thorough: bool, within_s: float = math.inf) -> Identification:
        """The answer never changes, so it is kept."""
        if channel not in self._identifications:
            minute_s = READINGS_PER_PLACE * READING_S
            identification = self._recording.identify(channel, thorough=thorough, within_s=minute_s)
            self._identifications[channel] = identification
        return self._identifications[channel]

    def trace(self, needed: Band, wanted: Band, rbw_hz: float) -> Trace:
        return self._recording.trace(needed, wanted, rbw_hz)

    def _first_minute(self, setup: Setup) -> list[Sweep]:
        request = replace(request_for(setup), duration_s=READING_S)
        if request.band not in self._sweeps:
            sweeps = islice(self._recording.source.sweeps(request), READINGS_PER_PLACE)
            minute = [replace(sweep, short=False, time=None, location=None) for sweep in sweeps]
            self._sweeps[request.band] = minute
        return self._sweeps[request.band]
