"""One bearing for each zone, from the azimuths of its places, with the error that is assumed for it.

The places of a zone share the compass and the reflections, so more places do not make its bearing better.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import hypot, pi, sqrt
from statistics import NormalDist, median

from core.method.estimators.geodesy import is_within, median_deg, median_point, turn_deg
from core.model.campaign import Visit
from core.model.campaign_results import CheckedVisit, VisitStatus, ZoneAssessment
from core.model.message import Message
from core.model.position import MAX_PHONE_ERROR_DEG, PHONE, Point
from core.model.signal import are_all_foreign
from core.model.transmitter import Transmitter
from core.model.triangulation import MeasuredBearing
from core.model.warnings import MIN_ZONE_SPACING_M

LEAST_ERROR_DEG = 5.0
"""The standard deviation of aiming, compass and reflections: a third of the 15° that the method allows."""
MOST_SCATTER_DEG = 15.0
"""If half of a zone's azimuths lie further than this from their median, it has no one direction."""

_BEAMWIDTH_SHARE = 0.1  # so far from its peak, a lobe has fallen by only 0.12 dB
_MEDIAN_DEVIATION = NormalDist().inv_cdf(0.75)  # in standard deviations


@dataclass
class Viewpoint:
    """A zone, or several that lie closer than the method allows, with the places that have an azimuth."""

    point: Point
    zones: list[str]
    entries: list[CheckedVisit]


def viewpoints(zones: Iterable[ZoneAssessment], interferer: Transmitter) -> list[Viewpoint]:
    """Where azimuths to an interferer were measured, in the plan's order."""
    found: list[Viewpoint] = []
    for zone in zones:
        series = next(series for series in zone.interferers if series.transmitter == interferer)
        entries = [checked for checked in series.entries if _has_measured_azimuth(checked)]
        point = _middle(entries) or zone.site.point
        if not (entries and point):
            continue
        near = next((other for other in found if is_within(other.point, point, MIN_ZONE_SPACING_M)), None)
        if near:
            near.zones.append(zone.site.name)
            near.entries += entries
        else:
            found.append(Viewpoint(point, [zone.site.name], entries))
    return found


def bearing_from(viewpoint: Viewpoint) -> MeasuredBearing | None:
    """The median azimuth, or None if the azimuths point different ways. Scatter only adds to the error."""
    entries = viewpoint.entries
    visits = [checked.visit for checked in entries]
    azimuths_deg = [visit.azimuth_deg for visit in visits if visit.azimuth_deg is not None]
    azimuth_deg = median_deg(azimuths_deg)
    scatter_deg = median(abs(turn_deg(azimuth_deg, each_deg)) for each_deg in azimuths_deg)
    if scatter_deg > MOST_SCATTER_DEG:
        return None
    error_of_median_deg = scatter_deg / _MEDIAN_DEVIATION * sqrt(pi / 2 / len(azimuths_deg))
    signals = [signal for checked in entries for signal in checked.signals if signal.own]
    return MeasuredBearing(
        point=_middle(entries) or viewpoint.point,
        azimuth_deg=azimuth_deg,
        error_deg=hypot(median(map(_error_deg, visits)), error_of_median_deg),
        zones=tuple(viewpoint.zones),
        places=len(entries),
        anomalous_places=sum(checked.status is VisitStatus.ANOMALOUS for checked in entries),
        cell_ids=frozenset(signal.cell_id for signal in signals if signal.cell_id),
    )


def _has_measured_azimuth(checked: CheckedVisit) -> bool:
    """An anomalous arrival has one. Without those, the bearings could only confirm the declared position."""
    visit = checked.visit
    if visit.azimuth_deg is None or checked.status is VisitStatus.EXCLUDED or not visit.finished:
        return False
    if visit.place and (visit.place.result.upper_bound or are_all_foreign(checked.signals)):
        return False  # the interferer was not heard there
    # The remark is sought as text, since that is all that remains of it in a table that was exported.
    return Message("place_table.azimuth_is_bearing") not in (visit.notes or "")


def _middle(entries: Iterable[CheckedVisit]) -> Point | None:
    points = [checked.visit.point for checked in entries if checked.visit.point]
    return median_point(points) if points else None


def _error_deg(visit: Visit) -> float:
    """The standard deviation of one azimuth. A wide lobe and a phone's compass each make it larger."""
    instruments = visit.place.setup.instruments if visit.place else None
    beamwidth_deg = instruments.antenna.beamwidth_deg if instruments else None
    error_deg = max(LEAST_ERROR_DEG, _BEAMWIDTH_SHARE * (beamwidth_deg or 0))
    if visit.compass != PHONE:
        return error_deg
    # A phone states a limit. An error that may be anywhere within ± a has a standard deviation of a / √3.
    return hypot(error_deg, (visit.compass_error_deg or MAX_PHONE_ERROR_DEG) / sqrt(3))
