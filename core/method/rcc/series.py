"""One transmitter's visits to one zone: which of them count, and their medians."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from statistics import median

from core.method.estimators.geodesy import course, median_deg, median_point, turn_deg
from core.method.rcc.azimuth import is_anomalous
from core.method.rcc.field import MAX_UNCERTAINTY_DB
from core.method.rcc.siting import place_cautions, power_cautions
from core.method.rcc.verdicts import known_median, ranked_median
from core.model import signal
from core.model.campaign import Exclusion, PlannedZone, Visit
from core.model.campaign_results import CheckedVisit, Series, VisitStatus, counted_visits
from core.model.position import Point
from core.model.reading import Reading
from core.model.results import Coverage, PlaceResult
from core.model.transmitter import Transmitter


def make_series(
    site: PlannedZone, transmitter: Transmitter, visits: Sequence[Visit], rulings: Sequence[Exclusion]
) -> Series:
    entries: list[CheckedVisit] = []
    for visit in visits:
        own = tuple(ruling for ruling in rulings if ruling.serial == visit.serial)
        entries.append(make_entry(visit, site, transmitter, own, counted_visits(entries)))
    kept = counted_visits(entries)
    fields = [field for entry in kept if (field := field_of(entry))]
    e_dbuvm = known_median(e_dbuvm for e_dbuvm, _ in fields)
    points = [entry.visit.point for entry in kept if entry.visit.point]
    point = median_point(points) if points else None
    azimuths_deg = [entry.visit.azimuth_deg for entry in kept if entry.visit.azimuth_deg is not None]
    distance_m, bearing_deg = _course(point or site.point, transmitter)
    return Series(
        transmitter=transmitter,
        entries=tuple(entries),
        counted=len(kept),
        **(point._asdict() if point else {}),
        alt_m=known_median(entry.visit.alt_m for entry in kept),
        e_dbuvm=e_dbuvm,
        upper_bound=bool(fields) and median(least_dbuvm for _, least_dbuvm in fields) != e_dbuvm,
        e_norm_dbuvm=ranked_median([result.e_norm_dbuvm for result in results(kept)]),
        azimuth_deg=median_deg(azimuths_deg) if azimuths_deg else None,
        bearing_deg=bearing_deg,
        distance_m=distance_m,
        cautions=tuple(power_cautions(kept, transmitter)),
    )


def make_entry(
    visit: Visit,
    site: PlannedZone,
    transmitter: Transmitter,
    rulings: tuple[Exclusion, ...],
    earlier: Sequence[CheckedVisit],
) -> CheckedVisit:
    distance_m, bearing_deg = _course(visit.point or site.point, transmitter)
    is_checked = bearing_deg is not None and visit.azimuth_deg is not None
    deviation_deg = turn_deg(bearing_deg or 0, visit.azimuth_deg or 0) if is_checked else None
    return CheckedVisit(
        visit=visit,
        standing=_standing(visit, rulings, deviation_deg),
        bearing_deg=bearing_deg,
        distance_m=distance_m,
        deviation_deg=deviation_deg,
        rulings=rulings,
        cautions=(
            *place_cautions(visit, site, transmitter, [entry.visit for entry in earlier]),
            *signal.signal_warnings(visit.place.result.signals if visit.place else None),
        ),
    )


def results(entries: Sequence[CheckedVisit]) -> list[PlaceResult]:
    return [entry.visit.place.result for entry in entries if entry.visit.place]


def field_of(entry: CheckedVisit) -> tuple[float, float] | None:
    """A place's E, and the least that it can be."""
    for result in results([entry]):
        if result.e_dbuvm is not None:
            return result.e_dbuvm, -inf if result.upper_bound else result.e_dbuvm
    return None


def _course(point: Point | None, transmitter: Transmitter) -> tuple[float | None, float | None]:
    return course(point, transmitter.point) if point and transmitter.point else (None, None)


def _standing(visit: Visit, rulings: Sequence[Exclusion], deviation_deg: float | None) -> VisitStatus:
    if rulings and not rulings[-1].counts:
        return VisitStatus.EXCLUDED
    if is_anomalous(deviation_deg):
        return VisitStatus.ANOMALOUS
    if not (visit.place and visit.place.result.complete):
        return VisitStatus.INCOMPLETE
    setup, result = visit.place.setup, visit.place.result
    if setup.interferer:
        is_decided = result.e_dbuvm is not None and (setup.uncertainty_db or 0) <= MAX_UNCERTAINTY_DB
    else:
        is_decided = result.verdict is not Coverage.UNDECIDED
    return VisitStatus.COUNTED if is_decided else VisitStatus.UNDECIDED


def with_median_position(visit: Visit, readings: Sequence[Reading]) -> Visit:
    """A visit at the median of its readings' positions, with how far they strayed from it."""
    points = [Point(one.lat, one.lon) for one in readings if one.lat is not None and one.lon is not None]
    if not points:
        return visit
    centre = median_point(points)
    strays_m = [(course(centre, point)[0], point) for point in set(points)]
    farthest = max(strays_m)[1]
    return replace(
        visit,
        lat=centre.lat,
        lon=centre.lon,
        alt_m=known_median(reading.alt_m for reading in readings),
        moved_m=round(max(course(farthest, point)[0] for point in set(points)), 1),
    )
