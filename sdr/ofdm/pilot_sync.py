"""Synchronisation to the scattered pilots (EN 300 744, 4.5.3; EN 302 755, 9.2.3).

From a guard-interval match, correlation with the pilots' known signs gives the pilot pattern, the integer
frequency offset, the standard, the symbols' numbers and a finer sampling clock offset.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Baseband, Cells, Grid, fast_size, phasor, power
from sdr.ofdm.standards import DVB_T, DVB_T2, Ints, Layout, PilotPattern, Signs, pn_signs
from sdr.ofdm.symbol_sync import SymbolMatch
from sdr.samples import Components

_MOST_OFFSET_HZ = 600e3
_LONGEST_FRAME_PERIODS = 2_285_715  # 250 ms in an 8 MHz channel
_SEARCH_SYMBOLS = 32
_STRONG_SHARE = 0.5  # of all the power. So strong a station needs fewer carriers and samples:
_STRONG_CARRIERS, _STRONG_SAMPLES = 4096, 600_000
_LEAST_RATIO = 30.0  # over the noise, which passes this once in e³⁰ tries
_LEAST_COHERENCE = 0.55
_LEAST_PILOTS = 3  # in one symbol


@dataclass(frozen=True, kw_only=True, eq=False)
class PilotLock:
    """A synchronised run of symbols. T2's are numbered as in their frame, DVB-T's by the pattern's phase."""

    grid: Grid
    standard: str
    pattern: PilotPattern
    symbols: Ints

    @property
    def times_s(self) -> Floats:
        """The middle of each symbol's window."""
        first_s = self.grid.start_s - self.grid.advance_s + 0.5 / self.grid.spacing_hz
        return np.asarray(first_s + self.grid.symbol_s * self.symbols)

    @property
    def pilot_interval_s(self) -> float:
        return self.pattern.dy * self.grid.symbol_s

    def corrected(self, common: float, slope: float) -> Self:
        """Remove the frequency and clock offsets that add `common` + `slope` × carrier cycles a symbol."""
        old = self.grid
        clock_ratio = old.clock_ratio * (1 - slope / (old.symbol_s * old.spacing_hz))
        grid = replace(old, clock_ratio=clock_ratio, centre_hz=old.centre_hz + common / old.symbol_s)
        start_s = grid.start_s + self.symbols.mean() * (old.symbol_s - grid.symbol_s)  # the middle stays put
        return replace(self, grid=replace(grid, start_s=start_s))

    def pilots(self) -> tuple[Ints, Cells]:
        """Each symbol's pilot carriers, and the least-squares channel estimate on each."""
        grid, pattern, in_view = self.grid, self.pattern, self.grid.in_view
        first = in_view.start + -(in_view.start + grid.layout.edge) % pattern.spacing
        columns = pattern.spacing * np.arange((in_view.stop - first) // pattern.spacing)
        carriers = first + pattern.dx * (self.symbols[:, None] % pattern.dy) + columns
        signs = grid.layout.pilot_signs(self.standard, carriers) / np.float32(pattern.boost)
        if self.standard == DVB_T2:
            signs *= pn_signs()[self.symbols, None]
        return carriers, grid.cells(self.symbols, in_view, carriers) * signs


def acquire_pilots(baseband: Baseband, match: SymbolMatch, taken_hz: list[float]) -> PilotLock | None:
    """Lock on to the pilots, if there are any, but not at `taken_hz`: the centres of known stations."""
    layout = match.layout
    fractional_offset = np.angle(match.correlation) / (2 * np.pi)
    grid = Grid(
        baseband=baseband,
        layout=layout,
        clock_ratio=match.clock_ratio,
        centre_hz=fractional_offset / (layout.useful_s * match.clock_ratio),
        start_s=match.start_s,
        advance_s=layout.guard_s / 2,
    )
    # The search uses T2's sequence, and so finds a DVB-T station higher by the extended carriers.
    taken_hz = [*taken_hz, *(hz + layout.extension * grid.spacing_hz for hz in taken_hz)]
    symbols, most_carriers = match.symbols, layout.fft_size
    if abs(match.correlation) > _STRONG_SHARE * baseband.mean_power:  # the middle of a long run is enough
        enough_symbols = max(_SEARCH_SYMBOLS + 4, round(_STRONG_SAMPLES / (grid.symbol_s * baseband.rate_hz)))
        symbols, most_carriers = min(symbols, enough_symbols), _STRONG_CARRIERS
        grid = replace(grid, start_s=grid.start_s + (match.symbols - symbols) // 2 * grid.symbol_s)
    if not (detection := _search_pattern(grid, symbols, most_carriers, taken_hz)):
        return None
    pattern, integer_offset, first_phase = detection
    grid = replace(grid, centre_hz=grid.centre_hz + integer_offset * grid.spacing_hz)
    return _number_symbols(grid, pattern, first_phase, symbols)


def _search_pattern(
    grid: Grid, symbols: int, most_carriers: int, taken_hz: list[float]
) -> tuple[PilotPattern, int, int] | None:
    """The pilot pattern, the integer frequency offset, and the first symbol's phase in the pattern.

    The product of two pilots has a known sign whatever the channel and the timing. Two strong paths can
    cancel it for neighbours, but then not for pilots that are two apart.
    """
    layout, columns = grid.layout, grid.within(most_carriers // 2)
    cells = grid.cells(np.arange(min(symbols, _SEARCH_SYMBOLS * layout.per_8k_symbol)), columns)
    nominal, reach = (round(hz / grid.spacing_hz) for hz in (-grid.baseband.offset_hz, _MOST_OFFSET_HZ))
    shifts = np.arange(nominal + reach, nominal - reach - 1, -1)
    carriers = np.arange(columns.start - shifts[0], columns.stop - shifts[-1])
    centres_hz = grid.centre_hz + shifts * grid.spacing_hz
    is_free = np.all([np.abs(centres_hz - hz) > 4 * grid.spacing_hz for hz in taken_hz], axis=0)
    size = fast_size(carriers.size)
    best, best_ratio = None, 2 * _LEAST_RATIO
    for pattern in layout.patterns:
        ratios = np.zeros((pattern.dy, shifts.size))
        is_pilot = (carriers + layout.edge) % pattern.spacing == pattern.dx * np.arange(pattern.dy)[:, None]
        for gap in (pattern.spacing, 2 * pattern.spacing):
            if gap >= len(columns) / 2:
                continue
            signs = layout.pilot_signs(DVB_T2, carriers) * layout.pilot_signs(DVB_T2, carriers + gap)
            signs *= np.abs(carriers + gap / 2) <= layout.edge - gap / 2
            powers = power(_cross_correlate(is_pilot * signs, cells, gap, size)[:, : shifts.size])
            ratios += powers / (np.median(powers) / math.log(2) + 1e-38)
        ratios *= is_free
        first_phase, index = np.unravel_index(ratios.argmax(), ratios.shape)
        if ratios[first_phase, index] > best_ratio:
            best, best_ratio = (pattern, int(shifts[index]), int(first_phase)), ratios[first_phase, index]
    return best


def _cross_correlate(template: Signs, cells: Cells, gap: int, size: int) -> Cells:
    """Correlate a template with the products of cells `gap` apart, at every pattern phase and shift."""
    dy = len(template)
    both: Components = np.zeros((2, dy, size), np.complex64)  # transformed in place, to spare memory
    expected, received = both
    expected[:, : template.shape[1]] = template
    for phase in range(dy):
        rows = cells[phase::dy]
        received[phase, : cells.shape[1] - gap] = np.vecdot(rows[:, :-gap].T, rows[:, gap:].T)
    for axis in (1, 2):
        np.fft.fft(both, axis=axis, norm="ortho", out=both)
    expected *= np.conjugate(received, out=received)
    for axis in (0, 1):
        np.fft.ifft(expected, axis=axis, norm="ortho", out=expected)
    return np.asarray(expected)


def _number_symbols(grid: Grid, pattern: PilotPattern, first_phase: int, symbols: int) -> PilotLock | None:
    """Tell DVB-T, whose pilots recur unchanged, from T2, whose PN sequence gives the symbols' numbers."""
    layout, dy = grid.layout, pattern.dy
    if symbols < dy + 6 or len(grid.in_view) < _LEAST_PILOTS * pattern.spacing:
        return None
    dvbt_grid = replace(grid, start_s=grid.start_s - first_phase * grid.symbol_s)
    numbers = first_phase + np.arange(symbols)
    carriers, pilots = PilotLock(grid=dvbt_grid, standard=DVB_T, pattern=pattern, symbols=numbers).pilots()
    repeats, slope, noise = _pilot_repeats(pattern, carriers, pilots)

    standard = DVB_T2
    total, first = _correlate_with_pn(layout, dy, first_phase, repeats)
    if DVB_T in layout.standards and pattern.name == "PP1" and abs(repeats.sum()) > abs(total):
        standard, total, first = DVB_T, complex(repeats.sum()), first_phase
        # The search went by T2's sequence, which starts further out.
        grid = replace(grid, centre_hz=grid.centre_hz - layout.extension * grid.spacing_hz)
        carriers = carriers + layout.extension
    # A strong station's pilots also recur in a grid of twice or half its FFT size, but not with these signs.
    coherent_power = _LEAST_COHERENCE * repeats.size * (power(repeats).sum() - noise)
    if abs(total) ** 2 < max(_LEAST_RATIO * noise, coherent_power):
        return None
    numbers = first + np.arange(symbols)
    if standard == DVB_T2:
        numbers = numbers[numbers >= layout.p2_symbols]
    if numbers.size < dy + 4:
        return None
    grid = replace(grid, start_s=grid.start_s - first * grid.symbol_s)
    lock = PilotLock(grid=grid, standard=standard, pattern=pattern, symbols=numbers)
    common = np.angle(total) / (2 * np.pi) - slope * carriers.mean()
    return lock.corrected(common / dy, slope / dy)


def _pilot_repeats(pattern: PilotPattern, carriers: Ints, pilots: Cells) -> tuple[Cells, float, float]:
    """Each symbol's correlation with the one `dy` before, the phase slope removed from it, and the noise.

    The slope, in cycles for each carrier, comes from what is left of the sampling clock offset.
    """
    dy, size = pattern.dy, fast_size(16 * carriers.shape[1])
    spectra = np.fft.fft(pilots[dy:] * pilots[:-dy].conj(), size, norm="ortho")
    reach = min(16 * dy, size // 2 - 1)
    bins = np.arange(-reach, reach + 1)
    peak = bins[power(spectra[:, bins % size]).sum(axis=0).argmax()]
    slope = peak / size / pattern.spacing
    repeats = spectra[:, peak % size] * phasor(-slope * (carriers[dy:, 0] - carriers.mean()))
    noise = np.median(power(spectra[:, ::4])) / math.log(2) * repeats.size
    return repeats, slope, noise


def _correlate_with_pn(layout: Layout, dy: int, first_phase: int, repeats: Cells) -> tuple[complex, int]:
    """The best correlation with T2's PN sequence, and the number that it gives the first symbol."""
    symbols = repeats.size + dy
    firsts = np.arange(first_phase - symbols // dy * dy, _LONGEST_FRAME_PERIODS // layout.fft_size, dy)
    numbers = firsts[:, None] + np.arange(symbols)
    signs = np.where(numbers >= layout.p2_symbols, pn_signs().take(numbers, mode="clip"), 0)
    sums = (signs[:, dy:] * signs[:, :-dy]) @ repeats
    best = int(power(sums).argmax())
    return sums[best], int(firsts[best])
