"""A scene as the JSON that the map's script draws. It is short, since it may hold thousands of places.

A `kind` is a shape and a state, such as "place covered". The figures are in the pop-ups.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from core.method.estimators.ellipses import bearing_lines, outline_of
from core.method.estimators.geodesy import destination
from core.model.campaign_results import (
    AnySeries,
    CheckedVisit,
    VisitStatus,
    WantedSeries,
    ZoneAssessment,
    zone_verdict,
)
from core.model.installation import PostSeries
from core.model.message import Message
from core.model.position import Point
from core.model.transmitter import Transmitter
from core.text.direction import contained
from web.pages.map.sources import Scene

_DECIMALS = 6
_SAME_SPOT_DEG = 1e-4
"""Visits to one place that are nearer than this, about 10 m, share a mark."""
_RAY_M = 30_000
"""How far an azimuth is drawn if the distance to its transmitter is not known."""
_MOST_NAMES = 5

Entry = tuple[AnySeries, CheckedVisit]


def scene_json(scene: Scene) -> dict[str, Any]:
    """Each mark is [lat, lon, kind, name, the path of its pop-up], and each ray [kind, start, end]."""
    return {
        "zones": list(_zone_marks(scene.zones)),
        "outlines": {
            f"zone/{number}": [_lat_lon(corner) for corner in zone.site.outline]
            for number, zone in enumerate(scene.zones)
            if zone.site.outline
        },
        "places": list(_place_marks(scene.zones)),
        "stations": list(_station_marks(scene)),
        "rays": [*_zone_rays(scene), *_measured_bearings(scene), *_post_rays(scene)],
        "ellipses": [
            [_lat_lon(corner) for corner in outline_of(position.ellipse)]
            for position in scene.positions
            if position.ellipse
        ],
    }


def points_of(scene: Scene) -> list[Point]:
    """The positions of the zones and the posts."""
    points = [*(zone.site.point for zone in scene.zones), *map(post_point, scene.posts)]
    return [point for point in points if point]


def unplaced_note(scene: Scene) -> Message | None:
    """Names what the map has to leave out."""
    names: list[str] = [series.post for series in scene.posts if not post_point(series)]
    with_bearings = _with_crossed_bearings(scene)  # each has a mark, or a note of its own
    names += [each.name for each in scene.transmitters if not each.point and each not in with_bearings]
    names += [zone.site.name for zone in scene.zones if not zone.site.point]
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES:] = [Message("map.and_more", count=len(names) - _MOST_NAMES)]
    return Message("map.no_position", names=Message("common.list", parts=names)) if names else None


def post_point(series: PostSeries) -> Point | None:
    return series.installation.point if series.installation else None


def entries_by_place(zone: ZoneAssessment) -> list[list[Entry]]:
    """The visits to each of a zone's places, the counted ones first."""
    by_label = defaultdict[str, list[Entry]](list)
    for series in zone.measured:
        for checked in series.entries:
            by_label[checked.visit.label].append((series, checked))
    return [sorted(entries, key=lambda entry: not _is_counted(entry)) for entries in by_label.values()]


def _zone_marks(zones: Sequence[ZoneAssessment]) -> Iterator[list[object]]:
    for number, zone in enumerate(zones):
        if zone.site.point:
            yield _mark(zone.site.point, f"zone {_zone_state(zone)}", zone.site.name, f"zone/{number}")


def _zone_state(zone: ZoneAssessment) -> str:
    return "interferer" if zone.interfered and not zone.measured_wanted else zone_verdict(zone)


def _place_marks(zones: Sequence[ZoneAssessment]) -> Iterator[list[object]]:
    for number, zone in enumerate(zones):
        for entries in entries_by_place(zone):
            for point, together in _by_spot(entries).items():
                _, first = together[0]
                visit = first.visit
                yield _mark(point, f"place {_place_state(together)}", visit.label, f"{number}/{visit.serial}")


def _by_spot(entries: Sequence[Entry]) -> dict[Point, list[Entry]]:
    spots: dict[Point, list[Entry]] = {}
    for series, checked in entries:
        if point := checked.visit.point:
            spot = next((spot for spot in spots if _is_same_spot(spot, point)), point)
            spots.setdefault(spot, []).append((series, checked))
    return spots


def _is_same_spot(first: Point, second: Point) -> bool:
    return abs(first.lat - second.lat) < _SAME_SPOT_DEG and abs(first.lon - second.lon) < _SAME_SPOT_DEG


def _place_state(entries: Sequence[Entry]) -> str:
    """The verdict that the wanted services share there. A visit that is not counted gives none."""
    verdicts = set()
    for series, checked in entries:
        has_verdict = checked.status in (VisitStatus.COUNTED, VisitStatus.UNDECIDED)
        if isinstance(series, WantedSeries) and has_verdict and checked.visit.place:
            verdicts.add(str(checked.visit.place.result.verdict))
    if len(verdicts) > 1:
        return "mixed"
    if verdicts:
        return verdicts.pop()
    return "interferer" if any(map(_is_counted, entries)) else "unmeasured"


def _is_counted(entry: Entry) -> bool:
    _, checked = entry
    return checked.status is VisitStatus.COUNTED


def _station_marks(scene: Scene) -> Iterator[list[object]]:
    for number, position in enumerate(scene.positions):
        if ellipse := position.ellipse:
            yield _mark(
                ellipse.centre, "position likely", f"{position.transmitter.name}?", f"position/{number}"
            )
    for number, transmitter in enumerate(scene.transmitters):
        if transmitter.point:
            yield _mark(transmitter.point, f"mast {transmitter.role}", transmitter.name, f"mast/{number}")
    for number, series in enumerate(scene.posts):
        if point := post_point(series):
            standing = scene.standings.get(series.uuid)
            kind = f"post {standing.state.colour}" if standing else "post"
            yield _mark(point, kind, series.post, f"post/{number}")


def _zone_rays(scene: Scene) -> Iterator[list[object]]:
    """From each zone: the bearing to each transmitter that was measured there, and its azimuth of arrival."""
    drawn_apart = _with_crossed_bearings(scene)
    for zone in scene.zones:
        for series in zone.measured:
            start = series.point or zone.site.point
            if start and series.transmitter.point:
                yield _ray(series.transmitter.role, start, series.transmitter.point)
            if start and series.azimuth_deg is not None and series.transmitter not in drawn_apart:
                yield _ray(
                    "azimuth", start, destination(start, series.azimuth_deg, series.distance_m or _RAY_M)
                )


def _measured_bearings(scene: Scene) -> Iterator[list[object]]:
    """The very bearings that each interferer's position rests on."""
    for position in scene.positions:
        for start, end in bearing_lines(position):
            yield _ray("azimuth", start, end)


def _with_crossed_bearings(scene: Scene) -> list[Transmitter]:
    return [position.transmitter for position in scene.positions]


def _post_rays(scene: Scene) -> Iterator[list[object]]:
    for series in scene.posts:
        if not (series.installation and (start := series.installation.point)):
            continue
        if (azimuth_deg := series.installation.azimuth_deg) is not None:
            yield _ray("antenna", start, destination(start, azimuth_deg, _RAY_M))
        if not scene.zones:  # or else the transmitters are a campaign's
            for transmitter in scene.transmitters:
                if transmitter.point:
                    yield _ray(transmitter.role, start, transmitter.point)


def _mark(point: Point, kind: str, name: str, popup: str) -> list[object]:
    return [*_lat_lon(point), kind, contained(name), popup]


def _ray(kind: str, start: Point, end: Point) -> list[object]:
    return [kind, _lat_lon(start), _lat_lon(end)]


def _lat_lon(point: Point) -> tuple[float, float]:
    return round(point.lat, _DECIMALS), round(point.lon, _DECIMALS)
