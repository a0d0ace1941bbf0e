"""Distances, bearings and areas on the WGS84 ellipsoid, good across the antimeridian."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import atan2, cos, degrees, radians, sin
from statistics import median
from typing import NamedTuple

from geographiclib.geodesic import Geodesic

from core.model.position import Point

_LEAST_M_PER_DEGREE_OF_LATITUDE = 110_500


class Course(NamedTuple):
    """The length of a geodesic, and its true bearing at the start."""

    distance_m: float
    bearing_deg: float


def course(start: Point, end: Point) -> Course:
    """The shortest way from one point to another.

    >>> [round(value) for value in course(Point(0, 179.5), Point(0, -179.5))]
    [111319, 90]
    """
    line = Geodesic.WGS84.Inverse(*start, *end)
    return Course(line["s12"], line["azi1"] % 360)


def destination(start: Point, bearing_deg: float, distance_m: float) -> Point:
    line = Geodesic.WGS84.Direct(*start, bearing_deg, distance_m)
    return Point(line["lat2"], line["lon2"])


def is_within(first: Point, second: Point, distance_m: float) -> bool:
    """Whether two points are less than this far apart."""
    # The first test spares the geodesic for most pairs of a large plan.
    is_near = abs(first.lat - second.lat) * _LEAST_M_PER_DEGREE_OF_LATITUDE < distance_m
    return is_near and course(first, second).distance_m < distance_m


def turn_deg(from_deg: float, to_deg: float) -> float:
    """The turn from one direction to another by the shorter way round, clockwise positive.

    >>> turn_deg(355, 10), turn_deg(10, 355)
    (15, -15)
    """
    return (to_deg - from_deg + 180) % 360 - 180


def median_deg(angles_deg: Sequence[float]) -> float:
    """The median of directions that lie roughly one way, from 0 to 360."""
    return median(_unwrapped(angles_deg)) % 360


def median_point(points: Sequence[Point]) -> Point:
    """The median latitude, with the median longitude."""
    lons = _unwrapped([point.lon for point in points])
    return Point(median(point.lat for point in points), _longitude(median(lons)))


def box_centre(points: Sequence[Point]) -> Point:
    """The centre of the box round the points."""
    lats = [point.lat for point in points]
    lons = _unwrapped([point.lon for point in points])
    return Point((min(lats) + max(lats)) / 2, _longitude((min(lons) + max(lons)) / 2))


def outside_m(point: Point, outline: Iterable[Point]) -> float:
    """How far a point lies outside a polygon; 0 inside it."""
    corners = []  # on a flat map round the point: east is the real part, and north the imaginary
    for corner in outline:
        distance_m, bearing_deg = course(point, corner)
        corners.append(distance_m * complex(sin(radians(bearing_deg)), cos(radians(bearing_deg))))
    sides = list(pairwise([*corners, corners[0]]))
    # From inside, a ray crosses an odd number of sides.
    if sum(_passes_to_the_east(start, end) for start, end in sides) % 2:
        return 0.0
    return min(_distance_to_side_m(start, end) for start, end in sides)


def _passes_to_the_east(start: complex, end: complex) -> bool:
    """Whether a side crosses the ray that runs east from the origin."""
    if (start.imag > 0) == (end.imag > 0):
        return False
    return start.real - start.imag * (end.real - start.real) / (end.imag - start.imag) > 0


def _distance_to_side_m(start: complex, end: complex) -> float:
    """The distance from the origin to the nearest point of a side."""
    if start == end:
        return abs(start)
    share = min(max((-start / (end - start)).real, 0), 1)
    return abs(start + share * (end - start))


def _unwrapped(angles_deg: Sequence[float]) -> list[float]:
    """Each angle moved by whole turns to lie nearest their mean direction."""
    east = sum(sin(radians(angle)) for angle in angles_deg)
    north = sum(cos(radians(angle)) for angle in angles_deg)
    mean_deg = degrees(atan2(east, north))
    return [angle + 360 * round((mean_deg - angle) / 360) for angle in angles_deg]


def _longitude(angle_deg: float) -> float:
    return angle_deg - 360 * round(angle_deg / 360)
