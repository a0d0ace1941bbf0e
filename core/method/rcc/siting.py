"""Whether a place and a zone are sited as the method asks (5.4, 5.6, 8.3, 8.8, Г.2)."""

from collections.abc import Iterable, Iterator, Sequence
from math import hypot, log10, sqrt
from statistics import median

from core.method.estimators.geodesy import course, is_within, outside_m
from core.method.rcc.field import DIPOLE_GAIN_DBI
from core.model.campaign import PlannedZone, Visit
from core.model.campaign_results import CheckedVisit
from core.model.position import Point
from core.model.transmitter import Transmitter
from core.model.warnings import MethodWarning, WarningCode

ZONE_RADIUS_M = hypot(50, 50)
"""Reaches the corners of a square of 100 m, however it is turned."""
GNSS_WANDER_M = 10.0

_SAME_SPOT_M = 5.0
_ZONE_SPACING_M = 500.0
_LARGEST_APERTURE_M = 20.0
_MAX_EIRP_ERROR_DB = 6.0
_LIGHT_M_PER_S = 299_792_458


def far_field_m(aperture_m: float, freq_hz: float) -> float:
    """Formula 1.

    >>> round(far_field_m(10, 600e6))
    400
    """
    return 2 * aperture_m**2 * freq_hz / _LIGHT_M_PER_S


def eirp_dbw(e_dbuvm: float, distance_m: float) -> float:
    """Г.1, which holds on an open path. 1 kW of ERP gives 106.9 dBµV/m at 1 km:

    >>> round(eirp_dbw(106.92, 1000) - DIPOLE_GAIN_DBI, 1)
    30.0
    """
    return e_dbuvm - 120 + 10 * log10(distance_m**2 / 30)


def outside_zone_m(point: Point, site: PlannedZone) -> float:
    if site.outline:
        return outside_m(point, site.outline)
    return max(0, course(point, site.point)[0] - ZONE_RADIUS_M) if site.point else 0.0


def place_cautions(
    visit: Visit, site: PlannedZone, transmitter: Transmitter, counted: Iterable[Visit]
) -> list[MethodWarning]:
    """`counted` are the zone's earlier places for the same transmitter."""
    found = [*_height(visit), *_position(visit, site, counted), *_near_field(visit.point, transmitter)]
    if visit.azimuth_deg is None:
        found.append(
            MethodWarning(WarningCode.NO_AZIMUTH if visit.compass_deg is None else WarningCode.NO_DECLINATION)
        )
    return found


def spacing_cautions(site: PlannedZone, others: Iterable[PlannedZone]) -> list[MethodWarning]:
    return [
        MethodWarning(
            WarningCode.CLOSE_ZONES,
            {"zone": other.name, "distance_m": int(course(site.point, other.point)[0])},
        )
        for other in others
        if other is not site
        and site.point
        and other.point
        and is_within(site.point, other.point, _ZONE_SPACING_M)
    ]


def power_cautions(counted: Sequence[CheckedVisit], transmitter: Transmitter) -> list[MethodWarning]:
    """Too much power is suspect on any path, and too little only on an open one."""
    if transmitter.erp_w is None:
        return []
    declared_dbw = 10 * log10(transmitter.erp_w) + DIPOLE_GAIN_DBI
    found_db, open_db = [], []
    for entry in counted:
        result = entry.visit.place and entry.visit.place.result
        if result and result.e_dbuvm is not None and entry.distance_m:
            excess_db = eirp_dbw(result.e_dbuvm, entry.distance_m) - declared_dbw
            found_db += [excess_db] * (not result.upper_bound)
            open_db += [excess_db] * (not entry.visit.obstructed)
    for excesses_db, sign in ((found_db, 1), (open_db, -1)):
        if excesses_db and sign * median(excesses_db) >= _MAX_EIRP_ERROR_DB:
            return [MethodWarning(WarningCode.EIRP, {"excess_db": median(excesses_db)})]
    return []


def _height(visit: Visit) -> Iterator[MethodWarning]:
    if visit.height_m is None:
        yield MethodWarning(WarningCode.NO_HEIGHT)
    elif visit.height_m < 2 or (visit.height_m > 10 and not visit.on_roof):
        yield MethodWarning(
            WarningCode.ROOF_HEIGHT if visit.on_roof else WarningCode.HEIGHT, {"height_m": visit.height_m}
        )


def _position(visit: Visit, site: PlannedZone, counted: Iterable[Visit]) -> Iterator[MethodWarning]:
    if not (point := visit.point):
        yield MethodWarning(WarningCode.NO_POSITION)
        return
    if (beyond_m := outside_zone_m(point, site)) > _SAME_SPOT_M:
        yield MethodWarning(WarningCode.OUTSIDE_ZONE, {"outside_m": beyond_m})
    if twin := next(
        (one for one in counted if one.point and is_within(point, one.point, _SAME_SPOT_M)), None
    ):
        yield MethodWarning(WarningCode.SAME_SPOT, {"apart_m": _SAME_SPOT_M, "label": twin.label})
    if visit.moved_m and visit.moved_m > GNSS_WANDER_M:
        yield MethodWarning(WarningCode.MOVED, {"moved_m": visit.moved_m})


def _near_field(point: Point | None, transmitter: Transmitter) -> Iterator[MethodWarning]:
    far_m = far_field_m(transmitter.aperture_m or _LARGEST_APERTURE_M, transmitter.freq_hz)
    if not (point and transmitter.point and is_within(point, transmitter.point, far_m)):
        return
    distance_m = course(point, transmitter.point)[0]
    if transmitter.aperture_m:
        yield MethodWarning(WarningCode.NEAR_FIELD, {"distance_m": distance_m, "far_m": far_m})
    else:
        aperture_m = _LARGEST_APERTURE_M * sqrt(distance_m / far_m)
        yield MethodWarning(
            WarningCode.MAYBE_NEAR_FIELD, {"distance_m": distance_m, "aperture_m": aperture_m}
        )
