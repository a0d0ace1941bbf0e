"""The maps of a report: what each shows. Distances and bearings from a map's centre are true."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

from core.method.estimators.geodesy import box_centre, is_within
from core.model.campaign_results import ZoneAssessment, zone_verdict
from core.model.lines import Borders
from core.model.position import Point
from core.model.report import BorderExcerpt
from core.model.transmitter import Transmitter
from core.text.language import Language
from web.map_background import add_background, window_of
from web.map_drawing import Map, offset_m

# In the drawing's own units.
_OVERVIEW_SIZE = 680 + 340j
_REGION_SIZE = 680 + 280j
_PLAN_SIZE = 330 + 250j
_ZONE_MARK_WIDTH = 14
_SAME_MARK = 6
"""Places that are nearer to each other than this cannot be told apart."""

_LONGEST_NAME = 26
_MOST_BEARINGS_LABELLED = 12
_ZONE_SIDE_M = 100
_LEAST_REGION_M = 250_000
_REGION_REACH_M = 600_000
_NEAR_SPREADS = 6
"""A transmitter beyond so many times the zones' spread is not framed, as it would shrink them to a dot."""
_FEW_ZONES = 6
"""More zones than this need the whole frame for their names."""


@dataclass(frozen=True)
class _VisitMark:
    label: str
    point: Point
    verdict: str


def overview(
    zones: Sequence[ZoneAssessment], words: Language, border: BorderExcerpt | None = None
) -> Map | None:
    """A map of every zone. A transmitter that is far off stands at the edge, with its distance."""
    drawing = _overview_frame(zones)
    if not drawing:
        return None
    placed = [(zone, zone.site.point) for zone in zones if zone.site.point]
    masts = _masts(zones)
    names = [mark_mast(drawing, transmitter, mast, words) for transmitter, mast in masts.items()]
    bearings = []
    for zone, point in placed:
        start = drawing.at(point)
        names.append((start, shorten(zone.site.name)))
        verdicts = [str(wanted.result.verdict) for wanted in zone.measured_wanted] or ["unmeasured"]
        for index, verdict in enumerate(verdicts):  # a square for each service, side by side
            drawing.mark(start + _ZONE_MARK_WIDTH * (index - (len(verdicts) - 1) / 2), f"zone {verdict}")
        for series in zone.measured:
            if mast := masts.get(series.transmitter):
                end = drawing.ray(start, mast, series.transmitter.role)
                beside_ray = start + (end - start) * 30 / max(abs(end - start), 60)
                bearings.append((beside_ray, series.bearing_deg))
    for at, name in names:
        drawing.label(at, name, "name")
    if len(bearings) <= _MOST_BEARINGS_LABELLED:
        for beside_ray, bearing_deg in bearings:
            drawing.label(beside_ray, words.angle(bearing_deg))
    add_background(drawing, words, border)
    return drawing


def region(
    zones: Sequence[ZoneAssessment], name: str, words: Language, border: BorderExcerpt | None = None
) -> Map | None:
    """A map that is wide enough for the built-in outlines: one mark for all zones, and the transmitters."""
    drawing = _region_frame(zones)
    if not drawing:
        return None
    start = drawing.at(box_centre(_centres(zones)))
    names = [(start, shorten(name))]
    for transmitter, mast in _masts(zones).items():
        drawing.ray(start, mast, transmitter.role)
        names.append(mark_mast(drawing, transmitter, mast, words))
    drawing.mark(start, "site wanted")
    for at, text in names:
        drawing.label(at, text, "name")
    add_background(drawing, words, border)
    return drawing


def plan(zone: ZoneAssessment, words: Language, border: BorderExcerpt | None = None) -> Map | None:
    """A map of one zone's places, with the directions to its transmitters."""
    centre, drawing = zone.site.point, _plan_frame(zone)
    if not (centre and drawing):
        return None
    corners = [drawing.at(point) for point in zone.site.outline]
    if not corners:
        to_corner = _ZONE_SIDE_M / 2 * drawing.units_per_m * (1 + 1j)
        corners = [drawing.at(centre) + to_corner * 1j**quarter_turns for quarter_turns in range(4)]
    drawing.outlines.append((zone_verdict(zone), corners))
    labels_by_spot = _mark_places(drawing, _places(zone))
    courses = []
    for series in zone.measured:
        if mast := series.transmitter.point:
            end = drawing.ray(drawing.at(centre), mast, series.transmitter.role)
            drawing.mark(end, f"mast {series.transmitter.role}")
            courses.append((end, f"{words.angle(series.bearing_deg)}, {words.distance(series.distance_m)}"))
    for spot, labels in labels_by_spot.items():
        drawing.label(spot, words.labels(labels))
    for end, course in dict.fromkeys(courses):  # a mast may carry several services
        drawing.label(end, course, "name")
    add_background(drawing, words, border)
    return drawing


def border_excerpt(
    borders: Borders, zones: Sequence[ZoneAssessment], other_frames: Iterable[Map] = ()
) -> BorderExcerpt | None:
    """As much of the user's borders as any map of a report shows, or None if none shows any."""
    frames = [
        *other_frames,
        _overview_frame(zones),
        _region_frame(zones),
        *(_plan_frame(zone) for zone in zones if zone.measured),
    ]
    windows = [window for frame in frames if frame and (window := window_of(frame))]
    lines = tuple(tuple(map(tuple, line.tolist())) for line in borders.lines.excerpt(windows))
    return BorderExcerpt(file_name=borders.file_name, sha256=borders.sha256, lines=lines) if lines else None


def _overview_frame(zones: Sequence[ZoneAssessment]) -> Map | None:
    centres = _centres(zones)
    if not centres:
        return None
    return Map.around(centres + _framed(_masts(zones).values(), centres), _OVERVIEW_SIZE, least_m=1000)


def _region_frame(zones: Sequence[ZoneAssessment]) -> Map | None:
    centres = _centres(zones)
    if not centres:
        return None
    middle = box_centre(centres)
    masts = [mast for mast in _masts(zones).values() if is_within(middle, mast, _REGION_REACH_M)]
    return Map.around([middle, *masts], _REGION_SIZE, least_m=_LEAST_REGION_M)


def _plan_frame(zone: ZoneAssessment) -> Map | None:
    if not zone.site.point:
        return None
    points = [zone.site.point, *zone.site.outline, *(place.point for place in _places(zone))]
    return Map.around(points, _PLAN_SIZE, least_m=1.1 * _ZONE_SIDE_M)


def _centres(zones: Sequence[ZoneAssessment]) -> list[Point]:
    return [zone.site.point for zone in zones if zone.site.point]


def _masts(zones: Sequence[ZoneAssessment]) -> dict[Transmitter, Point]:
    """The transmitters that were measured, and whose position is known."""
    transmitters = [series.transmitter for zone in zones for series in zone.measured]
    return {transmitter: transmitter.point for transmitter in transmitters if transmitter.point}


def _framed(masts: Iterable[Point], centres: Sequence[Point]) -> list[Point]:
    """The transmitters for which the map of these zones makes room."""
    if len(centres) > _FEW_ZONES:
        return []
    reach_m = _NEAR_SPREADS * max(abs(offset_m(centres[0], centre)) for centre in centres)
    return [mast for mast in masts if not reach_m or abs(offset_m(centres[0], mast)) < reach_m]


def _places(zone: ZoneAssessment) -> list[_VisitMark]:
    """Every visit that has a position, the counted ones first."""
    places = []
    for visit in chain.from_iterable(series.counted_visits for series in zone.measured):
        if visit.point and visit.place:
            places.append(_VisitMark(visit.label, visit.point, visit.place.result.verdict))
    for checked in chain.from_iterable(series.entries for series in zone.measured):
        if point := checked.visit.point:
            places.append(_VisitMark(checked.visit.label, point, "unmeasured"))
    return places


def _mark_places(drawing: Map, places: Sequence[_VisitMark]) -> dict[complex, list[str]]:
    """Draw the places, and give the numbers of those at each spot.

    A number has the verdict of its first visit at a spot. If it was visited elsewhere too, it shows twice.
    """
    verdicts_by_spot: dict[complex, dict[str, str]] = {}
    for place in places:
        at = drawing.at(place.point)
        spot = next((spot for spot in verdicts_by_spot if abs(spot - at) < _SAME_MARK), at)
        verdicts_by_spot.setdefault(spot, {}).setdefault(place.label, place.verdict)
    for spot, verdicts in reversed(verdicts_by_spot.items()):
        counted = set(verdicts.values()) - {"unmeasured"}
        verdict = "differing" if len(counted) > 1 else next(iter(counted), "unmeasured")
        drawing.mark(spot, f"place {verdict}")
    return {spot: list(verdicts) for spot, verdicts in verdicts_by_spot.items()}


def mark_mast(drawing: Map, transmitter: Transmitter, point: Point, words: Language) -> tuple[complex, str]:
    """Draw a transmitter, and give its spot and its label."""
    at = drawing.toward(drawing.size / 2, drawing.at(point))
    beyond_edge = abs(drawing.at(point) - at)
    label = shorten(transmitter.name)
    if beyond_edge > 1:
        label += f" (+{words.distance(beyond_edge / drawing.units_per_m, '.0f')})"
    drawing.mark(at, f"mast {transmitter.role}")
    return at, label


def shorten(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def path_through(points: Iterable[complex]) -> str:
    """An SVG path. A coast has too many points to leave this to the template."""
    return "M" + "".join(f"{round(at.real, 1)} {round(at.imag, 1)} " for at in points)
