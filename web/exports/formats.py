"""A campaign or an event as CSV, GeoJSON and KML. Each is written piece by piece, so it may be large."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from core.model.campaign import Visit
from core.model.campaign_results import AssessedZones, ZoneAssessment, zone_verdict
from core.model.message import Message
from core.model.position import Point
from core.text.direction import contained
from storage import digest
from storage.corrections import readings_as_judged
from storage.readings import Store
from web.exports.csv_text import as_text, at_least_one, csv_text
from web.exports.json_values import (
    Values,
    interference_values,
    json_value,
    judgement_values,
    place_values,
    wanted_values,
)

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
    """A zone, a place or a transmitter on a map."""

    kind: str
    name: str
    values: Values
    point: Point | None
    outline: tuple[Point, ...] = ()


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
        geometry: Values | None = None
        if feature.outline:
            geometry = {"type": "Polygon", "coordinates": [[(lon, lat) for lat, lon in feature.outline]]}
        elif feature.point:
            geometry = {"type": "Point", "coordinates": (feature.point.lon, feature.point.lat)}
        properties = json_value({"kind": feature.kind, "name": feature.name} | feature.values)
        document = {"type": "Feature", "properties": properties, "geometry": geometry}
        yield separator + json.dumps(document, ensure_ascii=False, allow_nan=False)
        separator = ",\n"
    yield "\n]}\n"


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
    if feature.outline:
        _add_text(placemark, "Polygon/outerBoundaryIs/LinearRing/coordinates", _kml_points(feature.outline))
    elif feature.point:
        _add_text(placemark, "Point/coordinates", _kml_points([feature.point]))
    return placemark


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
    """The zones, then the places, then the transmitters."""
    demo = results.demo
    for zone in results.zones:
        values = {"verdict": zone_verdict(zone), "demo": demo} | _zone_values(zone)
        yield _Feature("zone", zone.site.name, values, zone.site.point, _closed_ring(zone.site.outline))
    for visit, values in _place_rows(results):
        yield _Feature("place", f"{visit.zone} {visit.label}", values, visit.point)
    for transmitter in results.subject.transmitters_by_name.values():
        if transmitter.point:
            values = {"role": transmitter.role, "freq_mhz": transmitter.freq_hz / 1e6}
            values |= {name: getattr(transmitter, name) for name in _DECLARED}
            yield _Feature("transmitter", transmitter.name, values, transmitter.point)


def _zone_values(zone: ZoneAssessment) -> Values:
    """A zone's results. GIS attributes are flat, so each measured transmitter's get a numbered prefix."""
    wanted = map(wanted_values, zone.measured_wanted)
    interferers = [interference_values(series) for series in zone.interferers if series.entries]
    flat: Values = {}
    for role, transmitters in (("wanted", wanted), ("interferer", interferers)):
        for number, values in enumerate(transmitters, 1):
            flat |= {f"{role}{number}_{name}": value for name, value in values.items()}
    return flat


def _closed_ring(outline: tuple[Point, ...]) -> tuple[Point, ...]:
    """An outline that ends where it starts. Where there is none, the zone's centre stands for it."""
    lons = [point.lon for point in outline]
    if not outline or max(lons) - min(lons) > 180:  # across the antimeridian, it would go round the world
        return ()
    return outline if outline[0] == outline[-1] else (*outline, outline[0])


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
