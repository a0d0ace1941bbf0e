"""A transmitter's position from bearings, on the WGS84 ellipsoid, with its error ellipse.

The position is the one of maximum likelihood for independent, normal bearing errors, found by Gauss-Newton
steps (D. J. Torrieri, "Statistical theory of passive location systems", IEEE Transactions on Aerospace and
Electronic Systems, AES-20(2), 1984, 183-198).

The linearised ellipse of that theory is too small when errors are of some degrees, since a bearing's band
widens with distance. So it gives only the shape, and is enlarged until it holds 95 % of the probability.

On the flat maps here, a point is a complex number of metres whose real part runs north and imaginary part
east. Its phase is then an azimuth.
"""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from math import degrees, log, radians, sqrt
from statistics import NormalDist
from typing import Self

import numpy as np
from geographiclib.geodesic import Geodesic
from numpy.typing import NDArray

from core.method.estimators.geodesy import course, destination
from core.model.position import Point
from core.model.triangulation import (
    CONFIDENCE_PERCENT,
    MAX_RANGE_M,
    MIN_CROSSING_DEG,
    ErrorEllipse,
    MeasuredBearing,
    NoPosition,
)

MOST_INDEPENDENT_BEARINGS = 10
"""Further ones do not shrink the ellipse, since the error that they share would then be the larger part."""

_CONFIDENCE = CONFIDENCE_PERCENT / 100
_LINEAR_RADIUS = sqrt(-2 * log(1 - _CONFIDENCE))
"""The size of the linearised ellipse, in standard deviations."""
_MOST_ENLARGEMENT = 2.0
"""Beyond this, the likely region is a wedge, for which no ellipse can stand."""
_FALSE_DISAGREEMENT = 0.005
"""How often good bearings are refused as disagreeing."""
_LEAST_RANGE_M = 100.0
"""Within a zone's own width, its bearing says nothing."""

_MOST_CROSSED = 16
_MOST_STEPS = 50
_SETTLED_M = 0.01
_MAPS = 3

# The probability is summed over rings round the position, out to 12 standard deviations.
_RING_WIDTH, _RINGS, _POINTS_PER_RING = 0.2, 60, 48

_Points = NDArray[np.complex128]
_Numbers = NDArray[np.float64]


def triangulate(bearings: Sequence[MeasuredBearing]) -> ErrorEllipse | NoPosition:
    """Cross the bearings, or say why they give no position.

    >>> south = MeasuredBearing(point=Point(-0.5, 30), azimuth_deg=0, error_deg=1)
    >>> west = MeasuredBearing(point=Point(0, 29), azimuth_deg=90, error_deg=1)
    >>> ellipse = triangulate([south, west])
    >>> round(ellipse.centre.lon, 6), round(ellipse.semi_major_m, -2), round(ellipse.semi_minor_m, -2)
    (30.0, 4800.0, 2400.0)
    """
    if len(bearings) < 2:
        return NoPosition.TOO_FEW
    lines = _FlatBearings.seen_from(bearings[0].point, bearings)
    start = _best_crossing(lines)
    if start is None:
        return NoPosition.DIVERGING if _cross_well(lines.directions) else NoPosition.PARALLEL

    # A flat map is exact only at its middle, so each fit is made again on a map round its result.
    centre = _moved(bearings[0].point, start)
    for _ in range(_MAPS):
        centre = _moved(centre, _likeliest_point(_FlatBearings.seen_from(centre, bearings)))
    lines = _FlatBearings.seen_from(centre, bearings)
    if refusal := _refusal(lines):
        return refusal
    if max(course(bearing.point, centre).distance_m for bearing in bearings) > MAX_RANGE_M:
        return NoPosition.TOO_FAR

    major_m, minor_m = _standard_axes_m(lines)
    radius = max(_radius_holding_confidence(lines, major_m, minor_m), _LINEAR_RADIUS)
    if radius > _MOST_ENLARGEMENT * _LINEAR_RADIUS:
        return NoPosition.TOO_UNCERTAIN
    radius *= sqrt(max(1, len(bearings) / MOST_INDEPENDENT_BEARINGS))
    return ErrorEllipse(
        centre=centre,
        semi_major_m=radius * abs(major_m),
        semi_minor_m=radius * abs(minor_m),
        major_axis_deg=degrees(cmath.phase(major_m)) % 180,
    )


@dataclass(frozen=True)
class _FlatBearings:
    """The bearings on a flat map."""

    starts_m: _Points
    directions: _Points
    """Each of length 1."""
    errors_rad: _Numbers

    @classmethod
    def seen_from(cls, middle: Point, bearings: Sequence[MeasuredBearing]) -> Self:
        """The map that is exact at its middle: for the angle of each miss, and for how fast that changes."""
        starts_m, directions = [], []
        for bearing in bearings:
            way = Geodesic.WGS84.Inverse(*middle, *bearing.point, Geodesic.AZIMUTH | Geodesic.REDUCEDLENGTH)
            convergence_deg = way["azi2"] - way["azi1"]  # of the meridians
            starts_m.append(cmath.rect(way["m12"], radians(way["azi1"])))
            directions.append(cmath.rect(1, radians(bearing.azimuth_deg - convergence_deg)))
        errors_rad = np.radians([bearing.error_deg for bearing in bearings])
        return cls(np.array(starts_m), np.array(directions), errors_rad)

    def misses(self, at_m: complex | _Points) -> _Numbers:
        """The angle by which each bearing misses a point, in standard deviations."""
        return np.angle(self.directions * self._ways_to(at_m).conj()) / self.errors_rad

    def chi_squared(self, at_m: complex | _Points) -> _Numbers:
        return np.asarray(np.sum(self.misses(at_m) ** 2, axis=-1))

    def slopes(self, at_m: complex | _Points) -> _Numbers:
        """How far the way to a point turns, in standard deviations, for a metre north and one east."""
        ways_m = self._ways_to(at_m)
        # The small term keeps a point that lies on a zone itself from dividing by zero.
        sideways = 1j * ways_m / (np.abs(ways_m) ** 2 + _SETTLED_M**2) / self.errors_rad
        return np.stack([sideways.real, sideways.imag], axis=-1)

    def information(self, at_m: complex | _Points) -> _Numbers:
        """Fisher's matrix, which is the inverse of the linearised covariance."""
        slopes = self.slopes(at_m)
        return np.asarray(slopes.mT @ slopes)

    def _ways_to(self, at_m: complex | _Points) -> _Points:
        return np.asarray(np.subtract.outer(at_m, self.starts_m))


def _best_crossing(lines: _FlatBearings) -> complex | None:
    """Of the points where two bearings meet ahead of both zones, the one that suits all bearings best."""
    count = len(lines.starts_m)
    spread_out = np.linspace(0, count - 1, min(count, _MOST_CROSSED), dtype=int)
    crossings_m = []
    for first, second in combinations(spread_out, 2):
        sine = _cross(lines.directions[first], lines.directions[second])
        if sine == 0:
            continue
        baseline_m = lines.starts_m[second] - lines.starts_m[first]
        along_first_m = _cross(baseline_m, lines.directions[second]) / sine
        along_second_m = _cross(baseline_m, lines.directions[first]) / sine
        if along_first_m > 0 and along_second_m > 0:
            crossings_m.append(lines.starts_m[first] + along_first_m * lines.directions[first])
    if not crossings_m:
        return None
    return complex(crossings_m[np.argmin(lines.chi_squared(np.array(crossings_m)))])


def _cross(first: complex, second: complex) -> float:
    return (first.conjugate() * second).imag


def _likeliest_point(lines: _FlatBearings) -> complex:
    """Gauss-Newton steps from the middle of the map. A step that makes the fit worse is halved."""
    at_m = 0j
    for _ in range(_MOST_STEPS):
        (north_m, east_m), *_ = np.linalg.lstsq(lines.slopes(at_m), lines.misses(at_m))
        step_m = complex(north_m, east_m)
        while abs(step_m) > _SETTLED_M and lines.chi_squared(at_m + step_m) > lines.chi_squared(at_m):
            step_m /= 2
        at_m += step_m
        if abs(step_m) <= _SETTLED_M or abs(at_m) > MAX_RANGE_M:
            break
    return at_m


def _moved(start: Point, by_m: complex) -> Point:
    """Lines that are all but parallel meet anywhere, so the move is kept from going round the world."""
    return destination(start, degrees(cmath.phase(by_m)), min(abs(by_m), 2 * MAX_RANGE_M))


def _refusal(lines: _FlatBearings) -> NoPosition | None:
    """Why the middle of the map, which suits the bearings best, is still no position."""
    if not _cross_well(lines.directions):
        return NoPosition.PARALLEL
    spare_bearings = len(lines.starts_m) - 2
    if spare_bearings and lines.chi_squared(0j) > _most_chi_squared(spare_bearings):
        return NoPosition.DISAGREE
    if np.abs(lines.starts_m).min() < _LEAST_RANGE_M:
        return NoPosition.TOO_UNCERTAIN
    if not _cross_well(lines.starts_m):
        return NoPosition.PARALLEL
    if _chi_squared_at_infinity(lines) - lines.chi_squared(0j) < _LINEAR_RADIUS**2:
        return NoPosition.TOO_UNCERTAIN  # the likely region has no far end
    return None


def _chi_squared_at_infinity(lines: _FlatBearings) -> float:
    """How badly the bearings suit a transmitter so far away that they should all be parallel."""
    weights = lines.errors_rad**-2
    turns_rad = np.angle(lines.directions * np.sum(weights * lines.directions).conj())
    return float(np.sum(weights * turns_rad**2))


def _cross_well(directions: _Points) -> bool:
    """Whether some two lines are far enough from parallel, and from opposed."""
    from_first_deg = (np.angle(directions / directions[0], deg=True) + 90) % 180 - 90
    return bool(np.ptp(from_first_deg) >= MIN_CROSSING_DEG)


def _most_chi_squared(degrees_of_freedom: int) -> float:
    """The χ² that chance seldom exceeds, by Wilson and Hilferty's approximation. The tables give:

    >>> [round(_most_chi_squared(count), 1) for count in (1, 4, 30)]  # 7.9, 14.9 and 53.7
    [7.9, 14.9, 53.7]
    """
    variance = 2 / (9 * degrees_of_freedom)
    cube_root = NormalDist(1 - variance, sqrt(variance)).inv_cdf(1 - _FALSE_DISAGREEMENT)
    return degrees_of_freedom * cube_root**3


def _standard_axes_m(lines: _FlatBearings) -> tuple[complex, complex]:
    """The long and the short half axis of the linearised ellipse of one standard deviation."""
    strengths, axes = np.linalg.eigh(lines.information(0j))  # the weaker direction comes first
    north_m, east_m = axes / np.sqrt(strengths)
    return complex(north_m[0], east_m[0]), complex(north_m[1], east_m[1])


def _radius_holding_confidence(lines: _FlatBearings, major_m: complex, minor_m: complex) -> float:
    """How many times the standard ellipse must be enlarged to hold 95 % of the probability.

    The likelihood is weighted by Jeffreys's prior, the root of Fisher's determinant. For two bearings, that
    takes every pair of true directions as equally likely beforehand.
    """
    radii = (np.arange(_RINGS) + 0.5) * _RING_WIDTH
    turns = np.linspace(0, 2 * np.pi, _POINTS_PER_RING, endpoint=False)
    standard_ellipse_m = major_m * np.cos(turns) + minor_m * np.sin(turns)
    least = lines.chi_squared(0j)
    weights = []
    for radius in radii:
        ring_m = radius * standard_ellipse_m
        likelihood = np.exp((least - lines.chi_squared(ring_m)) / 2)
        prior = np.sqrt(np.abs(np.linalg.det(lines.information(ring_m))))
        weights.append(radius * np.sum(likelihood * prior))
    held = np.cumsum(weights) / np.sum(weights)
    return float(np.interp(_CONFIDENCE, held, radii + _RING_WIDTH / 2))
