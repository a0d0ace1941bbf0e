"""The part of a channel that a receiver saw, cut out of its samples; and the carriers of any symbol in it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from core.model.spectrum import Floats
from sdr.ofdm.standards import Ints
from sdr.source import IqSlice, Values

Cells = NDArray[np.complex64]

_CHANNEL_SHARE = (
    0.506  # of its width to either side: past an offset signal's edge, and short of a neighbour's
)
_WIDE_REACH, _NARROW_REACH = 0.48, 0.40  # of the sample rate; a dongle aliases beyond
_SKIRT_HZ = 50e3
_LEAST_VIEW_HZ = 400e3
_SPUR_SHARE = 0.03
_BATCH = 1 << 16


@dataclass(frozen=True, eq=False)
class Baseband:
    """Frequencies are counted from its middle, which lies `offset_hz` above the channel's centre."""

    samples: Cells
    rate_hz: float
    offset_hz: float
    reach_hz: float
    """It is flat this far to either side."""
    noise_density: float

    @property
    def duration_s(self) -> float:
        return self.samples.size / self.rate_hz


def cut_out(piece: IqSlice, width_hz: float) -> Baseband | None:
    """Filter by overlapping FFTs, and lower the rate to suit. None if too little of the channel is seen."""
    reach_hz = piece.rate_hz * (_WIDE_REACH if piece.rate_hz > 0.95 * width_hz else _NARROW_REACH)
    low_hz = max(-reach_hz, -_CHANNEL_SHARE * width_hz - piece.offset_hz)
    high_hz = min(reach_hz, _CHANNEL_SHARE * width_hz - piece.offset_hz)
    size = 1 << math.ceil(math.log2(piece.rate_hz / 1e3))
    bin_hz, margin = piece.rate_hz / size, size // 16
    count = piece.components.size // 2
    if high_hz - low_hz < _LEAST_VIEW_HZ or count < size:
        return None
    # A shift by a multiple of 8 bins turns a whole number of times from one block to the next.
    middle = 8 * round((low_hz + high_hz) / 2 / bin_hz / 8)
    reach_hz = min(high_hz - middle * bin_hz, middle * bin_hz - low_hz)
    kept = 16 * fast_size((2 * reach_hz + 2 * _SKIRT_HZ) / bin_hz / 16)
    bins = np.fft.fftfreq(kept, 1 / kept).astype(np.int64)
    gain = (
        _raised((reach_hz + _SKIRT_HZ - np.abs(bins) * bin_hz) / _SKIRT_HZ)
        * piece.scale
        * math.sqrt(kept / size)
    )

    step = size - 2 * margin
    mean = piece.components[: 1 << 19].reshape(-1, 2).mean(axis=0, dtype=np.float64).astype(np.float32)
    blocks = np.empty((math.ceil(count / step), kept * 7 // 8), np.complex64)
    at_once = max(1, _BATCH // size)
    for first in range(0, len(blocks), at_once):
        rows = blocks[first : first + at_once]
        stretch = _padded(piece.components, first * step - margin, len(rows) * step + 2 * margin, mean)
        spectra = np.fft.fft(sliding_window_view(stretch, size)[::step], norm="ortho").take(
            bins + middle, axis=1, mode="wrap"
        )
        if not first:
            gain = (gain * _without_spurs(np.square(np.abs(spectra) * gain).mean(axis=0))).astype(np.float32)
        rows[:] = np.fft.ifft(spectra * gain, norm="ortho")[:, kept // 16 : -kept // 16]
    samples = blocks.reshape(-1)[: count * kept // size]
    return Baseband(samples, kept * bin_hz, piece.offset_hz + middle * bin_hz, reach_hz, piece.noise_density)


def carriers(
    baseband: Baseband,
    starts_s: Floats,
    *,
    centre_hz: float,
    spacing_hz: float,
    numbers: range,
    early_s: float,
    taper_s: float = 0.0,
    picks: Ints | None = None,
) -> Cells:
    """A row of carriers for each symbol whose useful part starts then, from a window `early_s` before.

    A chirp-z transform takes any spacing, so a crystal's error needs no resampling. The window's ends overlap
    by exactly one period, which keeps the carriers orthogonal. `picks` chooses columns for each row.
    """
    rate_hz, period = baseband.rate_hz, baseband.rate_hz / spacing_hz
    taper = min(max(taper_s * rate_hz, 3), 32)
    n, k = np.arange(math.ceil(period + taper)), np.arange(len(numbers))
    window = _raised(n / taper) * _raised((period + taper - n) / taper) / period
    size = fast_size(n.size + k.size)
    before = (window * turn(-n * (centre_hz / rate_hz + numbers.start / period) - n**2 / period / 2)).astype(
        np.complex64
    )
    lags = np.where(np.arange(size) < k.size, np.arange(size), np.arange(size) - size)
    chirp = np.fft.fft(turn(lags**2 / period / 2))
    after = turn(-(k**2) / period / 2)

    firsts = np.clip(
        np.rint((starts_s - early_s) * rate_hz - taper / 2), 0, baseband.samples.size - n.size
    ).astype(int)
    windows, at_once = sliding_window_view(baseband.samples, n.size), max(1, _BATCH // size)
    found = np.empty((len(firsts), k.size if picks is None else picks.shape[1]), np.complex64)
    for row in range(0, len(firsts), at_once):
        some = slice(row, row + at_once)
        spectra = np.fft.fft(windows[firsts[some]] * before, size, norm="ortho")
        spectra *= chirp
        columns = k[None] if picks is None else picks[some]
        cells = np.fft.ifft(spectra, norm="ortho")
        cells = cells[:, : k.size] if picks is None else np.take_along_axis(cells, columns, axis=1)
        first_s = firsts[some, None] / rate_hz
        cycles = (columns + numbers.start) * spacing_hz * (
            starts_s[some, None] - first_s
        ) - centre_hz * first_s
        found[some] = cells * after[columns] * turn(cycles)
    return found


def turn(cycles: Floats) -> Cells:
    """exp(2πi·cycles). Whole turns go first, so that single precision can do the rest, and quickly."""
    angles = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    turned = np.empty(angles.shape, np.complex64)
    turned.real, turned.imag = np.cos(angles), np.sin(angles)
    return turned


def power(cells: NDArray[np.complexfloating]) -> Floats:
    return np.asarray(cells.real**2 + cells.imag**2)


def fast_size(least: float) -> int:
    """
    >>> [fast_size(least) for least in (1000, 1100, 1500)]
    [1024, 1152, 1536]
    """
    return min(odd << max(0, math.ceil(math.log2(least / odd))) for odd in (1, 3, 5, 9, 15))


def _raised(share: Floats) -> Floats:
    return np.sin(np.pi / 2 * np.clip(share, 0, 1)) ** 2


def _padded(values: Values, first: int, count: int, mean: NDArray[np.float32]) -> Cells:
    stretch = np.zeros((count, 2), np.float32)
    inside = values[2 * max(0, first) : 2 * (first + count)].reshape(-1, 2)
    stretch[max(0, -first) :][: len(inside)] = inside
    cells = stretch.view(np.complex64)[:, 0]
    cells[max(0, -first) :][: len(inside)] -= mean.view(np.complex64)[0]
    return cells


def _without_spurs(density: Floats) -> Floats:
    """1, but 0 around a carrier that is far stronger than any pilot."""
    spurs = np.flatnonzero(density > _SPUR_SHARE * density.sum())
    near = (
        np.abs(np.arange(density.size)[:, None] - spurs + density.size // 2) % density.size
    ) - density.size // 2
    is_skirt = (np.abs(near) < 64).any(axis=1) & (density > 4 * np.median(density))
    return np.where(is_skirt, 0.0, 1.0)
