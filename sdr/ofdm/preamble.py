"""The start of a T2 frame: P1, and the cells of the P2 symbols that follow (EN 302 755, 8.3 to 9.8)."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Cells, carriers, power
from sdr.ofdm.impulse_response import gains_of, steering
from sdr.ofdm.pilot_sync import Grid
from sdr.ofdm.standards import (
    DVB_T2,
    Ints,
    Layout,
    Signs,
    constants,
    frame_signs,
    pilot_signs,
    scrambler,
    signs_of,
)

MISO_S1 = (1, 4)

_P1_SIZE, _P1_EDGE, _P1_LEAD = 1024, 426, 542
_LEAST_SCORE, _LEAST_LEAD = 4.5, 3.5  # in standard deviations
_S1_BITS = 64
_RESIDUE_RATIO = 9.0


@dataclass(frozen=True)
class Frame:
    """Its grid starts with the first P2 symbol. S1 lies in carriers 2.3 to 3.4 MHz from the centre."""

    grid: Grid
    s1: int | None


@dataclass(frozen=True, eq=False)
class Signalling:
    """P2's data cells, a row for each symbol, equalised and deinterleaved. One out of view has no weight."""

    cells: Cells
    weights: Floats


def find_frames(grid: Grid) -> list[Frame]:
    """The clearest first. P1 can only be just before the locked frame, or in place of one of its symbols."""
    layout, period_s = grid.layout, grid.layout.period_s * grid.stretch
    preamble_s, guard_s = layout.preamble_s * grid.stretch, layout.guard_s * grid.stretch
    later_s = grid.start_s - guard_s + grid.symbol_s * grid.whole_symbols
    starts_s = np.append(grid.start_s - guard_s - preamble_s, later_s[later_s > grid.start_s])
    ends_s = starts_s + preamble_s + layout.p2_symbols * grid.symbol_s
    starts_s = starts_s[(starts_s > -_P1_LEAD * period_s) & (ends_s < grid.baseband.duration_s + guard_s / 2)]

    spacing_hz, active = 1 / (_P1_SIZE * period_s), np.array(constants()["p1"]["carriers"])
    cells = carriers(
        grid.baseband,
        starts_s + _P1_LEAD * period_s,
        centre_hz=grid.centre_hz,
        spacing_hz=spacing_hz,
        numbers=range(-_P1_EDGE, _P1_EDGE + 1),
        early_s=0,
    )[:, active]
    cells *= (
        np.abs(grid.centre_hz + (active - _P1_EDGE) * spacing_hz) < grid.baseband.reach_hz
    ) * _p1_scrambling()
    steps = np.pad((cells[:, 1:] * cells[:, :-1].conj()).real, ((0, 0), (1, 0)))
    outer, inner = steps[:, :_S1_BITS] + steps[:, -_S1_BITS:], steps[:, _S1_BITS:-_S1_BITS]
    s1_fits, s2_fits = (part @ _p1_patterns(name).T for part, name in ((outer, "s1"), (inner, "s2")))
    scores = (s1_fits.max(axis=1) + s2_fits.max(axis=1)) / (np.linalg.norm(steps, axis=1) + 1e-30)
    ranked = np.sort(s1_fits, axis=1)
    is_clear = ranked[:, -1] - ranked[:, -2] > _LEAST_LEAD * np.linalg.norm(outer, axis=1)
    return [
        Frame(
            replace(grid, start_s=starts_s[n] + preamble_s + guard_s),
            int(s1_fits[n].argmax()) if is_clear[n] else None,
        )
        for n in np.argsort(-scores)[:3]
        if scores[n] > _LEAST_SCORE or starts_s[n] < grid.start_s
    ]


def read_p2(grid: Grid, delays_s: Floats) -> Signalling:
    layout, seen = grid.layout, grid.in_view
    symbols, numbers = np.arange(layout.p2_symbols), np.array(seen)
    cells = grid.cells(symbols, seen)
    spacing, boost = (6, math.sqrt(37) / 5) if layout.size == 32768 else (3, math.sqrt(31) / 5)
    is_pilot = (numbers + layout.edge) % spacing == 0
    pilots = (
        cells[:, is_pilot]
        * pilot_signs(layout, DVB_T2, numbers[is_pilot])
        * frame_signs()[symbols, None]
        / boost
    )
    channel = _interpolated(grid, numbers, is_pilot, pilots.mean(axis=0), delays_s)

    equalised = np.zeros((symbols.size, 2 * layout.edge + 1), np.complex64)
    weights = np.zeros(equalised.shape[1])
    weights[numbers + layout.edge] = power(channel) / power(channel).mean()
    equalised[:, numbers + layout.edge] = cells / channel
    data = np.setdiff1d(
        np.flatnonzero(np.arange(weights.size) % spacing), constants()["reserved"][layout.fft]
    )
    places = np.stack([data[_deinterleaver(layout, data.size, symbol % 2)] for symbol in symbols])
    return Signalling(np.take_along_axis(equalised, places, axis=1), weights[places])


def _interpolated(
    grid: Grid, numbers: Ints, is_pilot: np.typing.NDArray[np.bool_], pilots: Cells, delays_s: Floats
) -> Cells:
    """The known paths, and whatever else stands out of the pilots' noise."""
    freqs_hz = grid.freqs_hz(numbers)
    channel: Cells = np.dot(steering(freqs_hz, delays_s), gains_of(freqs_hz[is_pilot], pilots, delays_s))
    taps = np.fft.ifft(pilots - channel[is_pilot])
    taps[power(taps) < _RESIDUE_RATIO * np.median(power(taps)) / math.log(2)] = 0
    first, second = np.flatnonzero(is_pilot)[:2]
    padded = np.zeros(taps.size * (second - first), np.complex64)
    padded[np.fft.fftfreq(taps.size, 1 / taps.size).round().astype(int)] = taps
    residue: Cells = np.fft.fft(padded).take(np.arange(numbers.size) - first, mode="wrap")
    return channel + residue


@cache
def _deinterleaver(layout: Layout, cells: int, parity: int) -> Ints:
    """For each cell in the order of the signalling, which of the symbol's data carriers holds it."""
    table = constants()["interleaver"][layout.fft]
    wiring = table["wirings"][parity % len(table["wirings"])]
    taps, states = sum(1 << tap for tap in table["taps"]), [0, 0, 1]
    while len(states) < layout.size:
        states.append(states[-1] >> 1 | ((states[-1] & taps).bit_count() & 1) << (len(wiring) - 1))
    registers = np.array(states)
    wired = sum((registers >> bit & 1) << place for bit, place in enumerate(reversed(wiring)))
    addresses = wired + np.arange(layout.size) % 2 * (layout.size // 2)
    addresses = addresses[addresses < cells]
    # 32K has one permutation, and applies it the other way round in even symbols.
    return np.asarray(addresses if layout.size == 32768 and not parity else np.argsort(addresses))


@cache
def _p1_patterns(name: str) -> Signs:
    return np.stack([signs_of(pattern) for pattern in constants()["p1"][name]])


@cache
def _p1_scrambling() -> Signs:
    return np.asarray(1 - 2 * np.array(scrambler("100111001000110", 384)), np.float32)
