"""The reports' projection, for a whole line at once. A geodesic for each point of a coast is too slow."""

import numpy as np
from geographiclib.geodesic import Geodesic
from numpy.typing import NDArray

from core.model.lines import Line
from core.model.position import Point

_EQUATOR_M = Geodesic.WGS84.a
_ECCENTRICITY_SQUARED = Geodesic.WGS84.f * (2 - Geodesic.WGS84.f)
_MEAN_RADIUS_M = 6_371_009


def offsets_m(origin: Point, line: Line) -> NDArray[np.complex128]:
    """How far each point lies east (the real part) and south of the origin, along the ground.

    It takes the straight chord's direction, and the arc over that chord. That is within 1 part in 4,000 of
    the geodesic up to 4,000 km, and far closer nearby.
    """
    lat, lon = np.radians(origin)
    x, y, z = _earth_centred_m(line) - _earth_centred_m(np.array([[origin.lon, origin.lat]]))
    east_m = -np.sin(lon) * x + np.cos(lon) * y
    north_m = -np.sin(lat) * (np.cos(lon) * x + np.sin(lon) * y) + np.cos(lat) * z
    chord_m = np.sqrt(x**2 + y**2 + z**2)
    arc_m = 2 * _MEAN_RADIUS_M * np.arcsin(np.minimum(chord_m / (2 * _MEAN_RADIUS_M), 1))
    return np.asarray(arc_m * np.exp(1j * np.arctan2(-north_m, east_m)))


def _earth_centred_m(line: Line) -> NDArray[np.float64]:
    """The x, y and z of points on the WGS84 ellipsoid."""
    lon, lat = np.radians(line).T
    normal_m = _EQUATOR_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    from_axis_m = normal_m * np.cos(lat)
    z_m = normal_m * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return np.array([from_axis_m * np.cos(lon), from_axis_m * np.sin(lon), z_m])
