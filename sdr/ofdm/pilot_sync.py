"""Locking on to a station's scattered pilots: their pattern, and the frequency and clock."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.model.spectrum import Floats
from sdr.ofdm.baseband import Baseband, Cells, carriers, fast_size, power, turn
from sdr.ofdm.standards import (
    DVB_T,
    DVB_T2,
    LONGEST_FRAME_PERIODS,
    PATTERNS,
    Ints,
    Layout,
    Pattern,
    Signs,
    frame_signs,
    pilot_signs,
)
from sdr.ofdm.symbol_sync import SymbolMatch
from sdr.samples import Components

_MOST_OFFSET_HZ = 600e3
_SEARCH_SYMBOLS, _STRONG_COLUMNS = 32, 4096
_STRONG_SAMPLES = 600_000
_LEAST_RATIO = 30.0  # noise passes this once in e³⁰ tries
_LEAST_FIT = 0.55
_LEAST_PILOTS = 3  # in one symbol


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Where a station's symbols and carriers lie in a baseband."""

    baseband: Baseband
    layout: Layout
    stretch: float
    centre_hz: float
    start_s: float
    """Of symbol 0's useful part, by the main path."""
    early_s: float
    """How long before that the window opens."""

    @property
    def spacing_hz(self) -> float:
        return 1 / (self.layout.useful_s * self.stretch)

    def freqs_hz(self, numbers: Ints) -> Floats:
        return np.asarray(numbers * self.spacing_hz)

    @property
    def symbol_s(self) -> float:
        return self.layout.symbol_s * self.stretch

    @property
    def in_view(self) -> range:
        return self.within(self.layout.edge)

    @property
    def whole_symbols(self) -> Ints:
        """Those that lie inside the samples."""
        first_s, useful_s = self.start_s - self.early_s, 1 / self.spacing_hz
        last = (self.baseband.duration_s - useful_s - first_s) // self.symbol_s
        return np.arange(math.ceil(-first_s / self.symbol_s), int(last) + 1)

    def within(self, edge: int) -> range:
        low, high = ((side * self.baseband.reach_hz - self.centre_hz) / self.spacing_hz for side in (-1, 1))
        return range(max(-edge, math.ceil(low)), min(edge, math.floor(high)) + 1)

    def cells(self, symbols: Ints, numbers: range, picks: Ints | None = None) -> Cells:
        """`picks` are carriers, in a row for each symbol."""
        return carriers(
            self.baseband,
            self.start_s + self.symbol_s * symbols,
            centre_hz=self.centre_hz,
            spacing_hz=self.spacing_hz,
            numbers=numbers,
            early_s=self.early_s,
            taper_s=self.layout.guard_s / 8,
            picks=None if picks is None else picks - numbers.start,
        )

    def turned(self, common: float, slope: float) -> Self:
        """Corrected for pilots that turn by `common` + `slope` × carrier cycles in each symbol."""
        stretch = self.stretch * (1 - slope / (self.symbol_s * self.spacing_hz))
        return replace(self, stretch=stretch, centre_hz=self.centre_hz + common / self.symbol_s)


@dataclass(frozen=True, kw_only=True, eq=False)
class PilotLock:
    """A run of symbols. T2's are numbered as in their frame, and DVB-T's so that the pilots' turn fits."""

    grid: Grid
    standard: str
    pattern: Pattern
    symbols: Ints

    @property
    def times_s(self) -> Floats:
        """The middle of each symbol's window."""
        grid = self.grid
        return np.asarray(grid.start_s - grid.early_s + 0.5 / grid.spacing_hz + grid.symbol_s * self.symbols)

    @property
    def pilot_interval_s(self) -> float:
        return self.pattern.along * self.grid.symbol_s

    def turned(self, common: float, slope: float) -> Self:
        """As a grid is turned, while the run's middle stays where it is."""
        grid = self.grid.turned(common, slope)
        start_s = grid.start_s + self.symbols.mean() * (self.grid.symbol_s - grid.symbol_s)
        return replace(self, grid=replace(grid, start_s=start_s))

    def pilots(self) -> tuple[Ints, Cells]:
        """Each symbol's pilot carriers, and the channel that each shows."""
        grid, pattern, seen = self.grid, self.pattern, self.grid.in_view
        first = seen.start + -(seen.start + grid.layout.edge) % pattern.spacing
        columns = pattern.spacing * np.arange((seen.stop - first) // pattern.spacing)
        numbers = first + pattern.across * (self.symbols[:, None] % pattern.along) + columns
        signs = pilot_signs(grid.layout, self.standard, numbers) / np.float32(pattern.boost)
        if self.standard == DVB_T2:
            signs *= frame_signs()[self.symbols, None]
        return numbers, grid.cells(self.symbols, seen, numbers) * signs


def lock_on(baseband: Baseband, sighting: SymbolMatch, taken_hz: list[float]) -> PilotLock | None:
    """`taken_hz` are the centres of stations with this layout that have been found already."""
    layout = sighting.layout
    fraction = np.angle(sighting.correlation) / (2 * np.pi)
    grid = Grid(
        baseband=baseband,
        layout=layout,
        stretch=sighting.stretch,
        centre_hz=fraction / (layout.useful_s * sighting.stretch),
        start_s=sighting.start_s,
        early_s=layout.guard_s / 2,
    )
    taken_hz = [*taken_hz, *(hz + layout.extension * grid.spacing_hz for hz in taken_hz)]  # as DVB-T is found
    symbols = sighting.symbols
    is_strong = abs(sighting.correlation) > 0.5 * power(baseband.samples[::97]).mean()
    if is_strong:  # the middle of a long run says enough, and sooner
        symbols = min(
            symbols, max(_SEARCH_SYMBOLS + 4, round(_STRONG_SAMPLES / (grid.symbol_s * baseband.rate_hz)))
        )
        grid = replace(grid, start_s=grid.start_s + (sighting.symbols - symbols) // 2 * grid.symbol_s)
    if not (found := _search(grid, symbols, _STRONG_COLUMNS if is_strong else layout.size, taken_hz)):
        return None
    pattern, shift, turn_of_first = found
    grid = replace(grid, centre_hz=grid.centre_hz + shift * grid.spacing_hz)
    return _numbered(grid, pattern, turn_of_first, symbols)


def _search(
    grid: Grid, symbols: int, most_columns: int, taken_hz: list[float]
) -> tuple[Pattern, int, int] | None:
    """The pattern, the centre carrier, and the first symbol's turn in the pattern.

    The product of two pilots has a known sign whatever the channel and the timing. Two strong paths can
    cancel it for neighbours, but then not for pilots that are two apart.
    """
    layout, columns = grid.layout, grid.within(most_columns // 2)
    cells = grid.cells(np.arange(min(symbols, _SEARCH_SYMBOLS * layout.per_8k_symbol)), columns)
    nominal, reach = (round(hz / grid.spacing_hz) for hz in (-grid.baseband.offset_hz, _MOST_OFFSET_HZ))
    shifts = np.arange(nominal + reach, nominal - reach - 1, -1)
    numbers = np.arange(columns.start - shifts[0], columns.stop - shifts[-1])
    is_free = np.all(
        [np.abs(grid.centre_hz + shifts * grid.spacing_hz - hz) > 4 * grid.spacing_hz for hz in taken_hz],
        axis=0,
    )
    size, best = fast_size(numbers.size), (2 * _LEAST_RATIO, layout.patterns[0], 0, 0)
    for pattern in layout.patterns:
        along, ratios = pattern.along, np.zeros((pattern.along, shifts.size))
        turns = (numbers + layout.edge) % pattern.spacing == pattern.across * np.arange(along)[:, None]
        for gap in (pattern.spacing, 2 * pattern.spacing):
            if gap >= len(columns) / 2:
                continue
            signs = pilot_signs(layout, DVB_T2, numbers) * pilot_signs(layout, DVB_T2, numbers + gap)
            signs *= np.abs(numbers + gap / 2) <= layout.edge - gap / 2
            powers = power(_correlated(turns * signs, cells, gap, size)[:, : shifts.size])
            ratios += powers / (np.median(powers) / math.log(2) + 1e-38)
        turn_of_first, index = np.unravel_index((ratios * is_free).argmax(), ratios.shape)
        if (ratio := (ratios * is_free)[turn_of_first, index]) > best[0]:
            best = (ratio, pattern, int(shifts[index]), int(turn_of_first))
    return best[1:] if best[0] > 2 * _LEAST_RATIO else None


def _correlated(template: Signs, cells: Cells, gap: int, size: int) -> Cells:
    """With the products of cells `gap` apart, at every turn and shift. In place, to spare memory."""
    both: Components = np.zeros((2, len(template), size), np.complex64)
    ours, theirs = both
    ours[:, : template.shape[1]], along = template, len(template)
    for n in range(along):
        theirs[n, : cells.shape[1] - gap] = np.vecdot(cells[n::along, :-gap].T, cells[n::along, gap:].T)
    for axis in (1, 2):
        np.fft.fft(both, axis=axis, norm="ortho", out=both)
    ours *= np.conjugate(theirs, out=theirs)
    for axis in (0, 1):
        np.fft.ifft(ours, axis=axis, norm="ortho", out=ours)
    return np.asarray(ours)


def _numbered(grid: Grid, pattern: Pattern, turn_of_first: int, symbols: int) -> PilotLock | None:
    """Pilots recur unchanged in DVB-T. T2 inverts them by a sequence, which gives the symbols' numbers."""
    layout, along = grid.layout, pattern.along
    if symbols < along + 6 or len(grid.in_view) < _LEAST_PILOTS * pattern.spacing:
        return None
    plain = PilotLock(
        grid=replace(grid, start_s=grid.start_s - turn_of_first * grid.symbol_s),
        standard=DVB_T,
        pattern=pattern,
        symbols=turn_of_first + np.arange(symbols),
    )
    numbers, pilots = plain.pilots()
    # A clock that is still slightly wrong turns the upper carriers against the lower.
    size = fast_size(16 * numbers.shape[1])
    spectra = np.fft.fft(pilots[along:] * pilots[:-along].conj(), size, norm="ortho")
    reach = min(16 * along, size // 2 - 1)
    bins = np.arange(-reach, reach + 1)
    chosen = bins[power(spectra[:, bins % size]).sum(axis=0).argmax()]
    slope = chosen / size / pattern.spacing
    repeats = spectra[:, chosen % size] * turn(-slope * (numbers[along:, 0] - numbers.mean()))
    noise = np.median(power(spectra[:, ::4])) / math.log(2) * repeats.size

    firsts = np.arange(turn_of_first - symbols // along * along, LONGEST_FRAME_PERIODS // layout.size, along)
    counted = firsts[:, None] + np.arange(symbols)
    signs = np.where(counted >= layout.p2_symbols, frame_signs().take(counted, mode="clip"), 0)
    sums = (signs[:, along:] * signs[:, :-along]) @ repeats
    best = int(power(sums).argmax())
    total, first, lock = sums[best], int(firsts[best]), replace(plain, standard=DVB_T2)
    if DVB_T in layout.standards and pattern is PATTERNS[0] and abs(repeats.sum()) > abs(total):
        # The search went by T2's sequence, which starts further out.
        extra = layout.extension
        total, first, lock = repeats.sum(), turn_of_first, plain
        grid, numbers = replace(grid, centre_hz=grid.centre_hz - extra * grid.spacing_hz), numbers + extra
    # A strong station's pilots also recur in a grid of twice or half its FFT size, but not with these signs.
    if abs(total) ** 2 < max(
        _LEAST_RATIO * noise, _LEAST_FIT * repeats.size * (power(repeats).sum() - noise)
    ):
        return None
    counted = first + np.arange(symbols)
    lock = replace(
        lock,
        grid=replace(grid, start_s=grid.start_s - first * grid.symbol_s),
        symbols=counted[counted >= layout.p2_symbols] if lock.standard == DVB_T2 else counted,
    )
    if lock.symbols.size < along + 4:
        return None
    common = np.angle(total) / (2 * np.pi) - slope * numbers.mean()
    return lock.turned(common / along, slope / along)
