"""A map's drawing: its frame, its marks and where its labels go. North is up.

Points of the drawing are complex numbers, whose real part runs right and imaginary part down.
"""

import cmath
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import product
from math import degrees, radians
from typing import Self

from geographiclib.geodesic import Geodesic

from core.method.estimators.geodesy import destination
from core.model.position import Point
from core.text.direction import has_right_to_left
from web.charts import round_step

# In the drawing's own units.
_MARGIN = 34
_EDGE = 16
_MARK_HALF_SIZE = 7 + 7j
_LINE_HEIGHT = 12
_LABEL_GAP = 9
_SMALL_TEXT = 0.8
"""The size of the graticule's labels, against the others."""

_LABEL_DIRECTIONS = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1))
_LABEL_RINGS = 7
_MOST_RAYS_AVOIDED = 12
_WIDEST_LETTERS = "MWmwЖФШЩЫЮМжфшщыюЉЊљњ%@…№—"


@dataclass(frozen=True)
class Mark:
    """A symbol on the map."""

    at: complex
    kind: str


@dataclass(frozen=True)
class Box:
    """A rectangle, by its centre and half its size."""

    at: complex
    half: complex

    def overlaps(self, other: Box) -> bool:
        apart, reach = self.at - other.at, self.half + other.half
        return abs(apart.real) < reach.real and abs(apart.imag) < reach.imag

    def nearest(self, point: complex) -> complex:
        """The point of the box that is nearest to another."""
        low, high = self.at - self.half, self.at + self.half
        return complex(min(max(point.real, low.real), high.real), min(max(point.imag, low.imag), high.imag))


@dataclass(frozen=True)
class Label:
    """A text, and the point that it names."""

    box: Box
    text: str
    kind: str
    names: complex

    @property
    def runs_right_to_left(self) -> bool:
        return has_right_to_left(self.text)

    @property
    def leader_end(self) -> complex | None:
        """Where a line from the point meets the label, if that stands too far off to be clear without one."""
        end = self.box.nearest(self.names)
        return end if abs(end - self.names) > 1.5 * _LABEL_GAP else None


@dataclass
class Map:
    """A frame round some points, and what is drawn in it. The scale bar and north arrow stand below it."""

    size: complex
    origin: Point
    shift_m: complex
    units_per_m: float
    land: list[list[complex]] | None = None
    """None if the built-in outlines are left out."""
    borders: list[tuple[str, list[complex]]] = field(default_factory=list)
    graticule: list[list[complex]] = field(default_factory=list)
    outlines: list[tuple[str, list[complex]]] = field(default_factory=list)
    ellipse: list[complex] = field(default_factory=list)
    rays: list[tuple[str, complex, complex]] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    _taken: list[Box] = field(default_factory=list)
    _on_rays: list[Box] = field(default_factory=list)

    @classmethod
    def around(cls, points: Iterable[Point], size: complex, least_m: float) -> Self:
        """An empty map that holds the points, and is at least so many metres across."""
        origin, *others = points
        offsets_m = [0j, *(offset_m(origin, point) for point in others)]
        easts_m = [offset.real for offset in offsets_m]
        souths_m = [offset.imag for offset in offsets_m]
        low_m, high_m = complex(min(easts_m), min(souths_m)), complex(max(easts_m), max(souths_m))
        room, extent_m = size - 2 * _MARGIN * (1 + 1j), high_m - low_m
        units_per_m = min(room.real / max(extent_m.real, least_m), room.imag / max(extent_m.imag, least_m))
        return cls(size, origin, (low_m + high_m) / 2, units_per_m)

    @property
    def scale_m(self) -> float:
        """The length of the scale bar."""
        return round_step(0.7 * self.size.real / self.units_per_m)

    def at(self, point: Point) -> complex:
        return self.size / 2 + (offset_m(self.origin, point) - self.shift_m) * self.units_per_m

    def point_at(self, at: complex) -> Point:
        distance_m, angle = cmath.polar((at - self.size / 2) / self.units_per_m + self.shift_m)
        return destination(self.origin, degrees(angle) + 90, distance_m)

    def mark(self, at: complex, kind: str) -> None:
        self.marks.append(Mark(at, kind))
        self._taken.append(Box(at, _MARK_HALF_SIZE))

    def label(self, near: complex, text: str, kind: str = "") -> None:
        """Put a label at the nearest spot that is free, or failing any, at the least crowded."""
        while _text_width(text) > self.size.real:
            text = f"{text[:-2]}…"
        half = complex(_text_width(text), _LINE_HEIGHT) / 2
        reach = Box(near, 2 * half + (_LABEL_GAP + _LABEL_RINGS * _LINE_HEIGHT) * (1 + 1j))
        taken = [box for box in self._taken if box.overlaps(reach)]
        on_rays = [box for box in self._on_rays if box.overlaps(reach)]

        def crowding(spot: Box) -> tuple[int, bool]:
            return sum(map(spot.overlaps, taken)), any(map(spot.overlaps, on_rays))

        spot = min(self._spots(near, half), key=crowding)
        self.labels.append(Label(spot, text, kind, near))
        self._taken.append(spot)

    def edge_label(self, spots: Iterable[complex], text: str) -> None:
        """Put a small label at the first of some spots near the edge that is free, or leave it out."""
        half = _SMALL_TEXT * complex(_text_width(text), _LINE_HEIGHT) / 2
        allowed = Box(self.size / 2, self.size / 2 - half - (2 + 1j))
        for spot in spots:
            box = Box(allowed.nearest(spot), half)
            is_on_its_line = box.at.real == spot.real or box.at.imag == spot.imag
            if is_on_its_line and not any(map(box.overlaps, self._taken)):
                self.labels.append(Label(box, text, "degrees", box.at))
                self._taken.append(box)
                return

    def ray(self, start: complex, to: Point, kind: str) -> complex:
        """Draw a line that labels keep off where they can, and give its end."""
        end = self.toward(start, self.at(to))
        self.rays.append((kind, start, end))
        if len(self.rays) <= _MOST_RAYS_AVOIDED:
            self._on_rays += [Box(start + (end - start) * step / 30, 0j) for step in range(1, 30)]
        return end

    def toward(self, start: complex, end: complex) -> complex:
        """The point as far along a line as the frame allows."""
        shares = [1.0]
        axes = (start.real, end.real, self.size.real), (start.imag, end.imag, self.size.imag)
        for first, last, side in axes:
            inside = min(max(last, _EDGE), side - _EDGE)
            if inside != last:
                shares.append((inside - first) / (last - first))
        return start + min(shares) * (end - start)

    def _spots(self, near: complex, half: complex) -> Iterator[Box]:
        """Where a label could stand, the nearest first. One that would leave the frame is moved into it."""
        allowed = Box(self.size / 2, self.size / 2 - half)
        for ring, (right, down) in product(range(_LABEL_RINGS), _LABEL_DIRECTIONS):
            gap: float = _LABEL_GAP + ring * _LINE_HEIGHT
            if right and down:
                gap *= 0.8
            spot = near + complex(right * (half.real + gap), down * (half.imag + gap))
            yield Box(allowed.nearest(spot), half)


def offset_m(origin: Point, point: Point) -> complex:
    """How far a point lies east (the real part) and south of the origin."""
    line = Geodesic.WGS84.Inverse(*origin, *point)
    return cmath.rect(line["s12"], radians(line["azi1"] - 90))


def _text_width(text: str) -> float:
    """About the most that a text takes in DejaVu Sans Bold, 10 units high."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in " .,()":
        return 4.6
    if letter in _WIDEST_LETTERS or unicodedata.east_asian_width(letter) == "W":
        return 12
    return 8.5 if letter.isupper() else 7
