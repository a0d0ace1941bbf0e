"""A receiver that answers at once, for what the emulated dongle is too slow or too well-behaved to show."""

from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

from sdr.receivers.driver import Burst, ReceiverDescription, ReceiverIdentity
from tests.bench.scene import THERMAL_DBUV_PER_HZ, Signal
from tests.support.ofdm import noise
from tests.support.scenes import located

NOISE_FIGURE_DB = 6
_NOISE = noise(1 << 22, np.random.default_rng(0))


@cache
def _loops(text, centre_hz, rate_hz, width_hz):
    def response(offset_hz):
        return 10 ** (0.8 * offset_hz / rate_hz / 20) / np.sqrt(1 + (2 * offset_hz / width_hz) ** 16)

    return _signal(text).loops(centre_hz, rate_hz, response)


@cache
def _signal(text):
    return Signal(located(text))


def forget():
    """Free the signals and their loops, which take tens of megabytes each."""
    _loops.cache_clear()
    _signal.cache_clear()


def noise_samples(count, random):
    return _NOISE[random.integers(_NOISE.size - count) :][:count]


def antenna_samples_uv(signals, centre_hz, rate_hz, width_hz, time_s, count, random):
    """Samples in microvolts behind a tilted IF filter, with the front end's noise."""
    noise_uv = np.sqrt(10 ** ((THERMAL_DBUV_PER_HZ + NOISE_FIGURE_DB) / 10) * rate_hz)
    samples = noise_samples(count, random) * np.float32(noise_uv)
    for text in signals:
        loops = _loops(text, centre_hz, rate_hz, width_hz)
        if loops and _signal(text).start <= time_s < _signal(text).stop:
            samples += _signal(text).play(loops, round(time_s * rate_hz) + np.arange(count), rate_hz)
    return samples


class SimulatedClock:
    """A simulated clock, for a receiver whose time runs as samples are taken."""

    time_s = 0.0

    def monotonic_s(self):
        return self.time_s

    def sleep(self, seconds):
        self.time_s += seconds

    def now(self):
        return datetime(2026, 6, 1, tzinfo=UTC) + timedelta(seconds=self.time_s), "system"


class FakeReceiver(SimulatedClock):
    """An 8-bit receiver whose gain labels are wrong."""

    def __init__(self, *signals, rate_hz=2.4e6, agc=False, serial="1"):
        self.signals, self.agc = signals, agc
        self.description = ReceiverDescription(
            identity=ReceiverIdentity("Fake", serial, "none", rate_hz),
            datatype="cu8",
            gains_db=tuple(map(float, range(0, 60, 5))),
            ceiling_dbfs=-10,
        )
        self._random = np.random.default_rng(1)

    @staticmethod
    def full_scale_dbuv(centre_hz, gain_db):
        return 101 - gain_db - np.sin(gain_db) + (centre_hz - 600e6) / 30e6

    def capture(self, centre_hz, gain_db, samples):
        rate_hz = self.description.identity.rate_hz
        block = antenna_samples_uv(
            self.signals, centre_hz, rate_hz, 0.92 * rate_hz, self.time_s, samples, self._random
        )
        scale = 0.25 / block.std() if self.agc else 10 ** (-self.full_scale_dbuv(centre_hz, gain_db) / 20)
        codes = block * np.float32(128 * scale) + noise_samples(samples, self._random)
        self.time_s += samples / rate_hz + 0.01
        return Burst(centre_hz, gain_db, np.clip(codes.view(np.float32) + 128, 0, 255).astype("u1").tobytes())

    def close(self):
        pass
