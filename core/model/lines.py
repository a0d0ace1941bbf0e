"""Lines on the globe, such as coasts and borders, and the part of them that a map needs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Line = NDArray[np.float64]
"""A row for each point: its longitude, then its latitude, in degrees."""

UNITS_PER_DEGREE = 1_000_000
"""Points are held as whole numbers, to save memory. A unit is 0.11 m at most."""
MOST_DEG = 720
"""No line runs on further than this."""

_TURNS_DEG = (0, -360, 360)
_GRID_CELLS = 8


@dataclass(frozen=True)
class Window:
    """What a map shows. Across the antimeridian, `west` is under −180° or `east` is over 180°."""

    west: float
    south: float
    east: float
    north: float
    lon_step_deg: float
    """The least difference in longitude that can be seen."""
    lat_step_deg: float

    def turned(self, turn_deg: float) -> Self:
        return replace(self, west=self.west + turn_deg, east=self.east + turn_deg)

    def holds(self, points: Line) -> NDArray[np.bool_]:
        lons, lats = points.T
        is_between_meridians = (self.west <= lons) & (lons <= self.east)
        return np.asarray(is_between_meridians & (self.south <= lats) & (lats <= self.north))


class IndexedLines(Protocol):
    """A list of lines, or anything else that gives a line for its index."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: int, /) -> NDArray[np.int32]: ...


class Lines:
    """Many lines. One that crosses the antimeridian runs on beyond ±180°, with no jump."""

    def __init__(self, lines: IndexedLines) -> None:
        """The lines' points are in units of 1 / `UNITS_PER_DEGREE`. They may be unpacked when asked for."""
        self._lines = lines
        self._boxes_deg = np.empty((len(lines), 4))
        self._is_open = np.empty(len(lines), dtype=bool)
        for index, line in enumerate(self._each()):
            lons, lats = line.T
            self._boxes_deg[index] = lons.min(), lats.min(), lons.max(), lats.max()
            self._is_open[index] = lons[0] != lons[-1] or lats[0] != lats[-1]
        self._boxes_deg /= UNITS_PER_DEGREE

    @classmethod
    def from_degrees(cls, lines: Iterable[ArrayLike]) -> Self:
        return cls([np.round(np.asarray(line) * UNITS_PER_DEGREE).astype(np.int32) for line in lines])

    def __len__(self) -> int:
        return len(self._lines)

    @property
    def point_count(self) -> int:
        return sum(map(len, self._each()))

    def sample(self, most: int) -> Line:
        """At most so many points, taken evenly from all the lines."""
        every = -(-self.point_count // most)
        taken, passed = [], 0
        for line in self._each():
            taken.append(line[-passed % every :: every])
            passed += len(line)
        return np.concatenate(taken) / UNITS_PER_DEGREE

    def rings_in(self, window: Window) -> Iterator[Line]:
        """Rings to fill, in the window's own longitudes. Where one leaves the window, it follows its edge."""
        for line in self._seen_in(window):
            yield np.clip(line, (window.west, window.south), (window.east, window.north))

    def pieces_in(self, window: Window) -> Iterator[Line]:
        """The pieces of the lines that lie in a window, in its own longitudes."""
        for line in self._seen_in(window):
            leaves = ~window.holds((line[:-1] + line[1:]) / 2)
            pieces = np.split(line, np.flatnonzero(leaves) + 1) if leaves.any() else [line]
            yield from (piece for piece in pieces if len(piece) > 1)

    def excerpt(self, windows: Sequence[Window]) -> Iterator[Line]:
        """The lines with only the points that these windows need. Elsewhere they take short cuts."""
        needed: dict[int, NDArray[np.bool_]] = {}
        for turned in (window.turned(turn_deg) for window in windows for turn_deg in _TURNS_DEG):
            for index in self._indices_seen(turned):
                needed[index] = _needed(self._lines[index], turned) | needed.get(index, False)
        for index in sorted(needed):
            yield self._lines[index][needed[index]] / UNITS_PER_DEGREE

    def _each(self) -> Iterator[NDArray[np.int32]]:
        return (self._lines[index] for index in range(len(self._lines)))

    def _seen_in(self, window: Window) -> Iterator[Line]:
        for turn_deg in _TURNS_DEG:
            turned = window.turned(turn_deg)
            for index in self._indices_seen(turned):
                line = self._lines[index]
                thinned = line[_needed(line, turned)] / UNITS_PER_DEGREE - (turn_deg, 0)
                yield _with_crossings(thinned, window)

    def _indices_seen(self, window: Window) -> list[int]:
        west, south, east, north = self._boxes_deg.T
        overlaps = (west <= window.east) & (east >= window.west)
        overlaps &= (south <= window.north) & (north >= window.south)
        is_large = (east - west >= window.lon_step_deg) | (north - south >= window.lat_step_deg)
        # Short open lines may add up to a long one, so only small rings are left out.
        return list(map(int, np.flatnonzero(overlaps & (is_large | self._is_open))))


def _needed(line: NDArray[np.int32], window: Window) -> NDArray[np.bool_]:
    """Which points of a line are needed to draw it in a window.

    The window is cut into cells of one step, and the plane round it into eight parts. Of a run of points in
    one cell, the first is enough. Each part outside is convex, so of a run there the two ends are enough.
    """
    column, is_beside = _cell_numbers(line[:, 0], window.west, window.east, window.lon_step_deg)
    row, is_above_or_below = _cell_numbers(line[:, 1], window.south, window.north, window.lat_step_deg)
    is_outside = is_beside | is_above_or_below
    column[is_outside & ~is_beside] = row[is_outside & ~is_above_or_below] = 0
    moves_on = (column[1:] != column[:-1]) | (row[1:] != row[:-1])
    needed = np.ones(len(line), dtype=bool)
    needed[1:-1] = moves_on[:-1] | (moves_on[1:] & is_outside[1:-1])
    return needed


def _with_crossings(line: Line, window: Window) -> Line:
    """The line with a point added wherever it crosses the window's edges, or a coarse grid between them.

    A side is straight in degrees, and so is bent on a map. The grid's points let it bend.
    """
    low = np.array([window.west, window.south])
    cell = (np.array([window.east, window.north]) - low) / _GRID_CELLS
    in_cells = (line - low) / cell
    if (np.floor(in_cells) == np.floor(in_cells[0])).all():
        return line
    numbers = np.arange(len(line))
    wanted = [numbers.astype(float)]
    for values in in_cells.T:
        past_grid = values[:, np.newaxis] - np.arange(_GRID_CELLS + 1)
        side, grid_line = np.nonzero(past_grid[:-1] * past_grid[1:] < 0)
        wanted.append(side + past_grid[side, grid_line] / (values[side] - values[side + 1]))
    along = np.sort(np.concatenate(wanted))
    return np.column_stack([np.interp(along, numbers, values) for values in line.T])


def _cell_numbers(
    units: NDArray[np.int32], low_deg: float, high_deg: float, step_deg: float
) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
    """Each value's cell along one axis, and whether it is outside: then its number is −1 or −2."""
    low, high = round(low_deg * UNITS_PER_DEGREE), round(high_deg * UNITS_PER_DEGREE)
    numbers = (units - low) // max(1, round(step_deg * UNITS_PER_DEGREE))
    numbers[units < low], numbers[units > high] = -1, -2
    return numbers, numbers < 0


@dataclass(frozen=True)
class Borders:
    """The lines of a user's border file."""

    lines: Lines
    file_name: str
    sha256: str


def without_jumps(line: Line) -> Line:
    """A line that runs on across the antimeridian, instead of jumping to the other side of the map.

    >>> without_jumps(np.array([[179.0, 66], [-179, 67]])).tolist()
    [[179.0, 66.0], [181.0, 67.0]]
    """
    return np.column_stack([np.unwrap(line[:, 0], period=360), line[:, 1]])
