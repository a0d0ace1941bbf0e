"""The preamble of a DVB-T2 frame: P1, and the P2 symbols that follow (EN 302 755, 8.3 to 9.8).

Correlation with P1's S1 and S2 patterns finds a frame's start. The P2 symbols are then equalised and
frequency-deinterleaved, which gives the cells of the L1 signalling.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Cells, Grid, demodulate, power
from sdr.ofdm.impulse_response import delay_phasors, fit_gains
from sdr.ofdm.standards import DVB_T2, Ints, Layout, Mask, Signs, constants, pn_signs, scrambler, signs_of

MISO_S1 = (1, 4)  # S1 lies 2.3 to 3.4 MHz from the centre

_P1_SIZE, _P1_EDGE = 1024, 426  # its FFT size and outermost carrier
_P1_LEAD = 542  # elementary periods before its useful part
_P1_SEED, _P1_BITS, _S1_BITS = "100111001000110", 384, 64
_LEAST_SCORE, _LEAST_S1_MARGIN = 4.5, 3.5  # in standard deviations
_MOST_FRAMES = 3
_LEAST_TAP_RATIO = 9.0  # over the noise


def find_frames(grid: Grid) -> Iterator[tuple[Grid, int | None]]:
    """Each possible frame, the clearest first: a grid that starts with its P2, and its S1 if that is clear.

    P1 can only be just before the locked frame, or in place of one of its symbols.
    """
    layout, period_s = grid.layout, grid.layout.period_s * grid.clock_ratio
    preamble_s, guard_s = layout.preamble_s * grid.clock_ratio, layout.guard_s * grid.clock_ratio
    later_s = grid.start_s - guard_s + grid.symbol_s * grid.whole_symbols
    starts_s = np.append(grid.start_s - guard_s - preamble_s, later_s[later_s > grid.start_s])
    ends_s = starts_s + preamble_s + layout.p2_symbols * grid.symbol_s
    starts_s = starts_s[(starts_s > -_P1_LEAD * period_s) & (ends_s < grid.baseband.duration_s + guard_s / 2)]

    soft = _demodulate_p1(grid, starts_s + _P1_LEAD * period_s)
    s1_soft, s2_soft = soft[:, :_S1_BITS] + soft[:, -_S1_BITS:], soft[:, _S1_BITS:-_S1_BITS]
    s1_fits, s2_fits = s1_soft @ _p1_patterns("s1").T, s2_soft @ _p1_patterns("s2").T
    scores = (s1_fits.max(axis=1) + s2_fits.max(axis=1)) / (np.linalg.norm(soft, axis=1) + 1e-30)
    ranked = np.sort(s1_fits, axis=1)
    is_clear = ranked[:, -1] - ranked[:, -2] > _LEAST_S1_MARGIN * np.linalg.norm(s1_soft, axis=1)
    for index in np.argsort(-scores)[:_MOST_FRAMES]:
        if scores[index] > _LEAST_SCORE or starts_s[index] < grid.start_s:
            s1 = int(s1_fits[index].argmax()) if is_clear[index] else None
            yield replace(grid, start_s=starts_s[index] + preamble_s + guard_s), s1


def _demodulate_p1(grid: Grid, starts_s: Floats) -> Floats:
    """The soft bits of a P1 whose useful part begins at each time: descrambled, then demodulated as DBPSK."""
    p1_grid = replace(grid, layout=Layout(_P1_SIZE, "0", grid.layout.period_s), advance_s=0)
    active = np.array(constants()["p1"]["carriers"])
    cells = demodulate(p1_grid, starts_s, range(-_P1_EDGE, _P1_EDGE + 1))[:, active]
    is_in_view = np.abs(grid.centre_hz + (active - _P1_EDGE) * p1_grid.spacing_hz) < grid.baseband.reach_hz
    cells *= is_in_view * (1 - 2 * np.array(scrambler(_P1_SEED, _P1_BITS), np.float32))
    return np.pad((cells[:, 1:] * cells[:, :-1].conj()).real, ((0, 0), (1, 0)))


def read_p2(grid: Grid, delays_s: Floats) -> tuple[Cells, Floats]:
    """P2's data cells and their weights, a row for each symbol. A cell that is out of view has no weight.

    The cells are equalised by P2's own pilots (EN 302 755, 9.2.6), and deinterleaved.
    """
    layout, in_view = grid.layout, grid.in_view
    symbols, carriers = np.arange(layout.p2_symbols), np.array(in_view)
    cells = grid.cells(symbols, in_view)
    spacing, boost = (6, math.sqrt(37) / 5) if layout.fft_size == 32768 else (3, math.sqrt(31) / 5)
    is_pilot = (carriers + layout.edge) % spacing == 0
    signs = layout.pilot_signs(DVB_T2, carriers[is_pilot])
    pilots = cells[:, is_pilot] * signs * pn_signs()[symbols, None] / boost
    channel = _interpolate_channel(grid.freqs_hz(carriers), is_pilot, pilots.mean(axis=0), delays_s)

    equalised = np.zeros((symbols.size, 2 * layout.edge + 1), np.complex64)
    weights = np.zeros(equalised.shape[1])
    weights[carriers + layout.edge] = power(channel) / power(channel).mean()
    equalised[:, carriers + layout.edge] = cells / channel
    not_pilots = np.flatnonzero(np.arange(weights.size) % spacing)
    data = np.setdiff1d(not_pilots, constants()["reserved"][layout.fft])
    places = np.stack([data[_deinterleaver(layout, data.size, symbol % 2)] for symbol in symbols])
    return np.take_along_axis(equalised, places, axis=1), weights[places]


def _interpolate_channel(freqs_hz: Floats, is_pilot: Mask, pilots: Cells, delays_s: Floats) -> Cells:
    """The channel on every carrier: the known paths, and any other tap that is above the pilots' noise."""
    gains = fit_gains(freqs_hz[is_pilot], pilots, delays_s)
    channel: Cells = np.dot(delay_phasors(freqs_hz, delays_s), gains)
    taps = np.fft.ifft(pilots - channel[is_pilot])
    taps[power(taps) < _LEAST_TAP_RATIO * np.median(power(taps)) / math.log(2)] = 0
    first, second = np.flatnonzero(is_pilot)[:2]
    padded = np.zeros(taps.size * (second - first), np.complex64)
    padded[np.fft.fftfreq(taps.size, 1 / taps.size).round().astype(int)] = taps
    residual: Cells = np.fft.fft(padded).take(np.arange(freqs_hz.size) - first, mode="wrap")
    return channel + residual


@cache
def _deinterleaver(layout: Layout, cells: int, parity: int) -> Ints:
    """For each cell in the order of the signalling, which of the symbol's data carriers holds it."""
    table = constants()["interleaver"][layout.fft]
    wiring = table["wirings"][parity % len(table["wirings"])]
    taps, states = sum(1 << tap for tap in table["taps"]), [0, 0, 1]
    while len(states) < layout.fft_size:
        states.append(states[-1] >> 1 | ((states[-1] & taps).bit_count() & 1) << (len(wiring) - 1))
    registers = np.array(states)
    wired = sum((registers >> bit & 1) << place for bit, place in enumerate(reversed(wiring)))
    addresses = wired + np.arange(layout.fft_size) % 2 * (layout.fft_size // 2)
    addresses = addresses[addresses < cells]
    # 32K has one permutation, and applies it the other way round in even symbols.
    return np.asarray(addresses if layout.fft_size == 32768 and not parity else np.argsort(addresses))


@cache
def _p1_patterns(name: str) -> Signs:
    return np.stack([signs_of(pattern) for pattern in constants()["p1"][name]])
