"""Successive cancellation of a station's pilots, so that a weaker station's can be found.

Their waveform is rebuilt and subtracted from the baseband, in place. The station's data is like noise, and
misleads no search.
"""

import math

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Cells, fast_size, phasor, power
from sdr.ofdm.pilot_sync import PilotLock
from sdr.ofdm.standards import DVB_T2, Ints, pn_signs

_OVERSAMPLING = 12  # the nearest point of a waveform is then 27 dB from the true one
_LEAST_RATIO, _MOST_COHERENCE = 5.0, 0.75  # a carrier is a pilot if its mean passes either


def cancel_pilots(lock: PilotLock, data_symbols: int | None) -> None:
    """Subtract each symbol's projection on the pilots' waveform, which settles their sign and phase."""
    grid, dy = lock.grid, lock.pattern.dy
    baseband, guard_s = grid.baseband, grid.layout.guard_s * grid.clock_ratio
    size = fast_size(_OVERSAMPLING * len(grid.in_view))
    waveforms = [np.fft.ifft(cells, size, norm="ortho") for cells in _pilot_cells(lock)]
    lowest_hz = grid.centre_hz + grid.in_view.start * grid.spacing_hz
    times_s = np.arange(math.ceil(grid.symbol_s * baseband.rate_hz)) / baseband.rate_hz
    carrier, samples = phasor(lowest_hz * times_s), baseband.samples
    for symbol, start_s in zip(*_symbol_starts(lock, data_symbols), strict=True):
        begin_s = start_s - guard_s
        first = max(0, math.ceil(begin_s * baseband.rate_hz))
        end = max(0, math.ceil((begin_s + grid.symbol_s) * baseband.rate_hz))
        received = samples[first:end]
        if received.size:
            since_s = times_s[: received.size] + (first / baseband.rate_hz - start_s)
            points = np.rint(since_s * (grid.spacing_hz * size)).astype(np.int32)
            pilots = waveforms[symbol % dy].take(points, mode="wrap") * carrier[: received.size]
            received -= np.vdot(pilots, received) / (np.vdot(pilots, pilots).real + 1e-30) * pilots


def _pilot_cells(lock: PilotLock) -> list[Cells]:
    """For each phase of the pattern, the cells that always repeat: scattered and continual pilots."""
    means = []
    for phase in range(lock.pattern.dy):
        symbols = lock.symbols[lock.symbols % lock.pattern.dy == phase]
        cells = lock.grid.cells(symbols, lock.grid.in_view)
        if lock.standard == DVB_T2:
            cells *= pn_signs()[symbols, None]
        mean = cells.sum(axis=0) / max(1, len(cells))
        least_coherence = min(_LEAST_RATIO / max(1, len(cells)), _MOST_COHERENCE)
        means.append(mean * (len(cells) * power(mean) > least_coherence * power(cells).sum(axis=0)))
    return means


def _symbol_starts(lock: PilotLock, data_symbols: int | None) -> tuple[Ints, Floats]:
    """Each symbol's number, and the start of its useful part. A frame of unknown length has no end."""
    grid = lock.grid
    if data_symbols is None:
        whole = grid.whole_symbols
        numbers = np.arange(whole[0] - 1, whole[-1] + 2)
        return numbers, np.asarray(grid.start_s + grid.symbol_s * numbers)
    numbers = np.arange(grid.layout.p2_symbols + data_symbols)
    frame_s = grid.frame_s(data_symbols)
    frames_s = np.arange(grid.start_s % frame_s - frame_s, grid.baseband.duration_s + frame_s, frame_s)
    return np.tile(numbers, frames_s.size), np.add.outer(frames_s, grid.symbol_s * numbers).ravel()
