"""Where each interferer of a campaign is, and which declared transmitters lie there."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from core.method.estimators.ellipses import is_inside
from core.method.estimators.geodesy import course
from core.method.estimators.measured_bearings import Viewpoint, bearing_from, viewpoints
from core.method.estimators.triangulation import triangulate
from core.model.campaign import Campaign
from core.model.campaign_results import AssessedZones
from core.model.transmitter import Transmitter
from core.model.triangulation import ErrorEllipse, InterfererPosition, MeasuredBearing, NoPosition

_ROUNDING_DEG = 0.5  # the survey's screen shows the bearing to a transmitter in whole degrees


def locate_interferers(results: AssessedZones) -> list[InterfererPosition]:
    """A position, or the reason for none, for each interferer that was visited. A post's event has none."""
    if not isinstance(results.subject, Campaign):
        return []
    transmitters = list(results.subject.transmitters_by_name.values())
    visited = {visit.transmitter for visit in results.visits}
    return [
        _locate(transmitter, viewpoints(results.zones, transmitter), transmitters)
        for transmitter in transmitters
        if transmitter.interferer and transmitter.name in visited
    ]


def _transmitters_inside(
    ellipse: ErrorEllipse, transmitters: Iterable[Transmitter]
) -> tuple[Transmitter, ...]:
    """Those whose declared position lies in the ellipse, the nearest to its centre first."""
    distances_m = {
        transmitter: course(ellipse.centre, transmitter.point).distance_m
        for transmitter in transmitters
        if transmitter.point and is_inside(transmitter.point, ellipse)
    }
    return tuple(sorted(distances_m, key=distances_m.__getitem__))


def _locate(
    interferer: Transmitter, seen_from: Sequence[Viewpoint], declared: Sequence[Transmitter]
) -> InterfererPosition:
    bearings, scattered_zones = [], []
    for viewpoint in seen_from:
        if bearing := bearing_from(viewpoint):
            bearings.append(bearing)
        else:
            scattered_zones += viewpoint.zones
    position = InterfererPosition(
        transmitter=interferer, bearings=tuple(bearings), scattered_zones=tuple(scattered_zones)
    )
    if _are_of_different_stations(bearings):
        return replace(position, refusal=NoPosition.DIFFERENT_STATIONS)
    found = triangulate(bearings)
    if isinstance(found, NoPosition):
        return replace(position, refusal=found)

    others = [transmitter for transmitter in declared if transmitter.point and transmitter != interferer]
    others_inside = _transmitters_inside(found, others)
    position = replace(position, ellipse=found, others_inside=others_inside, others_compared=len(others))
    if not interferer.point:
        return position
    return replace(
        position,
        declared_inside=is_inside(interferer.point, found),
        declared_distance_m=course(found.centre, interferer.point).distance_m,
        may_be_copied=_repeat_the_declared_bearing(seen_from),
    )


def _are_of_different_stations(bearings: Sequence[MeasuredBearing]) -> bool:
    """Whether the zones that read a cell's identity from the signal have none in common."""
    read = [bearing.cell_ids for bearing in bearings if bearing.cell_ids]
    return bool(read) and not frozenset.intersection(*read)


def _repeat_the_declared_bearing(seen_from: Sequence[Viewpoint]) -> bool:
    deviations_deg = [checked.deviation_deg for viewpoint in seen_from for checked in viewpoint.entries]
    return all(deviation is not None and abs(deviation) <= _ROUNDING_DEG for deviation in deviations_deg)
