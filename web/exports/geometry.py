"""Lines and rings for GIS programs, which join two points straight on a grid of degrees."""

from collections.abc import Sequence
from itertools import pairwise

from core.method.estimators.geodesy import course, destination, turn_deg
from core.model.position import Point

Shape = tuple[Point, ...]

_PIECES_OF_A_GEODESIC = 16


def geodesic_points(start: Point, end: Point) -> list[Point]:
    """Points along the shortest way, which is a curve on such a grid."""
    distance_m, bearing_deg = course(start, end)
    steps = range(_PIECES_OF_A_GEODESIC + 1)
    return [destination(start, bearing_deg, distance_m * step / _PIECES_OF_A_GEODESIC) for step in steps]


def cut_at_antimeridian(points: Sequence[Point]) -> list[Shape]:
    """A line, in pieces that each stay on one side (RFC 7946, 3.1.9).

    >>> [[tuple(point) for point in piece] for piece in cut_at_antimeridian([Point(0, 179), Point(4, -177)])]
    [[(0, 179), (1.0, 180)], [(1.0, -180), (4, -177)]]
    """
    pieces = [[points[0]]]
    for start, end in pairwise(points):
        if abs(end.lon - start.lon) > 180:
            edge_lon = 180 if start.lon > 0 else -180
            span_deg = turn_deg(start.lon, end.lon)
            share = (edge_lon - start.lon) / span_deg if span_deg else 0
            lat = start.lat + share * (end.lat - start.lat)
            pieces[-1].append(Point(lat, edge_lon))
            pieces.append([Point(lat, -edge_lon)])
        pieces[-1].append(end)
    return list(map(tuple, pieces))


def closed_rings(corners: Sequence[Point]) -> list[Shape]:
    """A convex outline as one ring, or as one on each side of the antimeridian. Round a pole, it has none."""
    match cut_at_antimeridian([*corners, corners[0]]):
        case [whole]:
            return [whole]
        case [first, beyond, last]:
            return [(*first, *last), (*beyond, beyond[0])]
        case _:
            return []
