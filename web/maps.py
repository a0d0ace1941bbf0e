"""Map geometry for the templates to draw as SVG. North is up, and distances from the centre are true."""

import cmath
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, product
from math import radians

from geographiclib.geodesic import Geodesic

from core.model.campaign_results import ZoneAssessment, zone_verdict
from core.model.position import Point
from core.model.transmitter import Transmitter
from core.text.language import Language
from web.charts import round_step

# In the drawing's own units.
_OVERVIEW_SIZE = 680 + 380j
_PLAN_SIZE = 330 + 280j
_MARGIN = 48
_EDGE = 16
_MARK_HALF_SIZE = 8 + 8j
_ZONE_MARK_WIDTH = 14
_CHAR_WIDTH = 6.4
_LINE_HEIGHT = 12

_LABEL_DIRECTIONS = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1))
_LONGEST_LABEL = 26
_MOST_BEARINGS_LABELLED = 12
_ZONE_SIDE_M = 100
_NEAR_SPREADS = 6
"""A transmitter beyond so many times the zones' spread is not framed, as it would shrink them to a dot."""


@dataclass(frozen=True)
class Mark:
    """Something at a point of the drawing, whose real part runs right and imaginary part down."""

    at: complex
    kind: str = ""
    text: str = ""


@dataclass
class Map:
    """A frame round some points, and what is drawn in it."""

    size: complex
    origin: Point
    shift_m: complex
    units_per_m: float
    outlines: list[tuple[str, list[complex]]] = field(default_factory=list)
    rays: list[tuple[str, complex, complex]] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    labels: list[Mark] = field(default_factory=list)
    _taken: list[tuple[complex, complex]] = field(default_factory=list)
    """The centre and half the size of each box that labels should keep off."""

    @property
    def scale_m(self) -> float:
        """The length of the scale bar."""
        return round_step(0.7 * self.size.real / self.units_per_m)

    def at(self, point: Point) -> complex:
        return self.size / 2 + (_offset_m(self.origin, point) - self.shift_m) * self.units_per_m

    def mark(self, at: complex, kind: str) -> None:
        self.marks.append(Mark(at, kind))
        self._taken.append((at, _MARK_HALF_SIZE))

    def label(self, near: complex, text: str, kind: str = "") -> None:
        """Put a label at the nearest spot that is free, or failing any, at the least crowded."""
        half = complex(_CHAR_WIDTH * len(text), _LINE_HEIGHT) / 2
        spots = (
            near + complex(x * (half.real + 9), y * _LINE_HEIGHT * lines_away)
            for lines_away, (x, y) in product((1.2, 2.3, 3.4), _LABEL_DIRECTIONS)
        )
        spot = min(spots, key=lambda spot: self._crowding(spot, half))
        self.labels.append(Mark(spot, kind, text))
        self._taken.append((spot, half))

    def ray(self, start: complex, to: Point, kind: str) -> complex:
        """Draw a line that labels keep off, and give its end."""
        end = self.toward(start, self.at(to))
        self.rays.append((kind, start, end))
        if len(self.rays) <= _MOST_BEARINGS_LABELLED:
            self._taken += [(start + (end - start) * step / 30, 0j) for step in range(1, 30)]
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

    def _crowding(self, spot: complex, half: complex) -> int:
        """How many boxes a label would overlap. To leave the frame counts as a hundred."""
        overlaps = sum(
            abs((spot - other).real) < (half + other_half).real
            and abs((spot - other).imag) < (half + other_half).imag
            for other, other_half in self._taken
        )
        fits_across = half.real <= spot.real <= self.size.real - half.real
        fits_down = half.imag <= spot.imag <= self.size.imag - half.imag
        return overlaps if fits_across and fits_down else overlaps + 100


def overview(zones: Sequence[ZoneAssessment], words: Language) -> Map | None:
    """A map of every zone. A transmitter that is far off stands at the edge, with its distance."""
    placed = [(zone, zone.site.point) for zone in zones if zone.site.point]
    if not placed:
        return None
    transmitters = [series.transmitter for zone in zones for series in zone.measured]
    masts = {transmitter: transmitter.point for transmitter in transmitters if transmitter.point}
    centres = [point for _, point in placed]
    reach_m = _NEAR_SPREADS * max(abs(_offset_m(centres[0], centre)) for centre in centres)
    near = [mast for mast in masts.values() if not reach_m or abs(_offset_m(centres[0], mast)) < reach_m]
    drawing = _frame(_OVERVIEW_SIZE, centres + near, least_m=1000)
    bearings = []
    for zone, point in placed:
        start = drawing.at(point)
        verdicts = [str(wanted.result.verdict) for wanted in zone.measured_wanted] or ["unmeasured"]
        for index, verdict in enumerate(verdicts):  # a square for each service, side by side
            drawing.mark(start + _ZONE_MARK_WIDTH * (index - (len(verdicts) - 1) / 2), f"zone {verdict}")
        for series in zone.measured:
            if mast := masts.get(series.transmitter):
                end = drawing.ray(start, mast, series.transmitter.role)
                beside_ray = start + (end - start) * 30 / max(abs(end - start), 60)
                bearings.append((beside_ray, series.bearing_deg))
    for transmitter, mast in masts.items():
        _mark_mast(drawing, transmitter, mast, words)
    for zone, point in placed:
        drawing.label(drawing.at(point), _shorten(zone.site.name), "name")
    if len(bearings) <= _MOST_BEARINGS_LABELLED:
        for beside_ray, bearing_deg in bearings:
            drawing.label(beside_ray, words.angle(bearing_deg))
    return drawing


def plan(zone: ZoneAssessment, words: Language) -> Map | None:
    """A map of one zone's places, with the directions to its transmitters."""
    centre = zone.site.point
    if not centre:
        return None
    places = _places_by_label(zone)
    points = [centre, *zone.site.outline, *(point for point, _ in places.values())]
    drawing = _frame(_PLAN_SIZE, points, 1.2 * _ZONE_SIDE_M)
    corners = [drawing.at(point) for point in zone.site.outline]
    if not corners:
        to_corner = _ZONE_SIDE_M / 2 * drawing.units_per_m * (1 + 1j)
        corners = [drawing.at(centre) + to_corner * 1j**quarter_turns for quarter_turns in range(4)]
    drawing.outlines.append((zone_verdict(zone), corners))
    for point, verdict in reversed(places.values()):
        drawing.mark(drawing.at(point), f"place {verdict}")
    for series in zone.measured:
        if mast := series.transmitter.point:
            end = drawing.ray(drawing.at(centre), mast, series.transmitter.role)
            drawing.mark(end, f"mast {series.transmitter.role}")
            course = f"{words.angle(series.bearing_deg)}, {words.distance(series.distance_m)}"
            drawing.label(end, course, "name")
    for label, (point, _) in places.items():
        drawing.label(drawing.at(point), label)
    return drawing


def _places_by_label(zone: ZoneAssessment) -> dict[str, tuple[Point, str]]:
    """Each place's position, with the verdict of the first service that was counted there."""
    places: dict[str, tuple[Point, str]] = {}
    for visit in chain.from_iterable(series.counted_visits for series in zone.measured):
        if visit.point and visit.place:
            places.setdefault(visit.label, (visit.point, visit.place.result.verdict))
    for checked in chain.from_iterable(series.entries for series in zone.measured):
        if point := checked.visit.point:
            places.setdefault(checked.visit.label, (point, "unmeasured"))
    return places


def _mark_mast(drawing: Map, transmitter: Transmitter, point: Point, words: Language) -> None:
    at = drawing.toward(drawing.size / 2, drawing.at(point))
    beyond_edge = abs(drawing.at(point) - at)
    label = _shorten(transmitter.name)
    if beyond_edge > 1:
        label += f" (+{words.distance(beyond_edge / drawing.units_per_m, '.0f')})"
    drawing.mark(at, f"mast {transmitter.role}")
    drawing.label(at, label, "name")


def _frame(size: complex, points: Iterable[Point], least_m: float) -> Map:
    """An empty map that holds the points, and is at least so many metres across."""
    origin, *others = points
    offsets_m = [0j, *(_offset_m(origin, point) for point in others)]
    easts_m = [offset_m.real for offset_m in offsets_m]
    souths_m = [offset_m.imag for offset_m in offsets_m]
    low_m, high_m = complex(min(easts_m), min(souths_m)), complex(max(easts_m), max(souths_m))
    room, extent_m = size - 2 * _MARGIN * (1 + 1j), high_m - low_m
    units_per_m = min(room.real / max(extent_m.real, least_m), room.imag / max(extent_m.imag, least_m))
    scale_bar = (complex(70, size.imag - 16), 70 + 16j)
    north_arrow = (complex(size.real - 14, 22), 12 + 22j)
    return Map(size, origin, (low_m + high_m) / 2, units_per_m, _taken=[scale_bar, north_arrow])


def _offset_m(origin: Point, point: Point) -> complex:
    """How far a point lies east (the real part) and south of the origin."""
    line = Geodesic.WGS84.Inverse(*origin, *point)
    return cmath.rect(line["s12"], radians(line["azi1"] - 90))


def _shorten(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
