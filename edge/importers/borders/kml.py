"""The lines and rings of a KML file."""

import re
from collections.abc import Iterator

import numpy as np

from core.model.errors import InputError, errors_prefixed_with
from core.model.lines import Line
from core.model.message import Message
from edge.importers.plans import parse_placemarks
from edge.importers.text import FilePosition

_KML_ELEMENT = re.compile(r"<(\w+:)?(kml|Placemark)\b")  # <kml
_POSITION = re.compile(r"\S+(?:(?:(?<=,)\s+|\s+(?=,))\S+)*")  # 27.5,53.9,0 or 27.5, 53.9


def kml_shapes(text: str) -> Iterator[Line]:
    """Each line, ring or single point, with its coordinates as they are written."""
    if not _KML_ELEMENT.search(text):
        raise InputError(Message("map.not_borders"))
    for placemark in parse_placemarks(text):
        with errors_prefixed_with(FilePosition(placemark.line)):
            for _, coordinates in placemark.shapes:
                positions = (_lon_lat(position[0]) for position in _POSITION.finditer(coordinates))
                yield np.fromiter(positions, dtype=(float, 2))


def _lon_lat(position: str) -> tuple[float, float]:
    try:
        lon, lat, *height = map(float, position.split(","))
    except ValueError:
        raise InputError(Message("plan.unreadable_coordinates")) from None
    if len(height) > 1:  # decimal commas
        raise InputError(Message("plan.unreadable_coordinates"))
    return lon, lat
