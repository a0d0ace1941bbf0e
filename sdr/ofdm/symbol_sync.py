"""Symbol synchronisation by guard-interval correlation.

A guard interval repeats the end of its symbol, so the baseband correlates with itself one useful time later.
That gives the FFT size, the guard interval, the symbol timing and the fractional frequency offset.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Baseband, Cells, power
from sdr.ofdm.standards import Ints, Layout, Mask

LEAST_SCORE = 7.0  # noise stays under this nearly always

_MOST_CLOCK_ERROR, _USUAL_CLOCK_ERROR = 70e-6, 30e-6
_BLOCK_SYMBOLS, _LEAST_SYMBOLS = 64, 16  # over more, a crystal's error would smear the shortest guard
_SHORT_BLOCK_SYMBOLS = 20
_DOMINANT_STRENGTH, _DOMINANT_SHARE = 300.0, 0.5  # the share is of all the power
_MOST_BLANKED = 0.8  # of the samples
_PREAMBLE_PLACES = 16  # tried in each block
_SINC_LAGS = 6  # to either side of the peak, for interpolation


@dataclass(frozen=True, kw_only=True)
class SymbolMatch:
    """The guard-interval correlation for one layout, and the run of symbols in which it is strongest."""

    layout: Layout
    excess: float
    """The blocks' signal-to-noise ratios, summed, less what noise alone would reach."""
    blocks: int
    strength: float
    """The best block's signal-to-noise ratio, by which the layouts of one signal are ranked."""
    correlation: complex
    """The power that repeats in the run. Its phase in cycles is the fractional frequency offset."""
    start_s: float
    """When the run's first useful part begins."""
    symbols: int
    clock_ratio: float = 1.0
    """1 plus the sampling clock offset: how much longer the receiver's clock makes every duration."""

    @property
    def score(self) -> float:
        """The detection statistic, which is held against `LEAST_SCORE`."""
        return self.excess / math.sqrt(self.blocks)

    @property
    def rank(self) -> float:
        """Detections go by strength, and the rest follow them by score."""
        return (self.strength if self.score > LEAST_SCORE else 0.0) + self.score / 1e3


class GuardCorrelator:
    """Correlates a baseband with itself one useful time later, for each of some layouts."""

    def __init__(self, baseband: Baseband, layouts: Iterable[Layout]) -> None:
        self.baseband = baseband
        self._layouts = sorted(layouts, key=attrgetter("useful_s"), reverse=True)
        self._products: dict[tuple[int, int], Cells] = {}
        self._blanked: dict[float, Mask] = {}

    def search(self, clock_ratio: float | None = None) -> list[SymbolMatch]:
        """A match for each layout, the best first. Without `clock_ratio`, each possible lag is tried.

        That first search is for the strongest station, so it ends at one that has most of the power.
        """
        matches: list[SymbolMatch] = []
        dominant_power = _DOMINANT_SHARE * self.baseband.mean_power
        for _, same_size in groupby(self._layouts, attrgetter("useful_s")):
            # Those of another FFT size only take memory, and a station's pilots may have gone since.
            self._products.clear()
            matches += filter(None, (self._best_match(layout, clock_ratio) for layout in same_size))
            strong = (match for match in matches if match.strength > _DOMINANT_STRENGTH)
            if clock_ratio is None and any(abs(match.correlation) > dominant_power for match in strong):
                break
        self._products.clear()
        return sorted(matches, key=attrgetter("rank"), reverse=True)

    def match_in_short_run(self, match: SymbolMatch) -> SymbolMatch:
        """Match again in a shorter run, since a long one may span two preambles of short frames."""
        return self._match(match.layout, match.clock_ratio, _SHORT_BLOCK_SYMBOLS) or match

    def blank_guards(self, match: SymbolMatch, delays_s: Sequence[float]) -> None:
        """Take a strong station's guards, and its echoes', out of the search for others of its FFT size."""
        layout, bin_s = match.layout, self._bin_samples(match.layout) / self.baseband.rate_hz
        products = self._lag_products(layout, match.clock_ratio)
        period = layout.symbol_s * match.clock_ratio / bin_s
        sums, firsts = _guard_means(products, layout.guard_s / bin_s, period)
        fit = (sums * np.conj(match.correlation)).real
        fit_of_three = sliding_window_view(np.pad(fit, ((1, 1), (0, 0))), 3, axis=0).sum(axis=2)
        guards = firsts + fit_of_three.argmax(axis=1)
        # A guard on the border of two rows may be missed by both, and the ends have no rows.
        guards = np.add.outer(guards, sums.shape[1] * np.arange(-1, 3)).ravel()
        margin = 1 + round(layout.guard_s / bin_s / 8)
        span = np.arange(-margin, math.ceil(layout.guard_s / bin_s) + margin + 1)
        shifts = np.rint(np.array([0, *delays_s, *np.negative(delays_s)]) / bin_s).astype(int)
        blanked = self._blanked.setdefault(layout.useful_s, np.zeros(products.size, bool))
        bins = (guards[:, None] + np.unique(shifts[:, None] + span)).ravel()
        blanked[bins[(bins >= 0) & (bins < blanked.size)]] = True

    def refine_clock(self, match: SymbolMatch) -> SymbolMatch:
        """Estimate the sampling clock offset from the correlation's peak lag, to a fraction of a sample."""
        layout, rate_hz, samples = match.layout, self.baseband.rate_hz, self.baseband.samples
        lag, length = layout.useful_s * rate_hz, round(layout.guard_s * rate_hz)
        lags = round(lag * match.clock_ratio) + np.arange(-_SINC_LAGS, _SINC_LAGS + 1)
        starts_s = match.start_s + layout.symbol_s * match.clock_ratio * np.arange(match.symbols)
        firsts = np.rint(starts_s * rate_hz).astype(int) - length
        firsts = np.clip(firsts, 0, samples.size - length - lags[-1])
        windows = sliding_window_view(samples, length)
        guards = windows[firsts]
        sums = np.array([np.vdot(guards, windows[firsts + whole_lag]) for whole_lag in lags]) / guards.size
        fine_lags = lags[_SINC_LAGS] + np.linspace(-1.5, 1.5, 601)
        curve = np.sinc(fine_lags[:, None] - lags) @ sums
        # A short symbol's lag says little of the clock, so it is weighted against a usual crystal's error.
        spread = 0.5 / math.sqrt(match.strength)
        weight = 1 / (1 + (spread / (lag * _USUAL_CLOCK_ERROR)) ** 2)
        best_lag = lag + weight * (fine_lags[power(curve).argmax()] - lag)
        correlation = complex(np.sinc(best_lag - lags) @ sums)
        return replace(match, clock_ratio=best_lag / lag, correlation=correlation)

    def _best_match(self, layout: Layout, clock_ratio: float | None) -> SymbolMatch | None:
        if clock_ratio:
            return self._match(layout, clock_ratio, _BLOCK_SYMBOLS * layout.per_8k_symbol)
        lag = layout.useful_s * self.baseband.rate_hz
        steps = round(lag * _MOST_CLOCK_ERROR)
        matches = (self._match(layout, 1 + step / lag, _BLOCK_SYMBOLS) for step in range(-steps, steps + 1))
        return max(filter(None, matches), key=attrgetter("excess"), default=None)

    def _bin_samples(self, layout: Layout) -> int:
        """The length of a bin: half the shortest guard interval of this FFT size."""
        bins = 256 if layout.fft_size >= 8192 else 64
        return max(1, int(layout.useful_s * self.baseband.rate_hz / bins))

    def _lag_products(self, layout: Layout, clock_ratio: float) -> Cells:
        """Each bin's mean product of samples one useful time apart, interpolated between whole lags."""
        rate_hz, size = self.baseband.rate_hz, self._bin_samples(layout)
        lag = layout.useful_s * clock_ratio * rate_hz
        count = max(0, self.baseband.samples.size - math.ceil(layout.useful_s * rate_hz) - 8) // size
        below, above = (self._whole_lag_products(whole, size, count) for whole in (int(lag), int(lag) + 1))
        share = float(lag % 1)
        return np.asarray((1 - share) / size * below + share / size * above)

    def _whole_lag_products(self, lag: int, size: int, count: int) -> Cells:
        if (lag, size) not in self._products:
            early = self.baseband.samples[: count * size].reshape(-1, size)
            late = self.baseband.samples[lag:][: count * size].reshape(-1, size)
            self._products[lag, size] = np.vecdot(early, late)
        return self._products[lag, size]

    def _match(self, layout: Layout, clock_ratio: float, symbols: int) -> SymbolMatch | None:
        bin_s = self._bin_samples(layout) / self.baseband.rate_hz
        guard, period = layout.guard_s / bin_s, layout.symbol_s * clock_ratio / bin_s
        products = self._lag_products(layout, clock_ratio)
        if products.size < (_LEAST_SYMBOLS + 2) * period:
            return None
        if (blanked := self._blanked.get(layout.useful_s)) is not None:
            if blanked.mean() > _MOST_BLANKED:
                return None
            products = np.where(blanked, 0, products - products[~blanked].mean())
        sums, firsts = _guard_means(products, guard, period)
        count = max(1, round(len(sums) / symbols))
        blocks = sums[: len(sums) // count * count].reshape(count, -1, sums.shape[1])
        jump = round(layout.preamble_s / bin_s % period)
        ratios, strengths, splits, timings = _accumulate(blocks, jump)

        best = int(ratios.argmax())
        rows, timing = range(splits[best]), timings[best]
        if 2 * len(rows) < blocks.shape[1]:  # the longer run is after the preamble
            rows, timing = range(splits[best], blocks.shape[1]), (timing + jump) % sums.shape[1]
        noise_ratio = 3.5 + 1.2 * math.log(period / guard)  # what noise reaches at the best of all timings
        return SymbolMatch(
            layout=layout,
            excess=float(ratios.sum() - count * noise_ratio),
            blocks=count,
            strength=float(strengths[best]),
            correlation=complex(blocks[best, rows.start : rows.stop, timing].mean() / (1 - guard / period)),
            start_s=(firsts[best * blocks.shape[1] + rows.start] + timing + guard) * bin_s,
            symbols=len(rows),
            clock_ratio=clock_ratio,
        )


def _guard_means(products: Cells, guard: float, period: float) -> tuple[Cells, Ints]:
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


def _accumulate(blocks: Cells, jump: int) -> tuple[Floats, Floats, Ints, Ints]:
    """Sum each block's symbols at each timing, allowing for one preamble that moves later ones by `jump`.

    For each block: two ratios of the best sum's power to the noise, the symbols before the preamble, and
    their timing. The first ratio takes the noise at that timing, so that a pulse counts for nothing.
    """
    count, symbols, _ = blocks.shape
    splits = np.linspace(0, symbols, _PREAMBLE_PLACES + 1).round().astype(int)
    before = np.add.reduceat(blocks, splits[:-1], axis=1).cumsum(axis=1)
    after = np.roll(before, -jump, axis=2)
    powers = power(before - after + after[:, -1:])
    noises = power(np.diff(blocks, axis=1)).mean(axis=1) * symbols / 2
    mean_noise = noises.mean(axis=1) + 1e-30
    split, timing = np.unravel_index(powers.reshape(count, -1).argmax(axis=1), powers.shape[1:])
    block = np.arange(count)
    best = powers[block, split, timing]
    own_noise = (noises[block, timing] + noises[block, (timing + jump) % noises.shape[1]]) / 2
    return best / np.maximum(own_noise, mean_noise), best / mean_noise, splits[1:][split], timing
