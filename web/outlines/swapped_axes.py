"""Telling whether a user's borders were saved with latitude first.

Within 90° of Greenwich such a file is valid, and shows a mirrored country somewhere else.
"""

from collections.abc import Sequence

import numpy as np

from core.model.lines import Line, Lines, Window
from core.model.position import Point
from web.outlines import outlines_for

_POINTS_TRIED = 60
_NEAR_DEG = 0.1
"""A point that is so near a built-in coast or border counts as on it."""
_LEAST_SPAN_DEG = 1
"""A smaller shape could lie along a coast by chance."""
_LEAST_SHARE_SWAPPED, _MOST_SHARE_AS_WRITTEN = 0.7, 0.35
_FAR_DEG = 5


def fits_only_when_swapped(lines: Lines) -> bool:
    """Whether the lines follow the built-in coasts and borders once they are swapped, and not before."""
    points = lines.sample(_POINTS_TRIED)
    if np.abs(points).max() > 90 or np.ptp(points, axis=0).max() < _LEAST_SPAN_DEG:
        return False
    if _share_on_outlines(points) > _MOST_SHARE_AS_WRITTEN:
        return False
    return _share_on_outlines(points[:, ::-1]) >= _LEAST_SHARE_SWAPPED


def is_near_only_when_swapped(lines: Lines, here: Sequence[Point]) -> bool:
    """Whether the lines are far from these points, but would pass near them if they were swapped."""
    points = lines.sample(_POINTS_TRIED)
    if not here or np.abs(points).max() > 90:
        return False
    middle = np.median([(point.lon, point.lat) for point in here], axis=0)
    as_written_deg = np.hypot(*(points - middle).T).min()
    swapped_deg = np.hypot(*(points[:, ::-1] - middle).T).min()
    return bool(swapped_deg < _FAR_DEG and as_written_deg > max(3 * swapped_deg, 1))


def _share_on_outlines(points: Line) -> float:
    return sum(_is_on_outline(lon, lat) for lon, lat in points) / len(points)


def _is_on_outline(lon: float, lat: float) -> bool:
    step_deg = _NEAR_DEG / 2
    window = Window(lon - _NEAR_DEG, lat - _NEAR_DEG, lon + _NEAR_DEG, lat + _NEAR_DEG, step_deg, step_deg)
    outlines = outlines_for(step_deg)
    return any(len(piece) for lines in (outlines.borders, outlines.land) for piece in lines.pieces_in(window))
