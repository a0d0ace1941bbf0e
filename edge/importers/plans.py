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

from core.method.estimators.geodesy import is_within, middle
from core.model.campaign import PlannedZone
from core.model.errors import InputError, errors_prefixed_with
from edge.importers import cells
from edge.importers.decoding import Text
from edge.importers.sheet import LAT, LON, Sheet, read_sheet
from edge.importers.text import MAX_BYTES, ZIP, read_bytes, text_of

_NAME = r"name|zone|zonename|title|имя|название|наименование\w*|зона|малаязона"
_MAX_ZONES, _MAX_CORNERS = 2000, 500
_MAX_DEPTH = 100
_MAX_REACH_M = 2000

Found = Iterator[tuple[str, PlannedZone]]
"""Each zone, with where it stands in the file."""


@dataclass(frozen=True)
class ZonePlan:
    """A file's zones, and a sentence on how they were read."""

    sites: Sequence[PlannedZone] = ()
    how_read: str | None = None


def read_plan(path: Path) -> ZonePlan:
    with errors_prefixed_with(path):
        return parse_plan(read_bytes(path, "give a CSV, GeoJSON or KML file of zones"))


def parse_plan(content: bytes) -> ZonePlan:
    found, form, remarks = _zones_in(text_of(_unzipped(content)))
    sites: dict[str, PlannedZone] = {}
    for where, site in found:
        if site.name in sites:
            raise InputError(f'{where}: an earlier zone is also named "{site.name}"; rename one')
        if len(sites) == _MAX_ZONES:
            raise InputError(f"it holds over {_MAX_ZONES:,} zones; split it among campaigns")
        sites[site.name] = site
    if not sites:
        raise InputError("it holds no zones; give points or polygons")
    return ZonePlan(list(sites.values()), " ".join([f"Zones read: {len(sites)} ({form}).", *remarks]))


def _zones_in(text: Text) -> tuple[Found, str, list[str]]:
    match text.content.lstrip()[:1]:
        case "<":
            return _kml(text.content), f"KML, {text.form}", []
        case "{" | "[":
            return _geojson(text.content), f"GeoJSON, {text.form}", []
    sheet = read_sheet(text, {"name": _NAME, "lat": LAT, "lon": LON}, ["name", "lat", "lon"])
    return _table(sheet), sheet.form, sheet.remarks


def _site(name: str, lon_lats: Sequence[Sequence[float]]) -> PlannedZone:
    """From a point, or from a polygon's ring."""
    name = cells.text(name, "the zone's name")
    points = [cells.checked_position(pair[1], pair[0]) for pair in lon_lats]
    if len(points) == 1:
        return PlannedZone(name=name, **points[0]._asdict())
    if not 3 <= len(set(points)) <= _MAX_CORNERS:
        raise InputError(f"an outline needs 3 to {_MAX_CORNERS} corners; redraw it")
    centre = middle(points)
    if not all(is_within(centre, point, _MAX_REACH_M) for point in points):
        raise InputError(f'"{name}" is kilometres across; a zone is about 100 m square')
    return PlannedZone(name=name, **centre._asdict(), outline=tuple(points))


def _table(sheet: Sheet) -> Found:
    for line, row in sheet.rows:
        with errors_prefixed_with(where := f"line {line}"):
            site = _site(row["name"], [cells.position(row["lat"], row["lon"])[::-1]])
        yield where, site


def _geojson(text: str) -> Found:
    try:
        document = json.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not JSON ({error}); export it again as GeoJSON") from None
    if isinstance(document, dict) and not re.search("CRS84|4326|^None$", str(document.get("crs"))):
        raise InputError("its coordinates are not WGS84; export it in EPSG:4326")
    features = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(features, list):
        raise InputError("its features are not a list; export it again as GeoJSON")
    starts = [match.start() for match in re.finditer(r'"geometry"\s*:', text)]
    line, counted_to = 1, 0
    for index, feature in enumerate(features):
        where = f"feature {index + 1}"
        if len(starts) == len(features):
            line, counted_to = line + text.count("\n", counted_to, starts[index]), starts[index]
            where = f"line {line}, {where}"
        with errors_prefixed_with(where):
            site = _feature(feature)
        yield where, site


def _feature(feature: Any) -> PlannedZone:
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
            raise InputError("it is not one point or one polygon; redraw or remove it")
    if not all(
        isinstance(pair, list) and len(pair) >= 2 and all(map(_is_degrees, pair[:2])) for pair in ring
    ):
        raise InputError("its coordinates are not degrees; give longitude and latitude in WGS84")
    properties = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
    names = [value for key, value in properties.items() if re.fullmatch(_NAME, key.strip().lower())]
    return _site(next((str(name) for name in names if isinstance(name, str | int)), ""), ring)


def _is_degrees(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= 180


@dataclass
class _Placemark:
    line: int
    name: str = ""
    shapes: list[tuple[str, str]] = field(default_factory=list)
    """The element that each list of coordinates stands in, and its text."""


def _kml(text: str) -> Found:
    for mark in _placemarks(text):
        with errors_prefixed_with(where := f"line {mark.line}"):
            # A polygon may carry a point for its label.
            shapes = [one for one in mark.shapes if one[0] == "outerBoundaryIs"] or mark.shapes
            if len(shapes) != 1 or shapes[0][0] not in ("Point", "outerBoundaryIs"):
                raise InputError("the placemark is not one point or one polygon; redraw or remove it")
            tuples = [one.split(",") for one in re.sub(r"\s*,\s*", ",", shapes[0][1]).split()]
            if not all(len(one) in (2, 3) for one in tuples):
                raise InputError(
                    "its coordinates cannot be read; write longitude,latitude with decimal points"
                )
            site = _site(mark.name, [cells.position(one[1], one[0])[::-1] for one in tuples])
        yield where, site


def _placemarks(text: str) -> list[_Placemark]:
    """expat itself, because it knows the line of each element."""
    parser, marks, path, chunks = expat.ParserCreate(), list[_Placemark](), list[str](), list[str]()

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(tag.rpartition(":")[2])
        chunks.clear()
        if len(path) > _MAX_DEPTH:
            raise InputError(f"it is nested over {_MAX_DEPTH} deep; export only the zones")
        if path[-1] == "Placemark":
            marks.append(_Placemark(parser.CurrentLineNumber + skipped_lines))

    def end(tag: str) -> None:
        match path[-4:]:
            case [*_, "Placemark", "name"]:
                marks[-1].name = "".join(chunks)
            case [*_, kind, "LinearRing", "coordinates"] | [*_, kind, "coordinates"] if "Placemark" in path:
                marks[-1].shapes.append((kind, "".join(chunks)))
        path.pop()

    def refuse_entity(*_: object) -> None:
        raise InputError("it declares entities, which KML never needs; export it again")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = chunks.append, refuse_entity
    skipped_lines = text.count("\n", 0, text.index("<"))
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        problem = f"line {error.lineno + skipped_lines}: {expat.ErrorString(error.code)}"
        raise InputError(f"{problem}; export it again as KML") from None
    return marks


def _unzipped(content: bytes) -> bytes:
    """The KML inside a KMZ. Anything else is passed on."""
    if not content.startswith(ZIP):
        return content
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            name = next((name for name in archive.namelist() if name.lower().endswith(".kml")), None)
            inside = archive.open(name).read(MAX_BYTES + 1) if name else content
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise InputError("it is a damaged archive; export it again as KML") from None
    if len(inside) > MAX_BYTES:
        raise InputError(f"its KML is over {MAX_BYTES >> 20} MB; keep only the zones")
    return inside
