"""Map geometry for the templates to draw as SVG. North is up, and distances from the centre are true."""

import cmath
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import radians

from geographiclib.geodesic import Geodesic

from core.model.campaign_results import VisitStatus, ZoneAssessment, counted_visits, zone_verdict
from core.model.position import Point
from core.model.transmitter import Transmitter
from core.text.language import Language
from web.charts import round_step

_MARGIN, _EDGE = 48, 16
_CHAR_WIDTH, _LINE_HEIGHT, _LONGEST_LABEL = 6.4, 12, 26
_MOST_BEARINGS_LABELLED = 12
_ZONE_SIDE_M = 100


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

    @property
    def scale_m(self) -> float:
        return round_step(0.7 * self.size.real / self.units_per_m)

    def at(self, point: Point) -> complex:
        return self.size / 2 + (_offset_m(self.origin, point) - self.shift_m) * self.units_per_m

    def mark(self, at: complex, kind: str) -> None:
        self.marks.append(Mark(at, kind))
        self._taken.append((at, 8 + 8j))

    def label(self, near: complex, text: str, kind: str = "") -> None:
        """At the nearest spot that is free, or failing any, the least crowded."""
        half = complex(_CHAR_WIDTH * len(text), _LINE_HEIGHT) / 2
        spots = (
            near + complex(x * (half.real + 9), y * _LINE_HEIGHT * ring)
            for ring in (1.2, 2.3, 3.4)
            for x, y in ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1))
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
        """As far along a line as the frame allows."""
        shares = [1.0]
        for first, last, side in (
            (start.real, end.real, self.size.real),
            (start.imag, end.imag, self.size.imag),
        ):
            if (inside := min(max(last, _EDGE), side - _EDGE)) != last:
                shares.append((inside - first) / (last - first))
        return start + min(shares) * (end - start)

    def _crowding(self, spot: complex, half: complex) -> int:
        corners = (("real", spot.real, half.real), ("imag", spot.imag, half.imag))
        outside = any(
            not reach <= middle <= getattr(self.size, axis) - reach for axis, middle, reach in corners
        )
        return 100 * outside + sum(
            abs((spot - other).real) < (half + extent).real
            and abs((spot - other).imag) < (half + extent).imag
            for other, extent in self._taken
        )


def overview(zones: Sequence[ZoneAssessment], words: Language) -> Map | None:
    """Every zone. A transmitter that would shrink them to a dot stands at the edge, with its distance."""
    placed = [(zone, zone.site.point) for zone in zones if zone.site.point]
    if not placed:
        return None
    points = [point for _, point in placed]
    spread_m = max(abs(_offset_m(points[0], point)) for point in points)
    masts = {
        one.transmitter: one.transmitter.point
        for zone in zones
        for one in zone.measured
        if one.transmitter.point
    }
    near = [
        point for point in masts.values() if not spread_m or abs(_offset_m(points[0], point)) < 6 * spread_m
    ]
    drawing = _framed(680 + 380j, [*points, *near], 1000)
    for zone, point in placed:
        verdicts = [str(wanted.result.verdict) for wanted in zone.wanted if wanted.entries] or ["unmeasured"]
        for index, verdict in enumerate(verdicts):
            drawing.mark(drawing.at(point) + 14 * (index - (len(verdicts) - 1) / 2), f"zone {verdict}")
    rays = [
        (
            series,
            drawing.at(point),
            drawing.ray(drawing.at(point), masts[series.transmitter], series.transmitter.role),
        )
        for zone, point in placed
        for series in zone.measured
        if series.transmitter in masts
    ]
    for transmitter, mast in masts.items():
        _mast(drawing, transmitter, mast, words)
    for zone, point in placed:
        drawing.label(drawing.at(point), _shortened(zone.site.name), "name")
    for series, start, end in rays if len(rays) <= _MOST_BEARINGS_LABELLED else []:
        drawing.label(start + (end - start) * 30 / max(abs(end - start), 60), words.angle(series.bearing_deg))
    return drawing


def plan(zone: ZoneAssessment, words: Language) -> Map | None:
    """One zone's places, coloured by the first service that was counted at each."""
    if not (centre := zone.site.point):
        return None
    entries = [entry for series in zone.measured for entry in series.entries]
    places: dict[str, tuple[Point, str]] = {}
    for entry in [*counted_visits(entries), *entries]:
        if point := entry.visit.point:
            place = entry.visit.place if entry.standing is VisitStatus.COUNTED else None
            places.setdefault(entry.visit.label, (point, place.result.verdict if place else "unmeasured"))
    points = [centre, *zone.site.outline, *(point for point, _ in places.values())]
    drawing = _framed(330 + 280j, points, 1.2 * _ZONE_SIDE_M)
    corner = _ZONE_SIDE_M / 2 * drawing.units_per_m * (1 + 1j)
    square = [drawing.at(centre) + corner * 1j**turn for turn in range(4)]
    drawing.outlines.append(
        (zone_verdict(zone), [drawing.at(point) for point in zone.site.outline] or square)
    )
    for point, verdict in reversed(places.values()):
        drawing.mark(drawing.at(point), f"place {verdict}")
    for series in zone.measured:
        if mast := series.transmitter.point:
            end = drawing.ray(drawing.at(centre), mast, series.transmitter.role)
            drawing.mark(end, f"mast {series.transmitter.role}")
            drawing.label(
                end, f"{words.angle(series.bearing_deg)}, {words.distance(series.distance_m)}", "name"
            )
    for label, (point, _) in places.items():
        drawing.label(drawing.at(point), label)
    return drawing


def _mast(drawing: Map, transmitter: Transmitter, point: Point, words: Language) -> None:
    true = drawing.at(point)
    at = drawing.toward(drawing.size / 2, true)
    beyond = (
        f" (+{words.distance(abs(true - at) / drawing.units_per_m, '.0f')})" if abs(true - at) > 1 else ""
    )
    drawing.mark(at, f"mast {transmitter.role}")
    drawing.label(at, _shortened(transmitter.name) + beyond, "name")


def _framed(size: complex, points: Iterable[Point], least_m: float) -> Map:
    origin, *others = points
    offsets_m = [0j, *(_offset_m(origin, point) for point in others)]
    easts_m, souths_m = [one.real for one in offsets_m], [one.imag for one in offsets_m]
    low_m, high_m = complex(min(easts_m), min(souths_m)), complex(max(easts_m), max(souths_m))
    units_per_m = min(
        (size.real - 2 * _MARGIN) / max((high_m - low_m).real, least_m),
        (size.imag - 2 * _MARGIN) / max((high_m - low_m).imag, least_m),
    )
    legends = [(complex(70, size.imag - 16), 70 + 16j), (complex(size.real - 14, 22), 12 + 22j)]
    return Map(size, origin, (low_m + high_m) / 2, units_per_m, _taken=legends)


def _offset_m(origin: Point, point: Point) -> complex:
    """East and south."""
    line = Geodesic.WGS84.Inverse(*origin, *point)
    return cmath.rect(line["s12"], radians(line["azi1"] - 90))


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
