"""What a crew should measure next. It follows from the stored rows, so a restart finds the same."""

from core.method.estimators.geodesy import course, is_within
from core.method.rcc.siting import GNSS_WANDER_M
from core.model.campaign import Visit
from core.model.campaign_results import CampaignResults, VisitStatus, ZoneAssessment
from core.model.position import Point
from web.pages.survey_view import Series


def next_series(zone: ZoneAssessment) -> Series | None:
    """The transmitter that is furthest behind. One passed over at the first place waits to the end."""
    unfinished = [series for series in zone.series if series.missing]
    begun = [series for series in unfinished if series.entries]
    is_past_first_place = any(series.counted > 1 for series in zone.series)
    candidates = begun if begun and is_past_first_place else unfinished
    return min(candidates or zone.series, key=lambda series: series.counted, default=None)


def next_label(
    zone: ZoneAssessment, series: Series, here: Point | None, accuracy_m: float | None = None
) -> str:
    """The number of the place where the crew stands, if this transmitter lacks it, or else a new one."""
    visits: list[Visit] = []
    for each_series in zone.series:
        visits += [checked.visit for checked in each_series.entries]
    visits.sort(key=lambda visit: visit.serial)
    settled = (VisitStatus.COUNTED, VisitStatus.ANOMALOUS)
    done = {checked.visit.label for checked in series.entries if checked.status in settled}
    if here and any(visit.point for visit in visits):
        lacking = [visit for visit in visits if visit.label not in done]
        same_place_m = max(GNSS_WANDER_M, accuracy_m or 0)  # the fix cannot tell so near a place from here
        distances_and_labels = [
            (course(here, visit.point)[0], visit.label)
            for visit in lacking
            if visit.point and is_within(here, visit.point, same_place_m)
        ]
        if distances_and_labels:
            return min(distances_and_labels)[1]
    elif visits and visits[-1].label not in done:
        return visits[-1].label
    return str(len({visit.label for visit in visits}) + 1)


def zone_after(results: CampaignResults, zone: ZoneAssessment | None) -> ZoneAssessment | None:
    names = [planned.site.name for planned in results.zones]
    following = names.index(zone.site.name) + 1 if zone else 0
    return results.zones[following] if following < len(names) else None
