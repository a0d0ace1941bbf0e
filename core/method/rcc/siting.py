"""Whether a place and a zone are sited as the RCC method asks (5.4, 5.6, 8.3, 8.8, Г.2)."""

from collections.abc import Iterable, Iterator, Sequence
from math import ceil, hypot, log10, sqrt
from statistics import median

from core.method.estimators.geodesy import course, is_within, outside_m
from core.method.rcc.clearance import least_distance_m
from core.method.rcc.field import DIPOLE_GAIN_DBI, LIGHT_M_PER_S
from core.model import warnings
from core.model.campaign import PlannedZone, Visit
from core.model.campaign_results import CheckedVisit
from core.model.position import MAX_PHONE_ERROR_M, PHONE, Point
from core.model.transmitter import Transmitter
from core.model.warnings import MethodWarning, WarningCode

ZONE_SIDE_M = 100.0  # 1.2.1
ZONE_RADIUS_M = hypot(ZONE_SIDE_M / 2, ZONE_SIDE_M / 2)  # reaches the corners, however the square is turned
GNSS_WANDER_M = 10.0

_SAME_SPOT_M = 5.0
_ACCURACY_STEP_M = 5.0
_LARGEST_APERTURE_M = 20.0  # assumed where none is stated
_MAX_EIRP_ERROR_DB = 6.0  # Г.2


def far_field_m(aperture_m: float, freq_hz: float) -> float:
    """The distance at which an antenna's far field begins: 2D²/λ (5.4, formula 1).

    >>> round(far_field_m(10, 600e6))
    400
    """
    return 2 * aperture_m**2 * freq_hz / LIGHT_M_PER_S


def eirp_dbw(e_dbuvm: float, distance_m: float) -> float:
    """The EIRP that gives this field on an open path: E²R²/30 (formula Г.1).

    1 kW of ERP gives 106.9 dBµV/m at 1 km:

    >>> round(eirp_dbw(106.92, 1000) - DIPOLE_GAIN_DBI, 1)
    30.0
    """
    return e_dbuvm - 120 + 10 * log10(distance_m**2 / 30)


def outside_zone_m(point: Point, zone: PlannedZone) -> float:
    """How far a point lies outside a zone; 0 inside it, or if the zone has no position."""
    if zone.outline:
        return outside_m(point, zone.outline)
    if zone.point:
        return max(0, course(point, zone.point).distance_m - ZONE_RADIUS_M)
    return 0.0


def place_warnings(
    visit: Visit, zone: PlannedZone, transmitter: Transmitter, earlier: Iterable[Visit]
) -> list[MethodWarning]:
    """What is amiss with a place. `earlier` are the zone's counted places for the same transmitter."""
    return [
        *_height_warnings(visit),
        *_position_warnings(visit, zone, earlier),
        *_near_field_warnings(visit.point, transmitter),
        *_under_beam_warnings(visit.point, transmitter),
        *_azimuth_warnings(visit),
    ]


def spacing_warnings(zone: PlannedZone, plan: Iterable[PlannedZone]) -> Iterator[MethodWarning]:
    """A warning for each other zone of the plan that is too close (8.8)."""
    centre = zone.point
    if centre is None:
        return
    for other in plan:
        if other is not zone and other.point and is_within(centre, other.point, warnings.MIN_ZONE_SPACING_M):
            distance_m = int(course(centre, other.point).distance_m)
            yield MethodWarning(WarningCode.CLOSE_ZONES, {"zone": other.name, "distance_m": distance_m})


def power_warnings(counted: Sequence[CheckedVisit], transmitter: Transmitter) -> Iterator[MethodWarning]:
    """A warning if the zone's fields imply another power than the declared one (Г.2)."""
    if transmitter.erp_w is None:
        return
    declared_dbw = 10 * log10(transmitter.erp_w) + DIPOLE_GAIN_DBI
    measured_excesses_db = []
    open_path_excesses_db = []
    for checked in counted:
        place = checked.visit.place
        if place is None or place.result.e_dbuvm is None or not checked.distance_m:
            continue
        excess_db = eirp_dbw(place.result.e_dbuvm, checked.distance_m) - declared_dbw
        if not place.result.upper_bound:  # too much is suspect on any path, but a bound cannot show it
            measured_excesses_db.append(excess_db)
        if not checked.visit.obstructed:  # too little is suspect only on an open path
            open_path_excesses_db.append(excess_db)
    if measured_excesses_db and median(measured_excesses_db) >= _MAX_EIRP_ERROR_DB:
        yield MethodWarning(WarningCode.EIRP, {"excess_db": median(measured_excesses_db)})
    elif open_path_excesses_db and median(open_path_excesses_db) <= -_MAX_EIRP_ERROR_DB:
        yield MethodWarning(WarningCode.EIRP, {"excess_db": median(open_path_excesses_db)})


def _height_warnings(visit: Visit) -> Iterator[MethodWarning]:
    """Check the antenna's height (5.6)."""
    if visit.height_m is None:
        yield MethodWarning(WarningCode.NO_HEIGHT)
    elif visit.on_roof:
        if visit.height_m < warnings.MIN_ROOF_HEIGHT_M:
            yield MethodWarning(WarningCode.ROOF_HEIGHT, {"height_m": visit.height_m})
    elif visit.height_m < warnings.MIN_HEIGHT_M or visit.height_m > warnings.MAX_HEIGHT_M:
        yield MethodWarning(WarningCode.HEIGHT, {"height_m": visit.height_m})


def _position_warnings(visit: Visit, zone: PlannedZone, earlier: Iterable[Visit]) -> Iterator[MethodWarning]:
    """Check that the place is one fixed spot of its own, inside the zone (8.3, 8.4)."""
    point = visit.point
    if point is None:
        yield MethodWarning(WarningCode.NO_POSITION)
        return
    if visit.fix == PHONE:
        # Rounded up, so that a zone's places share a few sentences.
        within_m = _ACCURACY_STEP_M * ceil((visit.accuracy_m or MAX_PHONE_ERROR_M) / _ACCURACY_STEP_M)
        yield MethodWarning(WarningCode.PHONE_POSITION, {"within_m": within_m})
    beyond_m = outside_zone_m(point, zone)
    if beyond_m > _SAME_SPOT_M:
        yield MethodWarning(WarningCode.OUTSIDE_ZONE, {"outside_m": beyond_m})
    for other in earlier:
        if other.point and is_within(point, other.point, _SAME_SPOT_M):
            yield MethodWarning(WarningCode.SAME_SPOT, {"apart_m": _SAME_SPOT_M, "label": other.label})
            break
    if visit.moved_m is not None and visit.moved_m > GNSS_WANDER_M:
        yield MethodWarning(WarningCode.MOVED, {"moved_m": visit.moved_m})


def _near_field_warnings(point: Point | None, transmitter: Transmitter) -> Iterator[MethodWarning]:
    """Check that the place lies in the transmitter's far field (5.4)."""
    far_m = far_field_m(transmitter.aperture_m or _LARGEST_APERTURE_M, transmitter.freq_hz)
    if point is None or transmitter.point is None or not is_within(point, transmitter.point, far_m):
        return
    distance_m = course(point, transmitter.point).distance_m
    if transmitter.aperture_m:
        yield MethodWarning(WarningCode.NEAR_FIELD, {"distance_m": distance_m, "far_m": far_m})
    else:
        aperture_m = _LARGEST_APERTURE_M * sqrt(distance_m / far_m)  # whose far field would begin here
        values: dict[str, float | str] = {"distance_m": distance_m, "aperture_m": aperture_m}
        yield MethodWarning(WarningCode.MAYBE_NEAR_FIELD, values)


def _under_beam_warnings(point: Point | None, transmitter: Transmitter) -> Iterator[MethodWarning]:
    """Check that the place is far enough from the mast to lie in the main lobe (Г.2)."""
    least_m = least_distance_m(transmitter)
    if least_m is None or point is None or transmitter.point is None:
        return
    if is_within(point, transmitter.point, least_m):
        yield MethodWarning(WarningCode.UNDER_BEAM, {"least_m": least_m})


def _azimuth_warnings(visit: Visit) -> Iterator[MethodWarning]:
    """Say why the direction of arrival could not be checked (8.5), or only roughly."""
    if visit.azimuth_deg is None:
        code = WarningCode.NO_AZIMUTH if visit.compass_deg is None else WarningCode.NO_DECLINATION
        yield MethodWarning(code)
    elif visit.compass == PHONE:
        yield MethodWarning(WarningCode.PHONE_AZIMUTH)
