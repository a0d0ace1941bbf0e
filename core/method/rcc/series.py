"""One transmitter's visits to one zone: which count (RCC method, 8.5 and 8.7), and their medians (10.3)."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

from core.method.estimators.geodesy import Course, course, median_deg, median_point, turn_deg
from core.method.rcc.azimuth import is_anomalous
from core.method.rcc.siting import place_warnings, power_warnings
from core.method.rcc.uncertainty import is_too_uncertain
from core.method.rcc.verdicts import known_median, ranked_median
from core.model.campaign import Exclusion, PlannedZone, Visit
from core.model.campaign_results import CheckedVisit, Series, VisitStatus, admitted_visits
from core.model.position import PHONE, Point
from core.model.reading import Reading
from core.model.results import Coverage, Place, PlaceResult
from core.model.signal import signal_warnings
from core.model.transmitter import Transmitter
from core.model.warnings import MethodWarning


def make_series(
    zone: PlannedZone, transmitter: Transmitter, visits: Sequence[Visit], exclusions: Sequence[Exclusion]
) -> Series:
    """Check each visit, and take the medians of those that count."""
    checked_visits: list[CheckedVisit] = []
    counted: list[CheckedVisit] = []
    for visit in visits:
        own_exclusions = tuple(exclusion for exclusion in exclusions if exclusion.serial == visit.serial)
        checked = check_visit(visit, zone, transmitter, own_exclusions, counted)
        checked_visits.append(checked)
        if checked.status is VisitStatus.COUNTED:
            counted.append(checked)

    results = place_results(counted)
    e_dbuvm = known_median(result.e_dbuvm for result in results)
    at_least_dbuvm = known_median(least_field_dbuvm(checked) for checked in counted)
    points = [checked.visit.point for checked in counted if checked.visit.point]
    centre = median_point(points) if points else None
    azimuths_deg = [checked.visit.azimuth_deg for checked in counted if checked.visit.azimuth_deg is not None]
    path = _course_to(transmitter, centre or zone.point)
    return Series(
        transmitter=transmitter,
        entries=tuple(checked_visits),
        counted=len(counted),
        lat=centre.lat if centre else None,
        lon=centre.lon if centre else None,
        alt_m=known_median(checked.visit.alt_m for checked in counted),
        e_dbuvm=e_dbuvm,
        upper_bound=at_least_dbuvm != e_dbuvm,  # the median rests on a place that is only a bound
        e_norm_dbuvm=ranked_median([result.e_norm_dbuvm for result in results]),
        azimuth_deg=median_deg(azimuths_deg) if azimuths_deg else None,
        bearing_deg=path.bearing_deg if path else None,
        distance_m=path.distance_m if path else None,
        warnings=tuple(power_warnings(counted, transmitter)),
    )


def check_visit(
    visit: Visit,
    zone: PlannedZone,
    transmitter: Transmitter,
    exclusions: tuple[Exclusion, ...],
    earlier: Sequence[CheckedVisit],
) -> CheckedVisit:
    """Check a visit against the plan. `earlier` are the zone's counted visits to the same transmitter."""
    path = _course_to(transmitter, visit.point or zone.point)
    deviation_deg = None
    if path and visit.azimuth_deg is not None:
        deviation_deg = turn_deg(path.bearing_deg, visit.azimuth_deg)
    warnings = place_warnings(visit, zone, transmitter, [checked.visit for checked in earlier])
    if visit.place:
        warnings += signal_warnings(visit.place.result.signals)
    return CheckedVisit(
        visit=visit,
        status=_visit_status(visit, exclusions, deviation_deg),
        bearing_deg=path.bearing_deg if path else None,
        distance_m=path.distance_m if path else None,
        deviation_deg=deviation_deg,
        exclusions=exclusions,
        warnings=tuple(warnings),
    )


def _visit_status(visit: Visit, exclusions: Sequence[Exclusion], deviation_deg: float | None) -> VisitStatus:
    """Whether a visit counts, or the first reason why not. Its latest exclusion or withdrawal holds."""
    if exclusions and not exclusions[-1].counts:
        return VisitStatus.EXCLUDED
    if is_anomalous(deviation_deg):
        return VisitStatus.ANOMALOUS
    if visit.place is None or not visit.place.result.complete:
        return VisitStatus.INCOMPLETE
    if not _is_decided(visit.place):
        return VisitStatus.UNDECIDED
    return VisitStatus.COUNTED


def _is_decided(place: Place) -> bool:
    if place.setup.interferer:  # it has no verdict of its own, and needs only a trustworthy field
        return place.result.e_dbuvm is not None and not is_too_uncertain(place.setup)
    return place.result.verdict is not Coverage.UNDECIDED


def _course_to(transmitter: Transmitter, start: Point | None) -> Course | None:
    return course(start, transmitter.point) if start and transmitter.point else None


def place_results(checked_visits: Sequence[CheckedVisit]) -> list[PlaceResult]:
    return [checked.visit.place.result for checked in checked_visits if checked.visit.place]


class MeasuredField(NamedTuple):
    """A transmitter's median field in a zone, with the places that it rests on."""

    e_dbuvm: float
    upper_bound: bool
    places: int
    counted: bool


def measured_field(series: Series) -> MeasuredField | None:
    """The field at the counted places or, if none counts, at the incomplete and undecided ones."""
    if series.e_dbuvm is not None:
        return MeasuredField(series.e_dbuvm, series.upper_bound, series.counted, counted=True)
    results = [result for result in place_results(admitted_visits(series.entries)) if result.valid_readings]
    e_dbuvm = known_median(result.e_dbuvm for result in results)
    if e_dbuvm is None:
        return None
    at_least_dbuvm = known_median(-inf if result.upper_bound else result.e_dbuvm for result in results)
    return MeasuredField(e_dbuvm, at_least_dbuvm != e_dbuvm, len(results), counted=False)


def least_field_dbuvm(checked: CheckedVisit) -> float | None:
    """The least that a place's E can be, which is −∞ where it is only an upper bound."""
    place = checked.visit.place
    if place is None or place.result.e_dbuvm is None:
        return None
    return -inf if place.result.upper_bound else place.result.e_dbuvm


def angle_between_deg(first: Series, second: Series) -> float | None:
    """The angle between two transmitters' directions of arrival, if both are known."""
    if first.arrival_deg is None or second.arrival_deg is None:
        return None
    return abs(turn_deg(first.arrival_deg, second.arrival_deg))


def series_fields(series: Series, more_warnings: Sequence[MethodWarning]) -> dict[str, Any]:
    """The fields of a series, with more warnings, from which to build its judged form."""
    return vars(replace(series, warnings=(*series.warnings, *more_warnings)))


def with_median_position(visit: Visit, readings: Sequence[Reading]) -> Visit:
    """Put a visit at the median of its readings' positions, and note how far apart they lay (8.4).

    A phone may leave the antenna once the place has begun, so its readings serve only if nothing else does.
    """
    own = [reading for reading in readings if reading.point and reading.fix != PHONE]
    if own:
        return _at_median(replace(visit, fix=None, accuracy_m=None), own)
    if visit.point is None and any(reading.point for reading in readings):
        return _at_median(replace(visit, fix=PHONE), readings)
    return visit


def _at_median(visit: Visit, readings: Sequence[Reading]) -> Visit:
    points = [reading.point for reading in readings if reading.point]
    centre = median_point(points)
    distinct = set(points)
    _, outermost = max((course(centre, point).distance_m, point) for point in distinct)
    moved_m = max(course(outermost, point).distance_m for point in distinct)
    alt_m = known_median(reading.alt_m for reading in readings)
    return replace(visit, lat=centre.lat, lon=centre.lon, alt_m=alt_m, moved_m=round(moved_m, 1))
