"""Lines on the globe, such as coasts and borders, and the part of them that a map needs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Line = NDArray[np.float64]
"""A row for each point: its longitude, then its latitude, in degrees."""

UNITS_PER_DEGREE = 1_000_000
"""Points are held as whole numbers, to save memory. A unit is 0.11 m at most."""

_TURNS_DEG = (0, -360, 360)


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


class Lines:
    """Many lines. One that crosses the antimeridian runs on beyond ±180°, with no jump."""

    def __init__(self, lines: Iterable[NDArray[np.int32]]) -> None:
        """The lines' points are in units of 1 / `UNITS_PER_DEGREE`."""
        self._lines = list(lines)
        self._boxes_deg = np.empty((len(self._lines), 4))
        for box_deg, line in zip(self._boxes_deg, self._lines, strict=True):
            box_deg[:2], box_deg[2:] = line.min(axis=0), line.max(axis=0)
        self._boxes_deg /= UNITS_PER_DEGREE
        self._is_open = np.array([(line[0] != line[-1]).any() for line in self._lines], dtype=bool)

    @classmethod
    def from_degrees(cls, lines: Iterable[ArrayLike]) -> Self:
        return cls(np.round(np.multiply(line, UNITS_PER_DEGREE)).astype(np.int32) for line in lines)

    def __len__(self) -> int:
        return len(self._lines)

    @property
    def point_count(self) -> int:
        return sum(map(len, self._lines))

    def sample(self, most: int) -> Line:
        """At most so many points, taken evenly from all the lines."""
        every = -(-self.point_count // most)
        taken, passed = [], 0
        for line in self._lines:
            taken.append(line[-passed % every :: every])
            passed += len(line)
        return np.concatenate(taken) / UNITS_PER_DEGREE

    def seen_in(self, window: Window) -> Iterator[Line]:
        """The lines that a window shows, in its own longitudes, with only the points that it needs.

        A line is never cut, so a ring stays a ring and can be filled. Outside the window it takes short cuts.
        """
        for turn_deg in _TURNS_DEG:
            turned = window.turned(turn_deg)
            for index in self._indices_seen(turned):
                line = self._lines[index]
                yield line[_needed(line, turned)] / UNITS_PER_DEGREE - (turn_deg, 0)

    def excerpt(self, windows: Sequence[Window]) -> Iterator[Line]:
        """The lines with only the points that one window or another needs."""
        needed: dict[int, NDArray[np.bool_]] = {}
        for turned in (window.turned(turn_deg) for window in windows for turn_deg in _TURNS_DEG):
            for index in self._indices_seen(turned):
                needed[index] = _needed(self._lines[index], turned) | needed.get(index, False)
        for index in sorted(needed):
            yield self._lines[index][needed[index]] / UNITS_PER_DEGREE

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
