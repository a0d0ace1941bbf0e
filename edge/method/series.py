"""One transmitter's visits to one zone: which of them count, and their medians."""

from collections.abc import Sequence
from math import inf
from statistics import median

from edge.method.azimuth import is_anomalous
from edge.method.field import MAX_UNCERTAINTY_DB
from edge.method.geodesy import course, median_deg, median_point, turn_deg
from edge.method.siting import place_cautions, power_cautions
from edge.method.verdicts import known_median, ranked_median
from storage import signals
from storage.campaign import Point, Ruling, Site, Transmitter, Visit
from storage.findings import Entry, Series, Standing, counted
from storage.records import Coverage, PlaceResult


def make_series(
    site: Site, transmitter: Transmitter, visits: Sequence[Visit], rulings: Sequence[Ruling]
) -> Series:
    entries: list[Entry] = []
    for visit in visits:
        own = tuple(ruling for ruling in rulings if ruling.serial == visit.serial)
        entries.append(make_entry(visit, site, transmitter, own, counted(entries)))
    kept = counted(entries)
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
    visit: Visit, site: Site, transmitter: Transmitter, rulings: tuple[Ruling, ...], earlier: Sequence[Entry]
) -> Entry:
    distance_m, bearing_deg = _course(visit.point or site.point, transmitter)
    is_checked = bearing_deg is not None and visit.azimuth_deg is not None
    deviation_deg = turn_deg(bearing_deg or 0, visit.azimuth_deg or 0) if is_checked else None
    return Entry(
        visit=visit,
        standing=_standing(visit, rulings, deviation_deg),
        bearing_deg=bearing_deg,
        distance_m=distance_m,
        deviation_deg=deviation_deg,
        rulings=rulings,
        cautions=(
            *place_cautions(visit, site, transmitter, [entry.visit for entry in earlier]),
            *signals.cautions(visit.place.result.signals if visit.place else None),
        ),
    )


def results(entries: Sequence[Entry]) -> list[PlaceResult]:
    return [entry.visit.place.result for entry in entries if entry.visit.place]


def field_of(entry: Entry) -> tuple[float, float] | None:
    """A place's E, and the least that it can be."""
    for result in results([entry]):
        if result.e_dbuvm is not None:
            return result.e_dbuvm, -inf if result.upper_bound else result.e_dbuvm
    return None


def _course(point: Point | None, transmitter: Transmitter) -> tuple[float | None, float | None]:
    return course(point, transmitter.point) if point and transmitter.point else (None, None)


def _standing(visit: Visit, rulings: Sequence[Ruling], deviation_deg: float | None) -> Standing:
    if rulings and not rulings[-1].counts:
        return Standing.EXCLUDED
    if is_anomalous(deviation_deg):
        return Standing.ANOMALOUS
    if not (visit.place and visit.place.result.complete):
        return Standing.INCOMPLETE
    setup, result = visit.place.setup, visit.place.result
    if setup.interferer:
        is_decided = result.e_dbuvm is not None and (setup.uncertainty_db or 0) <= MAX_UNCERTAINTY_DB
    else:
        is_decided = result.verdict is not Coverage.UNDECIDED
    return Standing.COUNTED if is_decided else Standing.UNDECIDED
