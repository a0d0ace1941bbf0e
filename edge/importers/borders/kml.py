"""The lines and rings of a KML or KMZ file."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator

import numpy as np

from core.model.errors import InputError, errors_prefixed_with
from core.model.lines import Line
from core.model.message import Message
from edge.importers.decoding import decode_text
from edge.importers.plans import parse_placemarks
from edge.importers.text import MAX_BYTES, FilePosition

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


def kmz_shapes(content: bytes) -> Iterator[Line]:
    """The shapes of every KML in the archive: GDAL and QGIS write one for each layer."""
    for kml in _kml_files(content):
        yield from kml_shapes(decode_text(kml).content)


def _kml_files(content: bytes) -> list[bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if _is_kml(member.filename)]
            is_too_large = sum(member.file_size for member in members) > MAX_BYTES
            files = [] if is_too_large else [archive.read(member) for member in members]
    except zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError:
        raise InputError(Message("plan.damaged_archive")) from None
    if is_too_large:
        raise InputError(Message("map.borders_too_large", limit_mb=MAX_BYTES >> 20))
    if not files:
        raise InputError(Message("map.not_borders"))
    return files


def _is_kml(name: str) -> bool:
    return name.lower().endswith(".kml") and not name.startswith("__MACOSX/")


def _lon_lat(position: str) -> tuple[float, float]:
    try:
        lon, lat, *height = map(float, position.split(","))
    except ValueError:
        raise InputError(Message("plan.unreadable_coordinates")) from None
    if len(height) > 1:  # decimal commas
        raise InputError(Message("plan.unreadable_coordinates"))
    return lon, lat
