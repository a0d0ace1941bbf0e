"""The lines and rings of a GeoJSON file (RFC 7946), or of a sequence of GeoJSON texts."""

import json
import json.decoder
import json.scanner
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from core.model.errors import InputError, errors_prefixed_with
from core.model.lines import Line
from core.model.message import Message
from edge.importers.text import FilePosition

# ETRS89 (4258) is within a metre of WGS84, and 4979 is WGS84 with heights.
_WGS84 = re.compile(r"CRS:?84|\b(4326|4258|4979)\b")
_TEXT_START = re.compile(r"[^\s\x1e\0]")  # {
_NUMBER = r"\s*+-?[\d.]++(?:[eE][-+]?\d++)?+\s*+"
_POSITION = rf"\s*+\[({_NUMBER}),({_NUMBER})(?:,{_NUMBER}|,\s*+null\s*+)?+\]\s*+"
_POSITIONS = re.compile(rf"(?:{_POSITION},)*+{_POSITION}\]")  # [27.5, 53.9], [27.6, 54, 220]]
_ONE_POSITION = re.compile(_POSITION)  # [27.5, 53.9]
_SINGLE_POINT = np.zeros((1, 2))  # it is only counted
_DEPTHS = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
"""How many lists stand round each list of positions."""


def geojson_shapes(text: str) -> Iterator[Line]:
    """Each line, ring or single point, with its coordinates as they are written."""
    for document in _documents(text.replace("\u00a0", " ")):
        try:
            yield from _shapes(document)
        except RecursionError:
            raise InputError(Message("map.not_borders")) from None


class _Decoder(json.JSONDecoder):
    """Reads a list of positions straight into an array. Python's lists would take ten times the memory."""

    def __init__(self) -> None:
        super().__init__()
        self.parse_array = self._parse_array
        self.scan_once = json.scanner.py_make_scanner(self)  # type: ignore[attr-defined]

    @staticmethod
    def _parse_array(text_and_start: tuple[str, int], *rest: Any) -> Any:
        text, start = text_and_start
        positions = _POSITIONS.match(text, start)
        if not positions:
            return json.decoder.JSONArray(text_and_start, *rest)  # type: ignore[attr-defined]
        found = _ONE_POSITION.finditer(text, start, positions.end())
        lon_lats = ((float(position[1]), float(position[2])) for position in found)
        return np.fromiter(lon_lats, dtype=(float, 2)), positions.end()


def _documents(text: str) -> Iterator[Any]:
    decoder = _Decoder()
    end = 0
    while start := _TEXT_START.search(text, end):
        try:
            document, end = decoder.raw_decode(text, start.start())
        except (ValueError, RecursionError) as error:
            raise InputError(Message("plan.not_json", error=error)) from None
        yield document


def _shapes(item: Any) -> Iterator[Line]:
    if isinstance(item, dict) and item.get("crs") is not None and not _WGS84.search(str(item["crs"])):
        raise InputError(Message("plan.not_wgs84"))
    match item:
        case {"features": list(features)} | list(features):
            for number, feature in enumerate(features, 1):
                with errors_prefixed_with(FilePosition(feature=number)):
                    yield from _shapes(feature)
        case {"geometries": list(geometries)}:
            for geometry in geometries:
                yield from _shapes(geometry)
        case {"geometry": geometry}:
            if geometry is not None:
                yield from _shapes(geometry)
        case {"type": "Point"}:
            yield _SINGLE_POINT
        case {"type": "MultiPoint", "coordinates": list() | np.ndarray() as points}:
            yield from [_SINGLE_POINT] * len(points)
        case {"type": str(kind), "coordinates": coordinates} if kind in _DEPTHS:
            yield from _lines(coordinates, _DEPTHS[kind])
        case _:
            raise InputError(Message("map.not_borders"))


def _lines(coordinates: Any, depth: int) -> Iterator[Line]:
    if isinstance(coordinates, np.ndarray) and depth == 0:
        yield coordinates
    elif isinstance(coordinates, list) and (depth > 0 or not coordinates):
        for inner in coordinates:
            yield from _lines(inner, depth - 1)
    else:
        raise InputError(Message("map.unreadable_shape"))
