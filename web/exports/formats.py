"""A campaign or an event as CSV, GeoJSON and KML. Each is written piece by piece, so it may be large."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from core.method.estimators.ellipses import bearing_lines, outline_of
from core.method.estimators.interferer_position import locate_interferers
from core.model.campaign import Visit
from core.model.campaign_results import AssessedZones, ZoneAssessment, zone_verdict
from core.model.message import Message
from core.model.position import Point
from core.model.triangulation import InterfererPosition
from core.text.direction import contained
from storage import digest
from storage.corrections import readings_as_judged
from storage.readings import Store
from web.exports.csv_text import as_text, at_least_one, csv_text
from web.exports.geometry import Shape, closed_rings, cut_at_antimeridian, geodesic_points
from web.exports.json_values import (
    Values,
    interference_values,
    json_value,
    judgement_values,
    place_values,
    wanted_values,
)
from web.exports.position_values import bearing_values, position_values

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# Alpha, blue, green, red.
_KML_COLOURS = {"served": "ff3c9a1a", "not_served": "ff1c19d7", "other": "ff33d6ff"}
_DECLARED = ("mode", "erp_w", "polarisation", "protection_ratio_db")
_PLACE_STYLES = {"covered": "served", "not_covered": "not_served"}


class Format(NamedTuple):
    """A kind of export."""

    suffix: str
    media_type: str
    write: Callable[[Store, AssessedZones], Iterable[str]]


class _Feature(NamedTuple):
    """Something on a map. Its rings or its lines stand in place of its point."""

    kind: str
    name: str
    values: Values
    point: Point | None
    rings: Sequence[Shape] = ()
    lines: Sequence[Shape] = ()


def _places_csv(store: Store, results: AssessedZones) -> Iterator[str]:
    return csv_text((values for _, values in _place_rows(results)), _no_places(store))


def _place_rows(results: AssessedZones) -> Iterator[tuple[Visit, Values]]:
    demo = results.demo
    for zone in results.zones:
        for series in zone.measured:
            judgement = judgement_values(series)
            for checked in series.entries:
                yield checked.visit, place_values(series, checked) | {"demo": demo} | judgement


def _readings_csv(store: Store, results: AssessedZones) -> Iterator[str]:
    return csv_text(_reading_rows(store, results), Message("export.no_readings", path=store.path))


def _reading_rows(store: Store, results: AssessedZones) -> Iterator[Values]:
    for _, checked in results.entries():
        visit, place = checked.visit, checked.visit.place
        if not place:
            continue
        where = {"zone": visit.zone, "place": visit.label, "transmitter": visit.transmitter}
        for reading in readings_as_judged(store, place):
            values = where | {"standing": checked.status} | json_value(reading)
            del values["indicative_dbuv"], values["indicative_dbuvm"]  # they could be taken for measurements
            yield values | {"flags": " ".join(reading.flags), "demo": place.setup.demo}


def _geojson(store: Store, results: AssessedZones) -> Iterator[str]:
    features = at_least_one(_features(results), _no_places(store))
    yield '{"type": "FeatureCollection", "features": [\n'
    separator = ""
    for feature in features:
        properties = json_value({"kind": feature.kind, "name": feature.name} | feature.values)
        document = {"type": "Feature", "properties": properties, "geometry": _geojson_geometry(feature)}
        yield separator + json.dumps(document, ensure_ascii=False, allow_nan=False)
        separator = ",\n"
    yield "\n]}\n"


def _geojson_geometry(feature: _Feature) -> Values | None:
    parts: list[object]
    if feature.rings:
        kind, parts = "Polygon", [[[(lon, lat) for lat, lon in ring]] for ring in feature.rings]
    elif feature.lines:
        kind, parts = "LineString", [[(lon, lat) for lat, lon in line] for line in feature.lines]
    elif feature.point:
        kind, parts = "Point", [(feature.point.lon, feature.point.lat)]
    else:
        return None
    if len(parts) == 1:
        return {"type": kind, "coordinates": parts[0]}
    return {"type": f"Multi{kind}", "coordinates": parts}


def _kml(store: Store, results: AssessedZones) -> Iterator[str]:
    all_features = at_least_one(_features(results), _no_places(store))
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<kml xmlns="http://www.opengis.net/kml/2.2">\n  <Document>\n'
    document = Element("Document")
    _add_text(document, "name", contained(results.name or Message("export.untitled")))
    for name, colour in _KML_COLOURS.items():
        style = SubElement(document, "Style", id=name)
        _add_text(style, "IconStyle/color", colour)
        _add_text(style, "PolyStyle/color", f"80{colour[2:]}")  # half transparent
    for element in document:
        yield _xml_lines(element, level=2)
    for kind, features in groupby(all_features, lambda feature: feature.kind):
        yield f"    <Folder>\n      <name>{kind}s</name>\n"
        for feature in features:
            yield _xml_lines(_placemark(feature), level=3)
        yield "    </Folder>\n"
    yield "  </Document>\n</kml>\n"


def _placemark(feature: _Feature) -> Element:
    """A feature in KML. It has no description, which viewers would show as HTML."""
    is_counted = feature.values.get("counted", True)
    verdict = feature.values.get("verdict", "") if is_counted else ""
    style = verdict if verdict in _KML_COLOURS else _PLACE_STYLES.get(verdict, "other")
    placemark = Element("Placemark")
    _add_text(placemark, "name", contained(feature.name))
    _add_text(placemark, "styleUrl", f"#{style}")
    data = SubElement(placemark, "ExtendedData")
    for name, value in json_value(feature.values).items():
        if value is not None:
            _add_text(SubElement(data, "Data", name=name), "value", as_text(value))
    _add_kml_geometry(placemark, feature)
    return placemark


def _add_kml_geometry(placemark: Element, feature: _Feature) -> None:
    is_in_parts = len(feature.rings or feature.lines) > 1
    parent = SubElement(placemark, "MultiGeometry") if is_in_parts else placemark
    if feature.rings:
        for ring in feature.rings:
            _add_text(parent, "Polygon/outerBoundaryIs/LinearRing/coordinates", _kml_points(ring))
    elif feature.lines:
        for line in feature.lines:
            _add_text(parent, "LineString/coordinates", _kml_points(line))
    elif feature.point:
        _add_text(parent, "Point/coordinates", _kml_points([feature.point]))


def _kml_points(points: Iterable[Point]) -> str:
    return " ".join(f"{lon:.8f},{lat:.8f}" for lat, lon in points)


def _add_text(parent: Element, path: str, text: str) -> None:
    """Add elements one inside another, as the path names them, with the text in the last."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = _NOT_XML.sub("\ufffd", text)


def _xml_lines(element: Element, level: int) -> str:
    indent(element, level=level)
    return f"{'  ' * level}{tostring(element, 'unicode')}\n"


def _features(results: AssessedZones) -> Iterator[_Feature]:
    """The zones, then the places, then the transmitters, and last where the interferers are."""
    demo = results.demo
    for zone in results.zones:
        values = {"verdict": zone_verdict(zone), "demo": demo} | _zone_values(zone)
        yield _Feature("zone", zone.site.name, values, zone.site.point, _zone_rings(zone.site.outline))
    for visit, values in _place_rows(results):
        yield _Feature("place", f"{visit.zone} {visit.label}", values, visit.point)
    for transmitter in results.subject.transmitters_by_name.values():
        if transmitter.point:
            values = {"role": transmitter.role, "freq_mhz": transmitter.freq_hz / 1e6}
            values |= {name: getattr(transmitter, name) for name in _DECLARED}
            yield _Feature("transmitter", transmitter.name, values, transmitter.point)
    positions = [position for position in locate_interferers(results) if position.has_lines_to_cross]
    features = [feature for position in positions for feature in _position_features(position, demo)]
    yield from sorted(features, key=lambda feature: feature.kind)  # KML has a folder for each kind


def _position_features(position: InterfererPosition, demo: bool) -> Iterator[_Feature]:
    name, ellipse = position.transmitter.name, position.ellipse
    for bearing, (start, end) in zip(position.bearings, bearing_lines(position), strict=True):
        values = {"transmitter": name, "demo": demo} | bearing_values(bearing)
        lines = cut_at_antimeridian(geodesic_points(start, end))
        yield _Feature("bearing", f"{', '.join(bearing.zones)}: {name}", values, None, lines=lines)
    values = position_values(position) | {"demo": demo}
    yield _Feature("position", name, values, ellipse.centre if ellipse else None)
    if ellipse:
        yield _Feature("ellipse", name, values, None, closed_rings(outline_of(ellipse)))


def _zone_values(zone: ZoneAssessment) -> Values:
    """A zone's results. GIS attributes are flat, so each measured transmitter's get a numbered prefix."""
    wanted = map(wanted_values, zone.measured_wanted)
    interferers = [interference_values(series) for series in zone.interferers if series.entries]
    flat: Values = {}
    for role, transmitters in (("wanted", wanted), ("interferer", interferers)):
        for number, values in enumerate(transmitters, 1):
            flat |= {f"{role}{number}_{name}": value for name, value in values.items()}
    return flat


def _zone_rings(outline: Shape) -> list[Shape]:
    """An outline that ends where it starts. Where there is none, the zone's centre stands for it."""
    lons = [point.lon for point in outline]
    if not outline or max(lons) - min(lons) > 180:  # across the antimeridian, it would go round the world
        return []
    return [outline if outline[0] == outline[-1] else (*outline, outline[0])]


def _hashed_rows(store: Store, results: AssessedZones) -> Iterator[str]:
    """The rows whose SHA-256 a report states."""
    lines = digest.lines_of(store, None if results.subject.uuid is None else results.subject)
    return at_least_one(lines, _no_places(store))


def _no_places(store: Store) -> Message:
    if store.holds_posts():
        return Message("export.no_places_at_post", path=store.path)
    return Message("export.no_places", path=store.path)


FORMATS = {
    "csv": Format(".csv", "text/csv", _places_csv),
    "geojson": Format(".geojson", "application/geo+json", _geojson),
    "kml": Format(".kml", "application/vnd.google-earth.kml+xml", _kml),
    "readings": Format("-readings.csv", "text/csv", _readings_csv),
    "rows": Format(".jsonl", "application/jsonl", _hashed_rows),
}
