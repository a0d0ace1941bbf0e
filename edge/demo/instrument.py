"""An instrument that measures whatever a function says is on the air."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import lru_cache

import numpy as np

from core.model.channel import Channel
from core.model.message import Message
from core.model.setup import Setup
from core.model.times import iso_time
from edge.config.chain import Chain
from edge.config.service import Service
from edge.demo import equipment
from edge.demo.scene import DVBT
from edge.instrument.identification import Identification, identify_channel
from edge.instrument.instrument import Instrument, TakenReading
from edge.instrument.navigation import Navigator
from edge.instrument.sweeping import reading_of, request_for
from sdr.clock import Clock
from sdr.simulation import SimulatedEcho, SimulatedReceiver

_READING_STEP_DB = 0.2
_IDENTIFYING_STEP_DB = 3.0
_READINGS_KEPT = 1000


@dataclass(frozen=True)
class SignalAtAntenna:
    """A signal as the antenna takes it."""

    mode: str
    field_dbuvm: float
    echoes: tuple[SimulatedEcho, ...] = ()

    def rounded(self, step_db: float) -> SignalAtAntenna:
        return SignalAtAntenna(self.mode, step_db * round(self.field_dbuvm / step_db), self.echoes)


NOTHING = SignalAtAntenna(DVBT, field_dbuvm=-100)

Air = Callable[[Channel], SignalAtAntenna]
"""Gives what arrives on a channel at this moment."""


class SimulatedInstrument(Instrument):
    """Gives a reading every `period_s` of its clock, without end.

    Each level goes through the real analysis once, and is remembered. That lets a month pass in seconds.
    """

    gives_identity = True

    def __init__(self, air: Air, clock: Clock, period_s: float) -> None:
        self.name = Message("demo.instrument")
        self._air, self._clock, self._period_s = air, clock, period_s
        self._random = np.random.default_rng(2)
        self._receiver = lru_cache(maxsize=2)(self._new_receiver)
        self._reading = lru_cache(_READINGS_KEPT)(self._new_reading)
        self._identification = lru_cache(self._new_identification)

    def setup(self, channel: Channel, service: Service | None, chain: Chain) -> Setup:
        return equipment.as_demo(super().setup(channel, service, chain))

    def readings(self, setup: Setup, navigator: Navigator | None = None) -> Iterator[TakenReading]:
        channel = setup.tuning
        while True:
            time, _ = self._clock.now()
            self._clock.sleep(self._period_s)
            taken = self._reading(setup, self._air(channel).rounded(_READING_STEP_DB))
            location = navigator.location() if navigator else None
            position = asdict(location) if location else {}
            yield replace(taken, reading=replace(taken.reading, time=iso_time(time), **position))

    def identify(self, channel: Channel, *, thorough: bool, within_s: float = math.inf) -> Identification:
        return self._identification(channel, self._air(channel).rounded(_IDENTIFYING_STEP_DB))

    def _new_receiver(self, mode: str, echoes: tuple[SimulatedEcho, ...]) -> SimulatedReceiver:
        return equipment.receiver(mode, echoes, NOTHING.field_dbuvm, self._random)

    def _new_reading(self, setup: Setup, arrival: SignalAtAntenna) -> TakenReading:
        receiver = self._receiver(arrival.mode, arrival.echoes)
        receiver.level_dbfs = equipment.level_dbfs(arrival.field_dbuvm)
        request = replace(request_for(setup), duration_s=equipment.READING_S)
        return reading_of(next(receiver.sweeps(request)), setup, self._clock.now()[0], None)

    def _new_identification(self, channel: Channel, arrival: SignalAtAntenna) -> Identification:
        mode, echoes = arrival.mode, arrival.echoes
        receiver = equipment.receiver(mode, echoes, arrival.field_dbuvm, self._random, can_identify=True)
        return identify_channel(receiver, channel, thorough=False)
