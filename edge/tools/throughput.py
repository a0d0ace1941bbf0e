"""Timing this board: its arithmetic alone, and a receiver's readings as they are really taken."""

import time
from dataclasses import dataclass
from itertools import islice

import numpy as np

from core.model.channel import Channel
from core.model.flags import Flag
from core.model.times import epoch_s
from edge.config.chain import Chain
from edge.config.setup import make_setup
from edge.instrument.receiver import LiveReceiver
from sdr.clock import Clock
from sdr.live import LiveSource
from sdr.receivers.driver import Driver
from sdr.samples import SampleFormat
from sdr.spectrum.analyser import Analyser

_TRIAL_SAMPLES, _BLOCK_SAMPLES = 1 << 22, 1 << 17


@dataclass(frozen=True)
class Throughput:
    """`core_share` leaves out the receiver's own process."""

    period_s: float
    core_share: float
    lost_samples: bool


def analysed_msps() -> float:
    """Samples turned into a spectrum in each second of one core."""
    block = np.random.default_rng(0).integers(-999, 999, 4 * _BLOCK_SAMPLES, np.int16)
    analyser, start_s = Analyser(SampleFormat.parse("ci16"), 10e6), time.process_time()
    analyser.analyse(lambda count: block[: 2 * count], _TRIAL_SAMPLES, 0)
    return _TRIAL_SAMPLES / 1e6 / (time.process_time() - start_s)


def live_throughput(driver: Driver, channel: Channel, clock: Clock | None = None) -> Throughput:
    """Take two readings, and see how far apart they come and what they cost."""
    setup, start_s = make_setup(channel, None, Chain()), time.process_time()
    receiver = LiveReceiver(LiveSource(driver, None, clock))
    first, second = (taken.reading for taken in islice(receiver.readings(setup), 2))
    return Throughput(
        period_s=epoch_s(second.time) - epoch_s(first.time),
        core_share=(time.process_time() - start_s) / 2 / setup.reading_s,
        lost_samples=Flag.DROPPED_SAMPLES in first.flags + second.flags,
    )
