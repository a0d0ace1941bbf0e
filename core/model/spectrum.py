"""A power spectrum, and what an analyser would read from it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

RBW_HZ = 30e3  # the width of the filter through which the envelope is seen: the least of RCC method А.3

WIDTH_PER_SIGMA = math.sqrt(8 * math.log(2))  # a Gaussian filter's width at −3 dB, in standard deviations

_HANN_VARIANCE_BINS2 = 1 / 3


@dataclass(frozen=True)
class Band:
    """A stretch of frequencies."""

    centre_hz: float
    width_hz: float

    @classmethod
    def between(cls, low_hz: float, high_hz: float) -> Band:
        return cls((low_hz + high_hz) / 2, high_hz - low_hz)

    @property
    def low_hz(self) -> float:
        return self.centre_hz - self.width_hz / 2

    @property
    def high_hz(self) -> float:
        return self.centre_hz + self.width_hz / 2

    def holds(self, other: Band) -> bool:
        """Whether the other band lies wholly inside this one."""
        return self.low_hz <= other.low_hz and other.high_hz <= self.high_hz

    def overlap_hz(self, other: Band) -> float:
        return max(0.0, min(self.high_hz, other.high_hz) - max(self.low_hz, other.low_hz))

    def shared_with(self, other: Band) -> Band:
        low_hz = max(self.low_hz, other.low_hz)
        width_hz = self.overlap_hz(other)
        return Band(low_hz + width_hz / 2, width_hz)

    def __str__(self) -> str:
        return f"{self.low_hz / 1e6:.2f}–{self.high_hz / 1e6:.2f} MHz"


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Mean power per hertz in evenly spaced Hann-windowed bins, where a full-scale tone has power 1."""

    first_hz: float
    bin_hz: float
    density: Floats

    @property
    def freqs_hz(self) -> Floats:
        return self.first_hz + self.bin_hz * np.arange(self.density.size, dtype=np.float64)

    @property
    def span(self) -> Band:
        """The band from the centre of the first bin to that of the last."""
        width_hz = self.bin_hz * (self.density.size - 1)
        return Band(self.first_hz + width_hz / 2, width_hz)

    def within(self, band: Band) -> Floats:
        """The density of each bin whose centre lies in the band."""
        return self.density[np.abs(self.freqs_hz - band.centre_hz) <= band.width_hz / 2]

    def power(self, band: Band) -> float:
        """The power in the band; a bin on its edge counts for the share that lies inside."""
        inside = (band.width_hz / 2 - np.abs(self.freqs_hz - band.centre_hz)) / self.bin_hz + 0.5
        return float(np.sum(self.density * np.clip(inside, 0, 1)) * self.bin_hz)

    def resolved(self, freqs_hz: Floats, rbw_hz: float) -> Floats:
        """The density seen through a Gaussian filter `rbw_hz` wide at -3 dB; NaN outside the span."""
        sigma_bins = filter_sigma_bins(rbw_hz, self.bin_hz)
        reach = math.ceil(6 * sigma_bins)
        position = (freqs_hz - self.first_hz) / self.bin_hz
        seen = (position >= 0) & (position <= self.density.size - 1)
        bins = np.rint(position[seen, None]).astype(int) + np.arange(-reach, reach + 1)
        kernel = np.exp(-0.5 * ((bins - position[seen, None]) / sigma_bins) ** 2)
        result = np.full(freqs_hz.size, np.nan)
        result[seen] = np.average(self.density.take(bins, mode="clip"), axis=1, weights=kernel)
        return result


def filter_sigma_bins(rbw_hz: float, bin_hz: float) -> float:
    """The width of the kernel that makes bins into a Gaussian filter `rbw_hz` wide at -3 dB, at any rate."""
    # The window has already blurred the bins, so the kernel adds only the rest of the filter's variance.
    return math.sqrt((rbw_hz / WIDTH_PER_SIGMA / bin_hz) ** 2 - _HANN_VARIANCE_BINS2)


def noise_bandwidth_hz(rbw_hz: float) -> float:
    """The width of the rectangle that passes as much noise as the Gaussian filter.

    >>> round(noise_bandwidth_hz(30e3))
    31934
    """
    return rbw_hz / WIDTH_PER_SIGMA * math.sqrt(2 * math.pi)
