"""Checks of the ADC's range, from the sample values alone: clipping, underrange and lost samples."""

import math
from dataclasses import dataclass

import numpy as np

from core.model.message import Message
from sdr.errors import SourceInputError
from sdr.samples import Components, SampleFormat

_MAX_CLIPPED_SHARE = 5e-4  # costs a noise-like signal 0.004 dB, with distortion about 40 dB down
_MIN_CODES = 32  # with fewer, even unclipped noise often takes its extreme value
_MIN_RMS_STEPS = 0.62  # below this, quantisation is no longer independent noise and the level is wrong
_MIN_RMS_STEPS_CALIBRATED = 0.55  # a calibrated noise was quantised alike, so the error is 0.2 dB at most
_MAX_MAGNITUDE = 1e12  # far above any recording; its square still fits single precision
_EXCERPT = 4096  # values in which the quantisation step is sought
_DEAD_RUN = 2048  # equal values in a row


@dataclass
class _Peak:
    """The largest value so far, and how often it came."""

    value: float = -math.inf
    count: int = 0

    def update(self, block: Components, sign: int) -> None:
        extreme = block.max() if sign > 0 else block.min()
        value = sign * float(extreme)
        if not abs(value) < _MAX_MAGNITUDE:
            raise SourceInputError(Message("sweep.bad_samples"))
        if value > self.value:
            self.value, self.count = value, 0
        if value == self.value:
            self.count += int(np.count_nonzero(block == extreme))


class AdcMonitor:
    """Collects the statistics of one sweep's samples, block by block.

    It trusts the values rather than their type, because programs save 8- and 12-bit
    converters' output as 16-bit integers or floats.
    """

    def __init__(self, sample_format: SampleFormat) -> None:
        self._format = sample_format
        self._top, self._bottom = _Peak(), _Peak()
        self._values = 0
        self._step = self._step_power = 0.0
        self.has_lost_samples = False
        """Some stretch holds one constant value, which is how lost samples are padded."""

    def add(self, block: Components) -> None:
        self._top.update(block, +1)
        self._bottom.update(block, -1)
        self._values += block.size
        if not self._step:
            codes = np.unique(block[:_EXCERPT]).astype(np.float64)
            self._step = float(np.diff(codes).min()) if codes.size > 1 else 0.0
            self._step_power = (self._step / self._format.full_scale) ** 2
        runs = block[: block.size // _DEAD_RUN * _DEAD_RUN].reshape(-1, _DEAD_RUN)
        suspects = runs[runs[:, 0] == runs[:, -1]]
        self.has_lost_samples = self.has_lost_samples or bool((suspects == suspects[:, :1]).all(axis=1).any())

    @property
    def peak(self) -> float:
        middle = sum(self._format.rails) / 2
        return max(self._top.value - middle, self._bottom.value + middle) / self._format.full_scale

    @property
    def clipped(self) -> bool:
        """Whether values pile up at their extremes, wherever the rails lie."""
        low, high = self._format.rails
        slack = 0.01 * (high - low)
        at_rail = self._top.value >= high - slack or -self._bottom.value <= low + slack
        many_codes = self._top.value + self._bottom.value >= _MIN_CODES * self._step > 0
        repeats = self._top.count + self._bottom.count - 2
        return (at_rail or many_codes) and repeats > _MAX_CLIPPED_SHARE * self._values

    @property
    def quantisation_power(self) -> float:
        """The quantisation noise of I and Q together, where a full-scale tone has power 1."""
        return 2 * self._step_power / 12

    def underrange(self, power: float, *, noise_is_calibrated: bool = False) -> bool:
        """Whether a signal of this total power spans too few codes to be measured."""
        least_steps = _MIN_RMS_STEPS_CALIBRATED if noise_is_calibrated else _MIN_RMS_STEPS
        return not self.clipped and (not self._step or power / 2 < least_steps**2 * self._step_power)
