"""A user's borders, from GeoJSON, KML or KMZ. A file is taken whole or not at all."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from core.method.estimators.geodesy import box_centre
from core.model.errors import InputError
from core.model.lines import MOST_DEG, Borders, Line, Lines, without_jumps
from core.model.message import Message
from core.model.position import Point
from core.text.degrees import latitude_words, longitude_words
from edge.importers.borders.geojson import geojson_shapes
from edge.importers.borders.kml import kml_shapes, kmz_shapes
from edge.importers.decoding import decode_text
from edge.importers.text import MAX_BYTES, ZIP_SIGNATURE, read_bytes

_MAX_LINES = 20_000
_ROUNDING_DEG = 1e-4
_SEAM_DEG = 1e-3


def read_borders(path: Path) -> tuple[Borders, Message]:
    """A file's borders, and a sentence on how they were read."""
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise InputError(Message("map.borders_too_large", limit_mb=MAX_BYTES >> 20))
    content = read_bytes(path, Message("map.give_borders"))
    shapes, form = _shapes_and_form(content)
    lines, single_points = _lines_and_points(shapes)
    sentences = [_extent_words(lines, form)]
    if single_points:
        sentences.append(Message("map.points_left_out", count=single_points))
    borders = Borders(Lines.from_degrees(lines), path.name, hashlib.sha256(content).hexdigest())
    return borders, Message("common.sentences", parts=sentences)


def _shapes_and_form(content: bytes) -> tuple[Iterable[Line], Message]:
    if content.startswith(ZIP_SIGNATURE):
        return kmz_shapes(content), Message("map.kmz")
    text = decode_text(content)
    match text.content.lstrip()[:1]:  # the mark before each text of a GeoJSON sequence counts as a space
        case "<":
            return kml_shapes(text.content), Message("plan.kml", form=text.form)
        case "{" | "[":
            return geojson_shapes(text.content), Message("plan.geojson", form=text.form)
    raise InputError(Message("map.not_borders"))


def _lines_and_points(shapes: Iterable[Line]) -> tuple[list[Line], int]:
    """The lines, and the number of single points, which are no border."""
    lines: list[Line] = []
    single_points = 0
    for shape in shapes:
        if len(shape) == 1:
            single_points += 1
        elif len(shape) > 1:
            lines += _without_seams(_in_degrees(shape))
        if len(lines) > _MAX_LINES:
            raise InputError(Message("map.too_many_lines", limit=_MAX_LINES))
    if not lines:
        raise InputError(Message("map.no_lines"))
    return lines, single_points


def _in_degrees(shape: Line) -> Line:
    most_lon_deg, most_lat_deg = np.abs(shape).max(axis=0)
    if most_lon_deg <= 90 and 90 + _ROUNDING_DEG < most_lat_deg <= 180:
        raise InputError(Message("map.swapped"))
    if not (most_lon_deg <= 360 and most_lat_deg <= 90 + _ROUNDING_DEG):  # some count 0° to 360° east
        raise InputError(Message("map.not_degrees"))
    line = without_jumps(shape)
    if np.abs(line).max() > MOST_DEG:
        raise InputError(Message("map.not_degrees"))
    return line


def _without_seams(line: Line) -> list[Line]:
    """A country across the antimeridian is saved as two polygons. Where they were cut is no border."""
    is_on_seam = np.abs(np.abs(line[:, 0]) - 180) < _SEAM_DEG
    cuts = np.flatnonzero(is_on_seam[:-1] & is_on_seam[1:]) + 1
    return [part for part in np.split(line, cuts) if len(part) > 1]


def _extent_words(lines: list[Line], form: Message) -> Message:
    """Where the lines lie, so that the user can see whether they were read as meant."""
    lows = np.array([line.min(axis=0) for line in lines])
    highs = np.array([line.max(axis=0) for line in lines])
    middles_lon = (lows[:, 0] + highs[:, 0]) / 2
    centre_lon = box_centre([Point(0, lon) for lon in middles_lon]).lon
    turns_deg = 360 * np.round((centre_lon - middles_lon) / 360)
    west, east = (lows[:, 0] + turns_deg).min(), (highs[:, 0] + turns_deg).max()
    return Message(
        "map.borders_read",
        lines=len(lines),
        points=sum(map(len, lines)),
        form=form,
        south_west=_corner_words(lows[:, 1].min(), west),
        north_east=_corner_words(highs[:, 1].max(), east),
    )


def _corner_words(lat: float, lon: float) -> Message:
    return Message("map.corner", lat=latitude_words(round(lat, 2)), lon=longitude_words(round(lon, 2)))
