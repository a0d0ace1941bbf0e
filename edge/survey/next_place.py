"""What a crew should measure next. It follows from the stored rows, so a restart finds the same."""

from core.method.estimators.geodesy import course, is_within
from core.method.rcc.siting import GNSS_WANDER_M
from core.model.campaign_results import (
    CampaignResults,
    InterfererSeries,
    VisitStatus,
    WantedSeries,
    ZoneAssessment,
    counted_visits,
)
from core.model.position import Point


def next_series(zone: ZoneAssessment) -> WantedSeries | InterfererSeries | None:
    """The transmitter that is furthest behind. One passed over at the first place waits to the end."""
    needing = [series for series in zone.series if series.missing]
    if any(series.counted > 1 for series in zone.series):
        needing = [series for series in needing if series.entries] or needing
    return min(needing or zone.series, key=lambda series: series.counted, default=None)


def next_label(zone: ZoneAssessment, series: WantedSeries | InterfererSeries, here: Point | None) -> str:
    """The place that the crew stands at, if this transmitter still lacks it, or else a new one."""
    visits = sorted(
        (entry.visit for one in zone.series for entry in one.entries), key=lambda visit: visit.serial
    )
    done = {entry.visit.label for entry in counted_visits(series.entries)}
    done |= {entry.visit.label for entry in series.entries if entry.standing is VisitStatus.ANOMALOUS}
    if here and any(visit.point for visit in visits):
        near = [
            (course(here, visit.point)[0], visit.label)
            for visit in visits
            if visit.point and visit.label not in done and is_within(here, visit.point, GNSS_WANDER_M)
        ]
        if near:
            return min(near)[1]
    elif visits and visits[-1].label not in done:
        return visits[-1].label
    return str(len({visit.label for visit in visits}) + 1)


def zone_after(findings: CampaignResults, zone: ZoneAssessment | None) -> ZoneAssessment | None:
    names = [one.site.name for one in findings.zones]
    following = names.index(zone.site.name) + 1 if zone else 0
    return findings.zones[following] if following < len(names) else None
