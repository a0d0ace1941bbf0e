"""A receiver, or a recording in its stead, with the settings for each transmitter."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import cycle, islice
from typing import Any

from core.method.alarms.transmitter_alarms import SHOULDER_SPAN, worse_shoulder
from core.method.estimators.identity import ExpectedStations, match_to_transmitters
from core.method.rcc.verdicts import READINGS_PER_PLACE
from core.model.channel import Channel
from core.model.errors import InputError, errors_prefixed_with, in_range
from core.model.inspection import ParameterCheck
from core.model.setup import READING_S, Setup
from core.model.signal import Signals
from core.model.spectrum import RBW_HZ, Band
from core.model.sweep import Sweep, SweepRequest
from core.model.transmitter import Transmitter
from edge.config import settings
from edge.config.setup import Chain, as_interferer, valid_utf8
from edge.config.transmitters import service_for
from edge.instrument.identification import identify_channel
from edge.instrument.measuring import request_for
from edge.instrument.sources import Opened, open_source, setup_for
from sdr.clock import Clock
from sdr.live import LiveSource
from sdr.receivers import is_receiver
from sdr.recordings import HopRecording
from sdr.source import IqSlice, Source


class Rehearsal:
    """A recording's first minute, played round and round at the pace of a receiver."""

    def __init__(self, recording: Source, speed: float) -> None:
        self.name, self._recording, self._speed = recording.name, recording, speed
        self._minutes: dict[Band, list[Sweep]] = {}

    def count(self, request: SweepRequest) -> None:
        return None

    def notes(self, request: SweepRequest) -> list[str]:
        return []

    def minute(self, request: SweepRequest) -> list[Sweep]:
        if request.band not in self._minutes:
            sweeps = islice(
                self._recording.sweeps(replace(request, duration_s=READING_S)), READINGS_PER_PLACE
            )
            self._minutes[request.band] = [
                replace(one, short=False, time=None, location=None) for one in sweeps
            ]
        return self._minutes[request.band]

    def slices(self, channel: Band, within_s: float = math.inf) -> Iterator[IqSlice]:
        return self._recording.slices(channel, READINGS_PER_PLACE * READING_S)

    def sweeps(self, request: SweepRequest) -> Iterator[Sweep]:
        for sweep in cycle(self.minute(request)):
            time.sleep(READING_S / self._speed)
            yield sweep


@dataclass(frozen=True)
class Instrument:
    """What measures. `opened` is the receiver or file itself, and `source` what readings are taken from."""

    opened: Opened
    source: LiveSource | Rehearsal
    chain: Chain
    channels: Sequence[settings.ChannelSettings]
    operator: str | None
    _heard: dict[Channel, Signals] = field(default_factory=dict)

    def listen(self, expected: ExpectedStations, *, thorough: bool = False) -> Signals:
        """Who is on the channel now. A rehearsal's answer never changes, so it is kept."""
        channel = Channel(expected.own[0].freq_hz, expected.own[0].width_hz)
        if channel not in self._heard or isinstance(self.source, LiveSource):
            thorough = thorough or bool(expected.others)
            self._heard[channel] = identify_channel(self.source, channel, thorough=thorough).signals
        return match_to_transmitters(self._heard[channel], expected)

    def shoulder(self, channel: Band) -> ParameterCheck | None:
        """None from a recording of hops, which holds only the channel."""
        if isinstance(self.opened, HopRecording):
            return None
        span = Band(channel.centre_hz, SHOULDER_SPAN * channel.width_hz)
        return worse_shoulder(self.opened.trace(span, RBW_HZ / 2), channel)

    def setup(self, transmitter: Transmitter) -> Setup:
        channel = transmitter.tuning
        with errors_prefixed_with(transmitter.name):
            setup = setup_for(self.opened, channel, service_for(transmitter, self.channels), self.chain)
            if isinstance(self.source, Rehearsal):
                reading_s = self.source.minute(request_for(setup))[0].duration_s
                setup = replace(setup, demo=True, reading_s=reading_s)
        setup = replace(setup, operator=self.operator)
        return as_interferer(setup) if transmitter.interferer else setup


@contextmanager
def open_rig(
    source: str,
    chain: Chain,
    channels: Sequence[settings.ChannelSettings],
    operator: str | None,
    clock: Clock,
    speed: float | None,
    **file_facts: Any,
) -> Iterator[Instrument]:
    if is_receiver(source) and speed is not None:
        raise InputError("a receiver cannot be hurried; leave out --speed")
    times = in_range(1 if speed is None else speed, 1, 1000, "the speed", "times")
    with open_source(source, chain, None, clock=clock, wait_for_thermometer=True, **file_facts) as opened:
        taken_from = opened if isinstance(opened, LiveSource) else Rehearsal(opened, times)
        yield Instrument(opened, taken_from, chain, channels, operator and valid_utf8(operator))
