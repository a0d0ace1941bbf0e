"""Finding symbols by their guard intervals, each of which repeats one useful time later."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sdr.ofdm.baseband import Baseband, Cells, power
from sdr.ofdm.standards import Layout

CLOCK_ERROR = 70e-6

_BLOCK_SYMBOLS, _LEAST_SYMBOLS = 64, 16  # over more, a crystal's error would smear the shortest guard
_SHORT_BLOCK_SYMBOLS = 20
_USUAL_CLOCK_ERROR = 30e-6
_PLAIN_STRENGTH, _PLAIN_SHARE = 300.0, 0.5
_USEFUL_S = attrgetter("useful_s")


@dataclass(frozen=True, kw_only=True)
class SymbolMatch:
    """How well a layout fits, and the run of symbols in which it fits best."""

    layout: Layout
    excess: float
    """The blocks' signal-to-noise ratios, summed, less what noise alone would reach."""
    blocks: int
    strength: float
    """The best block's, by which the layouts of one signal are ranked."""
    correlation: complex
    """The power that repeats in the run. Its angle is the carriers' offset, in turns of their spacing."""
    start_s: float
    """Of the run's first useful part."""
    symbols: int
    stretch: float = 1.0
    """How much longer the receiver's clock makes everything."""

    @property
    def score(self) -> float:
        """Noise stays under 7 nearly always."""
        return self.excess / math.sqrt(self.blocks)


class Correlator:
    """Products of the samples with those a useful time later, summed in bins, for every layout."""

    def __init__(self, baseband: Baseband) -> None:
        self._baseband = baseband
        self._products: dict[tuple[int, int], Cells] = {}
        self._blanked: dict[float, np.typing.NDArray[np.bool_]] = {}

    def sightings(self, layouts: Iterable[Layout], stretch: float | None = None) -> list[SymbolMatch]:
        """The best first. Until the clock's `stretch` is known, each lag that a crystal allows is tried.

        That first search is for the strongest station, so it ends at one that has most of the power.
        """
        found, plain = list[SymbolMatch](), _PLAIN_SHARE * power(self._baseband.samples[::97]).mean()
        for _, alike in groupby(sorted(layouts, key=_USEFUL_S, reverse=True), _USEFUL_S):
            # Those of another FFT size only take memory, and a station's pilots may have gone since.
            self._products.clear()
            found += filter(None, (self._best_sighting(layout, stretch) for layout in alike))
            is_plain = any(one.strength > _PLAIN_STRENGTH and abs(one.correlation) > plain for one in found)
            if is_plain and stretch is None:
                break
        self._products.clear()
        return sorted(found, key=lambda one: (one.score > 7) * one.strength + one.score / 1e3, reverse=True)

    def shortened(self, sighting: SymbolMatch) -> SymbolMatch:
        """In a shorter run, since a long one may span two preambles of short frames."""
        return self._sighting(sighting.layout, sighting.stretch, _SHORT_BLOCK_SYMBOLS) or sighting

    def blank(self, sighting: SymbolMatch, delays_s: Sequence[float]) -> None:
        """Take a strong station's guards, and its echoes', out of the search for others of its FFT size."""
        layout, bin_s = sighting.layout, self._bin(sighting.layout) / self._baseband.rate_hz
        products = self._binned(layout, sighting.stretch)
        sums, firsts = _by_symbol(
            products, layout.guard_s / bin_s, layout.symbol_s * sighting.stretch / bin_s
        )
        fit = (sums * np.conj(sighting.correlation)).real
        guards = firsts + sliding_window_view(np.pad(fit, ((1, 1), (0, 0))), 3, axis=0).sum(axis=2).argmax(
            axis=1
        )
        # A guard on the border of two rows may be missed by both, and the ends have no rows.
        guards = np.add.outer(guards, sums.shape[1] * np.arange(-1, 3)).ravel()
        margin = 1 + round(layout.guard_s / bin_s / 8)
        span = np.arange(-margin, math.ceil(layout.guard_s / bin_s) + margin + 1)
        shifts = np.rint(np.array([0, *delays_s, *np.negative(delays_s)]) / bin_s).astype(int)
        blanked = self._blanked.setdefault(layout.useful_s, np.zeros(products.size, bool))
        bins = (guards[:, None] + np.unique(shifts[:, None] + span)).ravel()
        blanked[bins[(bins >= 0) & (bins < blanked.size)]] = True

    def refined(self, sighting: SymbolMatch) -> SymbolMatch:
        """With the stretch from the lag at which the run's guards repeat best, to a fraction of a sample."""
        layout, rate_hz, samples = sighting.layout, self._baseband.rate_hz, self._baseband.samples
        lag, length = layout.useful_s * rate_hz, round(layout.guard_s * rate_hz)
        lags = round(lag * sighting.stretch) + np.arange(-6, 7)
        starts_s = sighting.start_s + layout.symbol_s * sighting.stretch * np.arange(sighting.symbols)
        firsts = np.clip(
            np.rint(starts_s * rate_hz).astype(int) - length, 0, samples.size - length - lags[-1]
        )
        windows = sliding_window_view(samples, length)
        guards = windows[firsts]
        sums = np.array([np.vdot(guards, windows[firsts + one]) for one in lags]) / guards.size
        fine = lags[6] + np.linspace(-1.5, 1.5, 601)
        curve = np.sinc(fine[:, None] - lags) @ sums
        # A short symbol's lag says little of the clock, and is believed only as far as it does.
        spread = 0.5 / math.sqrt(sighting.strength)
        trust = 1 / (1 + (spread / (lag * _USUAL_CLOCK_ERROR)) ** 2)
        best = lag + trust * (fine[power(curve).argmax()] - lag)
        return replace(sighting, stretch=best / lag, correlation=complex(np.sinc(best - lags) @ sums))

    def _best_sighting(self, layout: Layout, stretch: float | None) -> SymbolMatch | None:
        lag = layout.useful_s * self._baseband.rate_hz
        steps = 0 if stretch else round(lag * CLOCK_ERROR)
        symbols = _BLOCK_SYMBOLS * (layout.per_8k_symbol if stretch else 1)
        tries = (
            self._sighting(layout, stretch or 1 + step / lag, symbols) for step in range(-steps, steps + 1)
        )
        return max(filter(None, tries), key=lambda one: one.excess, default=None)

    def _bin(self, layout: Layout) -> int:
        """Half the shortest guard of this FFT size."""
        return max(1, int(layout.useful_s * self._baseband.rate_hz / (256 if layout.size >= 8192 else 64)))

    def _binned(self, layout: Layout, stretch: float) -> Cells:
        lag, size = layout.useful_s * stretch * self._baseband.rate_hz, self._bin(layout)
        count = (
            max(0, self._baseband.samples.size - math.ceil(layout.useful_s * self._baseband.rate_hz) - 8)
            // size
        )
        below, above = (self._at(whole, size, count) for whole in (int(lag), int(lag) + 1))
        share = float(lag % 1)
        return np.asarray((1 - share) / size * below + share / size * above)

    def _at(self, lag: int, size: int, count: int) -> Cells:
        if (lag, size) not in self._products:
            early, late = (self._baseband.samples[one:][: count * size].reshape(-1, size) for one in (0, lag))
            self._products[lag, size] = np.vecdot(early, late)
        return self._products[lag, size]

    def _sighting(self, layout: Layout, stretch: float, symbols: int) -> SymbolMatch | None:
        bin_s = self._bin(layout) / self._baseband.rate_hz
        guard, period = layout.guard_s / bin_s, layout.symbol_s * stretch / bin_s
        products = self._binned(layout, stretch)
        if products.size < (_LEAST_SYMBOLS + 2) * period:
            return None
        if (blanked := self._blanked.get(layout.useful_s)) is not None:
            if blanked.mean() > 0.8:
                return None
            products = np.where(blanked, 0, products - products[~blanked].mean())
        sums, firsts = _by_symbol(products, guard, period)
        count = max(1, round(len(sums) / symbols))
        blocks = sums[: len(sums) // count * count].reshape(count, -1, sums.shape[1])
        jump = round(layout.preamble_s / bin_s % period)
        ratios, strengths, splits, phases = _fold(blocks, jump)

        best = int(ratios.argmax())
        rows, phase = range(splits[best]), phases[best]
        if 2 * len(rows) < blocks.shape[1]:
            rows, phase = range(splits[best], blocks.shape[1]), (phase + jump) % sums.shape[1]
        return SymbolMatch(
            layout=layout,
            excess=float(ratios.sum() - count * (3.5 + 1.2 * math.log(period / guard))),
            blocks=count,
            strength=float(strengths[best]),
            correlation=complex(blocks[best, rows.start : rows.stop, phase].mean() / (1 - guard / period)),
            start_s=(firsts[best * blocks.shape[1] + rows.start] + phase + guard) * bin_s,
            symbols=len(rows),
            stretch=stretch,
        )


def _by_symbol(products: Cells, guard: float, period: float) -> tuple[Cells, np.typing.NDArray[np.int64]]:
    """The mean over a guard from each bin, in a row for each symbol; and the bin that each row starts at.

    Each row loses its own mean, which is all that a steady carrier adds.
    """
    total = np.zeros(products.size + 1, np.complex128)
    total[1:] = products
    np.cumsum(total, out=total)
    length, width = round(guard), round(period)
    means = np.subtract(total[length:], total[:-length], out=np.empty(total.size - length, np.complex64))
    means *= 1 / length
    firsts = np.rint(period * np.arange(int((means.size - width) / period) + 1)).astype(np.int64)
    rows = sliding_window_view(means, width)[firsts]
    rows -= rows.mean(axis=1, keepdims=True)
    return rows, firsts


def _fold(blocks: Cells, jump: int) -> tuple[np.typing.NDArray[np.generic], ...]:
    """Sum each block's symbols at each phase, allowing for one preamble that moves the later ones by `jump`.

    For each block: the best sum's power over the noise, twice; the symbols before the preamble; their phase.
    The first ratio takes the noise at that phase, so that a burst counts for nothing.
    """
    count, symbols, _ = blocks.shape
    splits = np.linspace(0, symbols, 17).round().astype(int)
    before = np.add.reduceat(blocks, splits[:-1], axis=1).cumsum(axis=1)
    after = np.roll(before, -jump, axis=2)
    powers = power(before - after + after[:, -1:])
    changes = power(np.diff(blocks, axis=1)).mean(axis=1) * symbols / 2
    usual = changes.mean(axis=1) + 1e-30
    split, phase = np.unravel_index(powers.reshape(count, -1).argmax(axis=1), powers.shape[1:])
    each = np.arange(count)
    best = powers[each, split, phase]
    own = (changes[each, phase] + changes[each, (phase + jump) % changes.shape[1]]) / 2
    return best / np.maximum(own, usual), best / usual, splits[1:][split], phase
