"""Levels from a receiver that has no calibration, and whose settling time is still in doubt."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import log10
from typing import Protocol

import numpy as np

from core.model.spectrum import Band, Floats
from sdr.clock import Clock
from sdr.errors import SourceInputError
from sdr.hopping.hop import HopAnalyser
from sdr.hopping.response import labelled
from sdr.receivers.driver import Burst, Driver
from sdr.samples import SampleFormat
from sdr.selftest.record import MeasuredLevel

MIDDLE = Band(0.0, 1.2e6)
"""The offsets from a tuning that are looked at, unless others are named."""

_LOOK_S = 0.08
_PAUSE_S = 0.3  # far longer than any driver discards
_LEAST_SAMPLES = 256
_TRIES = 3


class SettlingReceiver(Driver, Protocol):
    """A driver that can also show how a change settles."""

    def capture_unsettled(self, centre_hz: float, gain_db: float, samples: int) -> Burst: ...


class LevelMeter:
    """Waits after every change, so that slow settling spoils no other finding."""

    def __init__(self, receiver: SettlingReceiver, clock: Clock) -> None:
        self.receiver, self.clock, self.description = receiver, clock, receiver.description
        self.rate_hz = self.description.identity.rate_hz
        self._analyser = HopAnalyser(self.description)

    def settle(self, tuning_hz: float, gain_db: float) -> None:
        self.receiver.capture(tuning_hz, gain_db, _LEAST_SAMPLES)
        self.clock.sleep(_PAUSE_S)

    def level(
        self, tuning_hz: float, gain_db: float, offsets: Band = MIDDLE, duration_s: float = _LOOK_S
    ) -> MeasuredLevel:
        return self.look(tuning_hz, gain_db, offsets, duration_s)[0]

    def look(
        self, tuning_hz: float, gain_db: float, offsets: Band = MIDDLE, duration_s: float = _LOOK_S
    ) -> tuple[MeasuredLevel, Floats]:
        """The level, and the densities that it is the mean of."""
        self.settle(tuning_hz, gain_db)
        burst = self._unbroken(lambda: self.receiver.capture(tuning_hz, gain_db, self._samples(duration_s)))
        hop = self._analyser.hop(burst)
        spectrum = hop.without_spurs(labelled(self.description, tuning_hz).spurs_hz)
        densities = spectrum.within(Band(tuning_hz + offsets.centre_hz, offsets.width_hz))
        if not densities.all():
            raise SourceInputError(
                "the receiver gives constant samples; plug it in again, and run `dvbfield doctor`"
            )
        level = MeasuredLevel(
            gain_db=gain_db,
            density_db=round(10 * log10(densities.mean()), 3),
            power_dbfs=round(10 * log10(spectrum.power(spectrum.span)), 2),
            clipped=hop.look.clipped,
        )
        return level, densities

    def powers_after_change(
        self, before: tuple[float, float], after: tuple[float, float], duration_s: float, *, discard: bool
    ) -> Floats:
        """The power in each millisecond after going from one tuning and gain to another."""
        capture = self.receiver.capture if discard else self.receiver.capture_unsettled

        def change() -> Burst:
            self.settle(*before)
            return capture(*after, self._samples(duration_s))

        burst = self._unbroken(change)
        size = round(self.rate_hz / 1000) * SampleFormat.named(self.description.datatype).sample_bytes
        starts = range(0, len(burst.data) - size + 1, size)
        parts = [replace(burst, data=burst.data[start : start + size]) for start in starts]
        return np.array([10 ** (self._analyser.power_dbfs(part) / 10) for part in parts])

    def _samples(self, duration_s: float) -> int:
        segment = self._analyser.min_samples
        return segment * round(duration_s * self.rate_hz / segment)

    def _unbroken(self, capture: Callable[[], Burst]) -> Burst:
        for _ in range(_TRIES):
            if not (burst := capture()).lost:
                return burst
        raise SourceInputError("the receiver loses samples; stop other programs, or use another USB port")


def best_rung(rungs: Sequence[MeasuredLevel], most_dbfs: float) -> MeasuredLevel:
    """The highest gain that keeps the signal under this power, or else the lowest gain."""
    fitting = [rung for rung in rungs if rung.is_in_range(most_dbfs)]
    return fitting[-1] if fitting else rungs[0]
