"""Taking a station's pilots out of the samples. The rest of it is like noise, and misleads no search."""

import math

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Cells, fast_size, power, turn
from sdr.ofdm.pilot_sync import PilotLock
from sdr.ofdm.standards import DVB_T2, Ints, frame_signs

_OVERSAMPLING = 12  # the nearest point of a waveform is then 27 dB from the true one
_LEAST_RATIO, _MOST_COHERENCE = 5.0, 0.75


def cancel_pilots(lock: PilotLock, data_symbols: int | None) -> None:
    """Each symbol loses as much of its pilots' waveform as it holds, which settles their sign and phase."""
    grid, along = lock.grid, lock.pattern.along
    baseband, guard_s = grid.baseband, grid.layout.guard_s * grid.stretch
    size = fast_size(_OVERSAMPLING * len(grid.in_view))
    waveforms = [np.fft.ifft(cells, size, norm="ortho") for cells in _recurring(lock)]
    lowest_hz = grid.centre_hz + grid.in_view.start * grid.spacing_hz
    times_s = np.arange(math.ceil(grid.symbol_s * baseband.rate_hz)) / baseband.rate_hz
    carrier, samples = turn(lowest_hz * times_s), baseband.samples
    for symbol, start_s in zip(*_symbols(lock, data_symbols), strict=True):
        first, end = (math.ceil((start_s - guard_s + s) * baseband.rate_hz) for s in (0, grid.symbol_s))
        if (stretch := samples[max(0, first) : max(0, end)]).size:
            since_s = times_s[: stretch.size] + (max(0, first) / baseband.rate_hz - start_s)
            points = np.rint(since_s * (grid.spacing_hz * size)).astype(np.int32)
            pilots = waveforms[symbol % along].take(points, mode="wrap") * carrier[: stretch.size]
            stretch -= np.vdot(pilots, stretch) / (np.vdot(pilots, pilots).real + 1e-30) * pilots


def _recurring(lock: PilotLock) -> list[Cells]:
    """For each turn of the pattern, the cells that are the same each time: scattered and continual pilots."""
    means = []
    for one in range(lock.pattern.along):
        symbols = lock.symbols[lock.symbols % lock.pattern.along == one]
        some = lock.grid.cells(symbols, lock.grid.in_view)
        if lock.standard == DVB_T2:
            some *= frame_signs()[symbols, None]
        mean = some.sum(axis=0) / max(1, len(some))
        least = min(_LEAST_RATIO / max(1, len(some)), _MOST_COHERENCE)
        means.append(mean * (len(some) * power(mean) > least * power(some).sum(axis=0)))
    return means


def _symbols(lock: PilotLock, data_symbols: int | None) -> tuple[Ints, Floats]:
    """Each one's number, and the start of its useful part. A frame of unknown length has no end."""
    grid = lock.grid
    if data_symbols is None:
        whole = grid.whole_symbols
        numbers = np.arange(whole[0] - 1, whole[-1] + 2)
        return numbers, np.asarray(grid.start_s + grid.symbol_s * numbers)
    numbers = np.arange(grid.layout.p2_symbols + data_symbols)
    frame_s = numbers.size * grid.symbol_s + grid.layout.preamble_s * grid.stretch
    frames_s = np.arange(grid.start_s % frame_s - frame_s, grid.baseband.duration_s + frame_s, frame_s)
    return np.tile(numbers, frames_s.size), np.add.outer(frames_s, grid.symbol_s * numbers).ravel()
