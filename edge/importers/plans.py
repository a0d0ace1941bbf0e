"""Planned zones, from a table, GeoJSON, KML or KMZ. A file is taken whole or not at all."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

from core.method.estimators.geodesy import box_centre, is_within
from core.model.campaign import PlannedZone
from core.model.errors import InputError, errors_prefixed_with
from core.model.message import Message
from edge.importers import cells
from edge.importers.sheet import LAT_HEADING, LON_HEADING, Sheet, read_sheet
from edge.importers.text import MAX_BYTES, ZIP_SIGNATURE, FilePosition, read_bytes, text_of

_NAME_HEADING = r"name|zone|zonename|title|имя|название|наименование\w*|зона|малаязона"  # Zone name
_HEADINGS = {"name": _NAME_HEADING, "lat": LAT_HEADING, "lon": LON_HEADING}
_WGS84_OR_UNSTATED = re.compile("CRS84|4326|^None$")  # EPSG:4326
_GEOMETRY_KEY = re.compile(r'"geometry"(?=\s*:)')  # "geometry" before a colon
_SPACED_COMMA = re.compile(r"\s*,\s*")  # in 27.5, 53.9
_MAX_ZONES, _MAX_CORNERS, _MAX_DEPTH = 2000, 500, 100
_MAX_REACH_M = 2000
_ZONE_NAME = Message("plan.zone_name")  # built once, since every zone needs it

_ZonesInFile = Iterator[tuple[FilePosition, PlannedZone]]


@dataclass(frozen=True)
class ZonePlan:
    """A file's zones, and a sentence on how they were read."""

    zones: Sequence[PlannedZone] = ()
    how_read: Message | None = None


def read_plan(path: Path) -> ZonePlan:
    with errors_prefixed_with(path):
        return parse_plan(read_bytes(path, Message("plan.give_file")))


def parse_plan(content: bytes) -> ZonePlan:
    text = text_of(_unzip_kml(content) if content.startswith(ZIP_SIGNATURE) else content)
    notes: list[Message] = []
    match text.content.lstrip()[:1]:
        case "<":
            zones_in_file, form = _kml_zones(text.content), Message("plan.kml", form=text.form)
        case "{" | "[":
            zones_in_file, form = _geojson_zones(text.content), Message("plan.geojson", form=text.form)
        case _:
            sheet = read_sheet(text, _HEADINGS, required=list(_HEADINGS))
            zones_in_file, form, notes = _table_zones(sheet), sheet.form, sheet.notes
    zones: dict[str, PlannedZone] = {}
    for where, zone in zones_in_file:
        if zone.name in zones:
            raise InputError(Message("plan.repeated_name", where=where, name=zone.name))
        if len(zones) == _MAX_ZONES:
            raise InputError(Message("plan.too_many_zones", limit=_MAX_ZONES))
        zones[zone.name] = zone
    if not zones:
        raise InputError(Message("plan.no_zones"))
    how_read = Message("plan.how_read", zones=len(zones), form=form)
    return ZonePlan(list(zones.values()), Message("common.sentences", parts=[how_read, *notes]))


def _make_zone(name: str, lat_lons: Sequence[tuple[float, float]]) -> PlannedZone:
    """Make a zone from one point, or from a polygon's ring."""
    name = cells.text(name, _ZONE_NAME)
    points = [cells.valid_point(lat, lon) for lat, lon in lat_lons]
    if len(points) == 1:
        return PlannedZone(name=name, lat=points[0].lat, lon=points[0].lon)
    if not 3 <= len(set(points)) <= _MAX_CORNERS:
        raise InputError(Message("plan.corner_count", limit=_MAX_CORNERS))
    centre = box_centre(points)
    if not all(is_within(centre, point, _MAX_REACH_M) for point in points):
        raise InputError(Message("plan.zone_too_large", name=name))
    return PlannedZone(name=name, lat=centre.lat, lon=centre.lon, outline=tuple(points))


def _table_zones(sheet: Sheet) -> _ZonesInFile:
    for line, row in sheet.rows.items():
        with errors_prefixed_with(FilePosition(line)):
            yield FilePosition(line), _make_zone(row["name"], [cells.position(row["lat"], row["lon"])])


def _geojson_zones(text: str) -> _ZonesInFile:
    try:
        document = json.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(Message("plan.not_json", error=error)) from None
    if isinstance(document, dict) and not _WGS84_OR_UNSTATED.search(str(document.get("crs"))):
        raise InputError(Message("plan.not_wgs84"))
    features = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(features, list):
        raise InputError(Message("plan.features_not_a_list"))
    # The parser gives no line numbers, so each feature is found again by its geometry.
    texts_before = _GEOMETRY_KEY.split(text)[:-1]
    line = 1
    for index, feature in enumerate(features):
        where = FilePosition(feature=index + 1)
        if len(texts_before) == len(features):
            line += texts_before[index].count("\n")
            where.line = line
        with errors_prefixed_with(where):
            yield where, _feature_zone(feature)


def _feature_zone(feature: Any) -> PlannedZone:
    match feature:
        case {"geometry": {"type": "Point", "coordinates": point}}:
            ring = [point]
        case {"geometry": {"type": "MultiPoint", "coordinates": [point]}}:
            ring = [point]
        case {"geometry": {"type": "Polygon", "coordinates": [[_, _, *_] as corners, *_]}}:
            ring = list(corners)
        case {"geometry": {"type": "MultiPolygon", "coordinates": [[[_, _, *_] as corners, *_]]}}:
            ring = list(corners)
        case _:
            raise InputError(Message("plan.feature_shape"))
    if not all(map(_is_lon_lat, ring)):
        raise InputError(Message("plan.not_degrees"))
    properties = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
    names = [value for key, value in properties.items() if re.fullmatch(_NAME_HEADING, key.strip().lower())]
    name = next((str(name) for name in names if isinstance(name, str | int)), "")
    return _make_zone(name, [(lat, lon) for lon, lat, *_ in ring])


def _is_lon_lat(corner: Any) -> bool:
    is_pair = isinstance(corner, list) and len(corner) >= 2
    return is_pair and all(type(value) in (int, float) and abs(value) <= 180 for value in corner[:2])


@dataclass
class Placemark:
    line: int
    name: str = ""
    shapes: list[tuple[str, str]] = field(default_factory=list)
    """The element that each list of coordinates stands in, and its text."""


def _kml_zones(text: str) -> _ZonesInFile:
    for placemark in parse_placemarks(text):
        with errors_prefixed_with(FilePosition(placemark.line)):
            outlines = [shape for shape in placemark.shapes if shape[0] == "outerBoundaryIs"]
            match outlines or placemark.shapes:  # a polygon may carry a point for its label
                case [("Point" | "outerBoundaryIs", coordinates)]:
                    corners = [corner.split(",") for corner in _SPACED_COMMA.sub(",", coordinates).split()]
                case _:
                    raise InputError(Message("plan.placemark_shape"))
            if not all(len(corner) in (2, 3) for corner in corners):
                raise InputError(Message("plan.unreadable_coordinates"))
            points = [cells.position(lat, lon) for lon, lat, *_ in corners]
            yield FilePosition(placemark.line), _make_zone(placemark.name, points)


def parse_placemarks(text: str) -> list[Placemark]:
    """Parse KML with expat itself, because it knows the line of each element."""
    placemarks: list[Placemark] = []
    open_tags: list[str] = []
    chunks: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag.rpartition(":")[2])
        chunks.clear()
        if len(open_tags) > _MAX_DEPTH:
            raise InputError(Message("plan.too_deep", limit=_MAX_DEPTH))
        if open_tags[-1] == "Placemark":
            placemarks.append(Placemark(parser.CurrentLineNumber + skipped_lines))

    def end(tag: str) -> None:
        match open_tags:
            case [*_, "Placemark", "name"]:
                placemarks[-1].name = "".join(chunks)
            case [*_, kind, "LinearRing", "coordinates"] | [*_, kind, "coordinates"]:
                if "Placemark" in open_tags:
                    placemarks[-1].shapes.append((kind, "".join(chunks)))
        open_tags.pop()

    def refuse_entity(*_: object) -> None:
        raise InputError(Message("plan.entities"))

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = chunks.append, refuse_entity
    skipped_lines = text.count("\n", 0, text.index("<"))
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        line = error.lineno + skipped_lines
        raise InputError(Message("plan.not_xml", line=line, error=expat.ErrorString(error.code))) from None
    return placemarks


def _unzip_kml(content: bytes) -> bytes:
    """The KML inside a KMZ. Another archive, such as a workbook, is passed on."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            inside = archive.open(names[0]).read(MAX_BYTES + 1) if names else content
    except zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError:
        raise InputError(Message("plan.damaged_archive")) from None
    if len(inside) > MAX_BYTES:
        raise InputError(Message("plan.kml_too_large", limit_mb=MAX_BYTES >> 20))
    return inside
