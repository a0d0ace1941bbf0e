"""Levels from a receiver that has no calibration, and whose settling time is still in doubt."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import log10
from typing import NamedTuple, Protocol

import numpy as np

from core.model.message import Message
from core.model.spectrum import Band, Floats
from sdr.clock import Clock
from sdr.errors import SourceInputError
from sdr.hopping.hop import HopAnalyser
from sdr.hopping.response import nominal_response
from sdr.receivers.driver import Burst, Driver
from sdr.samples import SampleFormat
from sdr.selftest.record import MeasuredLevel

MIDDLE = Band(0.0, 1.2e6)  # the offsets from a tuning that are measured, unless others are named

_LEVEL_S = 0.08
_PAUSE_S = 0.3  # far longer than any driver discards
_MIN_SAMPLES = 256
_TRIES = 3


class TuningAndGain(NamedTuple):
    tuning_hz: float
    gain_db: float


class SettlingReceiver(Driver, Protocol):
    """A driver that can also show how a change settles."""

    def capture_unsettled(self, centre_hz: float, gain_db: float, samples: int) -> Burst: ...


class LevelMeter:
    """Measures levels. It waits after every change, so that slow settling spoils no other finding."""

    def __init__(self, receiver: SettlingReceiver, clock: Clock) -> None:
        self.receiver, self.clock = receiver, clock
        self.description = receiver.description
        self.rate_hz = self.description.identity.rate_hz
        self._analyser = HopAnalyser(self.description)

    def _settle(self, tuning_hz: float, gain_db: float) -> None:
        self.receiver.capture(tuning_hz, gain_db, _MIN_SAMPLES)
        self.clock.sleep(_PAUSE_S)

    def level(
        self, tuning_hz: float, gain_db: float, offsets: Band = MIDDLE, duration_s: float = _LEVEL_S
    ) -> MeasuredLevel:
        return self.level_and_densities(tuning_hz, gain_db, offsets, duration_s)[0]

    def level_and_densities(
        self, tuning_hz: float, gain_db: float, offsets: Band = MIDDLE, duration_s: float = _LEVEL_S
    ) -> tuple[MeasuredLevel, Floats]:
        """The level, and the densities that it is the mean of."""
        self._settle(tuning_hz, gain_db)
        samples = self._samples(duration_s)
        burst = self._capture_without_loss(lambda: self.receiver.capture(tuning_hz, gain_db, samples))
        hop = self._analyser.analyse(burst)
        spectrum = hop.without_spurs(nominal_response(self.description, tuning_hz).spurs_hz)
        densities = spectrum.within(Band(tuning_hz + offsets.centre_hz, offsets.width_hz))
        if not densities.all():
            raise SourceInputError(Message("calibration.constant_samples"))
        level = MeasuredLevel(
            gain_db=gain_db,
            density_db=round(10 * log10(densities.mean()), 3),
            power_dbfs=round(10 * log10(spectrum.power(spectrum.span)), 2),
            clipped=hop.block.clipped,
        )
        return level, densities

    def powers_after_change(
        self, before: TuningAndGain, after: TuningAndGain, duration_s: float, *, discard: bool
    ) -> Floats:
        """The power in each millisecond after going from one tuning and gain to another."""
        capture = self.receiver.capture if discard else self.receiver.capture_unsettled

        def change() -> Burst:
            self._settle(*before)
            return capture(*after, self._samples(duration_s))

        burst = self._capture_without_loss(change)
        bytes_per_ms = round(self.rate_hz / 1000) * SampleFormat.parse(self.description.datatype).sample_bytes
        starts = range(0, len(burst.data) - bytes_per_ms + 1, bytes_per_ms)
        parts = [replace(burst, data=burst.data[start : start + bytes_per_ms]) for start in starts]
        return np.array([10 ** (self._analyser.power_dbfs(part) / 10) for part in parts])

    def _samples(self, duration_s: float) -> int:
        segment = self._analyser.min_samples
        return segment * round(duration_s * self.rate_hz / segment)

    def _capture_without_loss(self, capture: Callable[[], Burst]) -> Burst:
        for _ in range(_TRIES):
            burst = capture()
            if not burst.lost:
                return burst
        raise SourceInputError(Message("selftest.samples_lost"))


def best_rung(rungs: Sequence[MeasuredLevel], max_dbfs: float) -> MeasuredLevel:
    """The rung of the highest gain that keeps the signal under this power, or else that of the lowest."""
    fitting = [rung for rung in rungs if rung.is_in_range(max_dbfs)]
    return fitting[-1] if fitting else rungs[0]
