"""What lies under the marks of a report's map: the built-in outlines, the user's borders and a graticule."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil, cos, floor, log10, radians

import numpy as np

from core.method.estimators.geodesy import turn_deg
from core.model.lines import Line, Lines, Window
from core.model.report import BorderExcerpt
from core.text.degrees import latitude_words, longitude_words
from core.text.language import Language
from web.map_drawing import Map
from web.map_projection import offsets_m
from web.outlines import M_PER_DEGREE, outlines_for

# In the drawing's own units.
_STEP = 1.2
_BEYOND_FRAME = 12
_LEAST_BETWEEN_MERIDIANS, _LEAST_BETWEEN_PARALLELS = 90, 55

_LEAST_HEIGHT_M = 40_000
"""The built-in outlines may be kilometres off, so a closer map leaves them out."""
_MOST_WIDTH_M = 8_000_000
_POINTS_PER_SIDE = 9


def add_background(drawing: Map, words: Language, border: BorderExcerpt | None) -> None:
    """Add it to a map that has its labels, since the graticule's give way to those."""
    window = window_of(drawing)
    if not window:
        return
    if _height_m(drawing) >= _LEAST_HEIGHT_M:
        built_in = outlines_for(window.lon_step_deg)
        drawing.land = [_drawn(drawing, ring) for ring in built_in.land.rings_in(window)]
        for line in built_in.borders.pieces_in(window):
            drawing.borders.append(("built_in", _drawn(drawing, line)))
    if border:
        for line in Lines.from_degrees(border.lines).pieces_in(window):
            drawing.borders.append(("own", _drawn(drawing, line)))
    _add_graticule(drawing, window, words)


def window_of(drawing: Map) -> Window | None:
    """The latitudes and longitudes round a map. None if it spans continents or holds a pole."""
    if drawing.size.real / drawing.units_per_m > _MOST_WIDTH_M:
        return None
    middle = drawing.point_at(drawing.size / 2)
    rim = [drawing.point_at(at) for at in _round_the_frame(drawing.size)]
    lats = [point.lat for point in rim]
    lons = [middle.lon + turn_deg(middle.lon, point.lon) for point in rim]
    if max(lons) - min(lons) > 180:
        return None
    lat_step_deg = _STEP / drawing.units_per_m / M_PER_DEGREE
    lon_step_deg = lat_step_deg / cos(radians(middle.lat))
    # Rounded, so that another machine's last digits choose the same points of a line.
    limits_deg = min(lons), min(lats), max(lons), max(lats), lon_step_deg, lat_step_deg
    return Window(*(round(limit_deg, 7) for limit_deg in limits_deg))


def _height_m(drawing: Map) -> float:
    return drawing.size.imag / drawing.units_per_m


def _round_the_frame(size: complex) -> Iterator[complex]:
    """The middle, and a little outside the corners and the middles of the sides."""
    for x in (-_BEYOND_FRAME, size.real / 2, size.real + _BEYOND_FRAME):
        for y in (-_BEYOND_FRAME, size.imag / 2, size.imag + _BEYOND_FRAME):
            yield complex(x, y)


def _drawn(drawing: Map, line: Line) -> list[complex]:
    from_middle_m = offsets_m(drawing.origin, line) - drawing.shift_m
    return list(map(complex, drawing.size / 2 + from_middle_m * drawing.units_per_m))


def _add_graticule(drawing: Map, window: Window, words: Language) -> None:
    """Each line is labelled where it meets the frame."""
    count = _POINTS_PER_SIDE if _height_m(drawing) >= _LEAST_HEIGHT_M else 2
    lons, lats = np.linspace(window.west, window.east, count), np.linspace(window.south, window.north, count)
    width, height = drawing.size.real, drawing.size.imag
    unit_lat_deg, unit_lon_deg = window.lat_step_deg / _STEP, window.lon_step_deg / _STEP
    for lat in _round_values(window.south, window.north, unit_lat_deg * _LEAST_BETWEEN_PARALLELS):
        line = _drawn(drawing, np.column_stack([lons, np.full(count, lat)]))
        drawing.graticule.append(line)
        ends = [*_crossings(line, 0, 1j * height), *_crossings(line, width, width + 1j * height)]
        drawing.edge_label(ends, words.say(latitude_words(lat)))
    for lon in _round_values(window.west, window.east, unit_lon_deg * _LEAST_BETWEEN_MERIDIANS):
        line = _drawn(drawing, np.column_stack([np.full(count, lon), lats]))
        drawing.graticule.append(line)
        ends = [*_crossings(line, 0, width), *_crossings(line, 1j * height, width + 1j * height)]
        drawing.edge_label(ends, words.say(longitude_words(lon)))


def _round_values(low: float, high: float, least_step: float) -> list[float]:
    """The multiples between two values of a step that is 1, 2 or 5 times a power of ten.

    >>> _round_values(26.2, 27.6, 0.3)
    [26.5, 27.0, 27.5]
    """
    decade = 10.0 ** floor(log10(least_step))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least_step)
    return [number * step for number in range(ceil(low / step), floor(high / step) + 1)]


def _crossings(line: Sequence[complex], start: complex, end: complex) -> Iterator[complex]:
    """Where a line crosses one side of the frame."""
    # Seen from the side, which then runs from 0 to 1 along the real axis.
    for first, second in pairwise((at - start) / (end - start) for at in line):
        if (first.imag < 0) != (second.imag < 0):
            along = first.real - first.imag * (second.real - first.real) / (second.imag - first.imag)
            if 0 < along < 1:
                yield start + along * (end - start)
