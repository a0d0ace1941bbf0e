"""What lies in an error ellipse, and the lines by which it and its bearings are drawn."""

import cmath
from math import cos, degrees, hypot, radians, sin, tau

from core.method.estimators.geodesy import course, destination
from core.model.position import Point
from core.model.triangulation import ErrorEllipse, InterfererPosition

_CORNERS = 72
_LEAST_LINE_M = 30_000


def is_inside(point: Point, ellipse: ErrorEllipse) -> bool:
    distance_m, bearing_deg = course(ellipse.centre, point)
    from_axis_rad = radians(bearing_deg - ellipse.major_axis_deg)
    along_m, across_m = distance_m * cos(from_axis_rad), distance_m * sin(from_axis_rad)
    return hypot(along_m / ellipse.semi_major_m, across_m / ellipse.semi_minor_m) <= 1


def outline_of(ellipse: ErrorEllipse) -> list[Point]:
    """Points along the ellipse, anticlockwise."""
    corners = []
    for step in range(_CORNERS):
        turn_rad = -tau * step / _CORNERS
        offset_m = complex(ellipse.semi_major_m * cos(turn_rad), ellipse.semi_minor_m * sin(turn_rad))
        distance_m, from_axis_rad = cmath.polar(offset_m)
        corners.append(
            destination(ellipse.centre, ellipse.major_axis_deg + degrees(from_axis_rad), distance_m)
        )
    return corners


def _line_lengths_m(position: InterfererPosition) -> list[float]:
    """How far to draw each bearing: through the ellipse or, with none, far enough to show why."""
    starts = [bearing.point for bearing in position.bearings]
    if ellipse := position.ellipse:
        return [course(start, ellipse.centre).distance_m + ellipse.semi_major_m for start in starts]
    spread_m = max((course(starts[0], start).distance_m for start in starts), default=0)
    return [max(_LEAST_LINE_M, 2 * spread_m)] * len(starts)


def bearing_lines(position: InterfererPosition) -> list[tuple[Point, Point]]:
    """The start and the end of each bearing's line."""
    return [
        (bearing.point, destination(bearing.point, bearing.azimuth_deg, length_m))
        for bearing, length_m in zip(position.bearings, _line_lengths_m(position), strict=True)
    ]
