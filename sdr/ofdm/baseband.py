"""Downconversion and OFDM demodulation.

An IQ slice is filtered to the channel and decimated, by overlap-save FFTs. Symbols are then demodulated to
cells by a chirp-z transform.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from core.model.spectrum import Floats
from sdr.ofdm.standards import Ints, Layout
from sdr.source import IqSlice, IqValues

Cells = NDArray[np.complex64]

_CHANNEL_SHARE = 0.506  # of its width to either side: past an offset signal's edge, short of a neighbour's
_WIDE_REACH, _NARROW_REACH = 0.48, 0.40  # of the sample rate; a dongle aliases beyond
_TRANSITION_HZ = 50e3  # of the channel filter
_LEAST_VIEW_HZ = 400e3
_SPUR_SHARE, _NOTCH_BINS = 0.03, 64  # a spur's least share of all power, and how far its notch may reach
_DC_VALUES = 1 << 19  # the DC offset is the mean of so many
_BATCH_SAMPLES = 1 << 16


@dataclass(frozen=True, eq=False)
class Baseband:
    """The filtered samples. Frequencies count from their middle, `offset_hz` above the channel's centre."""

    samples: Cells
    rate_hz: float
    offset_hz: float
    reach_hz: float
    """The filter is flat this far to either side."""
    noise_density: float

    @property
    def mean_power(self) -> np.floating:
        """A quick estimate, from a sparse choice of the samples."""
        return np.mean(power(self.samples[::97]))

    @property
    def duration_s(self) -> float:
        return self.samples.size / self.rate_hz


@dataclass(frozen=True, kw_only=True)
class Grid:
    """A station's time-frequency grid: where its symbols and carriers lie in a baseband."""

    baseband: Baseband
    layout: Layout
    clock_ratio: float
    centre_hz: float
    start_s: float
    """When the useful part of symbol 0 begins, on the main path."""
    advance_s: float
    """How long before that the FFT window opens."""

    @property
    def spacing_hz(self) -> float:
        return 1 / (self.layout.useful_s * self.clock_ratio)

    def freqs_hz(self, carriers: Ints) -> Floats:
        return np.asarray(carriers * self.spacing_hz)

    @property
    def symbol_s(self) -> float:
        return self.layout.symbol_s * self.clock_ratio

    @property
    def in_view(self) -> range:
        return self.within(self.layout.edge)

    @property
    def whole_symbols(self) -> Ints:
        """The numbers of the symbols that lie wholly inside the samples."""
        first_s, useful_s = self.start_s - self.advance_s, 1 / self.spacing_hz
        last = (self.baseband.duration_s - useful_s - first_s) // self.symbol_s
        return np.arange(math.ceil(-first_s / self.symbol_s), int(last) + 1)

    def frame_s(self, data_symbols: int) -> float:
        """The length of a T2 frame."""
        symbols = self.layout.p2_symbols + data_symbols
        return symbols * self.symbol_s + self.layout.preamble_s * self.clock_ratio

    def within(self, edge: int) -> range:
        low, high = ((side * self.baseband.reach_hz - self.centre_hz) / self.spacing_hz for side in (-1, 1))
        return range(max(-edge, math.ceil(low)), min(edge, math.floor(high)) + 1)

    def cells(self, symbols: Ints, carriers: range, picks: Ints | None = None) -> Cells:
        """Demodulate these symbols. `picks` are the carriers to keep, in a row for each symbol."""
        columns = None if picks is None else picks - carriers.start
        return demodulate(self, self.start_s + self.symbol_s * symbols, carriers, columns)


def downconvert(iq_slice: IqSlice, width_hz: float) -> Baseband | None:
    """Filter a slice to the channel and decimate it. None if it holds too little of the channel."""
    reach_hz = iq_slice.rate_hz * (_WIDE_REACH if iq_slice.rate_hz > 0.95 * width_hz else _NARROW_REACH)
    low_hz = max(-reach_hz, -_CHANNEL_SHARE * width_hz - iq_slice.offset_hz)
    high_hz = min(reach_hz, _CHANNEL_SHARE * width_hz - iq_slice.offset_hz)
    size = 1 << math.ceil(math.log2(iq_slice.rate_hz / 1e3))
    bin_hz, margin = iq_slice.rate_hz / size, size // 16
    count = iq_slice.components.size // 2
    if high_hz - low_hz < _LEAST_VIEW_HZ or count < size:
        return None
    # A shift by a multiple of 8 bins makes a whole number of cycles from one block to the next.
    middle = 8 * round((low_hz + high_hz) / 2 / bin_hz / 8)
    reach_hz = min(high_hz - middle * bin_hz, middle * bin_hz - low_hz)
    kept = 16 * fast_size((2 * reach_hz + 2 * _TRANSITION_HZ) / bin_hz / 16)
    bins = np.fft.fftfreq(kept, 1 / kept).astype(np.int64)
    passband = _raised_cosine((reach_hz + _TRANSITION_HZ - np.abs(bins) * bin_hz) / _TRANSITION_HZ)
    gain = passband * iq_slice.scale * math.sqrt(kept / size)

    step = size - 2 * margin
    dc = iq_slice.components[:_DC_VALUES].reshape(-1, 2).mean(axis=0, dtype=np.float64).astype(np.float32)
    blocks = np.empty((math.ceil(count / step), kept * 7 // 8), np.complex64)
    batch_rows = max(1, _BATCH_SAMPLES // size)
    for first in range(0, len(blocks), batch_rows):
        rows = blocks[first : first + batch_rows]
        padded = _read_padded(iq_slice.components, first * step - margin, len(rows) * step + 2 * margin, dc)
        spectra = np.fft.fft(sliding_window_view(padded, size)[::step], norm="ortho")
        spectra = spectra.take(bins + middle, axis=1, mode="wrap")
        if first == 0:
            gain = (gain * _spur_notches(np.square(np.abs(spectra) * gain).mean(axis=0))).astype(np.float32)
        rows[:] = np.fft.ifft(spectra * gain, norm="ortho")[:, kept // 16 : -kept // 16]
    samples = blocks.reshape(-1)[: count * kept // size]
    offset_hz = iq_slice.offset_hz + middle * bin_hz
    return Baseband(samples, kept * bin_hz, offset_hz, reach_hz, iq_slice.noise_density)


def demodulate(grid: Grid, starts_s: Floats, carriers: range, picks: Ints | None = None) -> Cells:
    """A row of cells for each symbol whose useful part begins at `starts_s`.

    A chirp-z transform takes any carrier spacing, so a sampling clock offset needs no resampling. The
    window's tapered ends overlap by exactly one period, which keeps the carriers orthogonal. `picks` chooses
    columns for each row.
    """
    baseband, centre_hz, spacing_hz = grid.baseband, grid.centre_hz, grid.spacing_hz
    rate_hz, period = baseband.rate_hz, baseband.rate_hz / spacing_hz
    taper = min(max(grid.layout.guard_s / 8 * rate_hz, 3), 32)
    n, k = np.arange(math.ceil(period + taper)), np.arange(len(carriers))
    window = _raised_cosine(n / taper) * _raised_cosine((period + taper - n) / taper) / period
    size = fast_size(n.size + k.size)
    input_cycles = -n * (centre_hz / rate_hz + carriers.start / period) - n**2 / period / 2
    input_chirp = (window * phasor(input_cycles)).astype(np.complex64)
    lags = np.where(np.arange(size) < k.size, np.arange(size), np.arange(size) - size)
    chirp_filter = np.fft.fft(phasor(lags**2 / period / 2))
    output_chirp = phasor(-(k**2) / period / 2)

    nearest = np.rint((starts_s - grid.advance_s) * rate_hz - taper / 2)
    firsts = np.clip(nearest, 0, baseband.samples.size - n.size).astype(int)
    windows = sliding_window_view(baseband.samples, n.size)
    batch_rows = max(1, _BATCH_SAMPLES // size)
    symbols = np.empty((len(firsts), k.size if picks is None else picks.shape[1]), np.complex64)
    for row in range(0, len(firsts), batch_rows):
        batch = slice(row, row + batch_rows)
        spectra = np.fft.fft(windows[firsts[batch]] * input_chirp, size, norm="ortho")
        spectra *= chirp_filter
        columns = k[None] if picks is None else picks[batch]
        cells = np.fft.ifft(spectra, norm="ortho")
        cells = cells[:, : k.size] if picks is None else np.take_along_axis(cells, columns, axis=1)
        first_s = firsts[batch, None] / rate_hz
        timing_cycles = (columns + carriers.start) * spacing_hz * (starts_s[batch, None] - first_s)
        symbols[batch] = cells * output_chirp[columns] * phasor(timing_cycles - centre_hz * first_s)
    return symbols


def phasor(cycles: Floats) -> Cells:
    """exp(2πi·cycles). Whole cycles are removed first, so that fast single precision is enough."""
    angles = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    phasors = np.empty(angles.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(angles), np.sin(angles)
    return phasors


def power(cells: NDArray[np.complexfloating]) -> Floats:
    return np.asarray(cells.real**2 + cells.imag**2)


def fast_size(least: float) -> int:
    """The smallest FFT size of at least this that is quick to compute.

    >>> [fast_size(least) for least in (1000, 1100, 1500)]
    [1024, 1152, 1536]
    """
    return min(odd << max(0, math.ceil(math.log2(least / odd))) for odd in (1, 3, 5, 9, 15))


def _raised_cosine(share: Floats) -> Floats:
    return np.sin(np.pi / 2 * np.clip(share, 0, 1)) ** 2


def _read_padded(values: IqValues, first: int, count: int, dc: NDArray[np.float32]) -> Cells:
    """Samples without their DC offset, and zeros where they lie outside the slice."""
    padded = np.zeros((count, 2), np.float32)
    inside = values[2 * max(0, first) : 2 * (first + count)].reshape(-1, 2)
    padded[max(0, -first) :][: len(inside)] = inside
    samples = padded.view(np.complex64)[:, 0]
    samples[max(0, -first) :][: len(inside)] -= dc.view(np.complex64)[0]
    return samples


def _spur_notches(density: Floats) -> Floats:
    """A gain for each bin: 1, but 0 around a carrier that is far stronger than any pilot."""
    spurs, half = np.flatnonzero(density > _SPUR_SHARE * density.sum()), density.size // 2
    distances = np.abs(np.arange(density.size)[:, None] - spurs + half) % density.size - half
    is_leakage = (np.abs(distances) < _NOTCH_BINS).any(axis=1) & (density > 4 * np.median(density))
    return np.where(is_leakage, 0.0, 1.0)
