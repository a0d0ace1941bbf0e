"""Distances, bearings and areas on the WGS84 ellipsoid, good across the antimeridian."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import atan2, cos, degrees, radians, sin
from statistics import median

from geographiclib.geodesic import Geodesic

from core.model.position import Point

_LEAST_M_PER_DEGREE_OF_LATITUDE = 110_500


def course(start: Point, end: Point) -> tuple[float, float]:
    """The distance in metres, and the true bearing at the start.

    >>> [round(value) for value in course(Point(0, 179.5), Point(0, -179.5))]
    [111319, 90]
    """
    line = Geodesic.WGS84.Inverse(*start, *end)
    return line["s12"], line["azi1"] % 360


def destination(start: Point, bearing_deg: float, distance_m: float) -> Point:
    line = Geodesic.WGS84.Direct(*start, bearing_deg, distance_m)
    return Point(line["lat2"], line["lon2"])


def is_within(one: Point, other: Point, distance_m: float) -> bool:
    # The first test spares the geodesic for most pairs of a large plan.
    is_near = abs(one.lat - other.lat) * _LEAST_M_PER_DEGREE_OF_LATITUDE < distance_m
    return is_near and course(one, other)[0] < distance_m


def turn_deg(from_deg: float, to_deg: float) -> float:
    """The shorter way round, clockwise positive.

    >>> turn_deg(355, 10), turn_deg(10, 355)
    (15, -15)
    """
    return (to_deg - from_deg + 180) % 360 - 180


def median_deg(angles_deg: Sequence[float]) -> float:
    """The median of directions that lie roughly one way, from 0 to 360."""
    return median(_unwrapped(angles_deg)) % 360


def median_point(points: Sequence[Point]) -> Point:
    return Point(median(p.lat for p in points), _longitude(median(_unwrapped([p.lon for p in points]))))


def middle(points: Sequence[Point]) -> Point:
    """The centre of the box round the points."""
    lats, lons = [point.lat for point in points], _unwrapped([point.lon for point in points])
    return Point((min(lats) + max(lats)) / 2, _longitude((min(lons) + max(lons)) / 2))


def outside_m(point: Point, outline: Iterable[Point]) -> float:
    """How far a point lies outside a polygon; 0 inside it."""
    corners = [_east_north_m(point, corner) for corner in outline]
    sides = list(pairwise([*corners, corners[0]]))
    crossings = sum((a.imag > 0) != (b.imag > 0) and _easting_at_zero(a, b) > 0 for a, b in sides)
    return 0.0 if crossings % 2 else min(_from_origin(a, b) for a, b in sides)


def _east_north_m(origin: Point, point: Point) -> complex:
    distance_m, bearing_deg = course(origin, point)
    return distance_m * complex(sin(radians(bearing_deg)), cos(radians(bearing_deg)))


def _easting_at_zero(a: complex, b: complex) -> float:
    return a.real - a.imag * (b.real - a.real) / (b.imag - a.imag)


def _from_origin(a: complex, b: complex) -> float:
    """The distance to the nearest point of a side."""
    share = 0 if a == b else min(max((-a / (b - a)).real, 0), 1)
    return abs(a + share * (b - a))


def _unwrapped(angles_deg: Sequence[float]) -> list[float]:
    """Each angle moved by whole turns to lie nearest their mean direction."""
    mean_deg = degrees(atan2(*(sum(part(radians(a)) for a in angles_deg) for part in (sin, cos))))
    return [angle + 360 * round((mean_deg - angle) / 360) for angle in angles_deg]


def _longitude(angle_deg: float) -> float:
    return angle_deg - 360 * round(angle_deg / 360)
