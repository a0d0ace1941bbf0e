"""What a crew should measure next. It follows from the stored rows, so a restart finds the same."""

from edge.method.geodesy import course, is_within
from edge.method.siting import GNSS_WANDER_M
from storage.campaign import Point
from storage.findings import Findings, Interference, Standing, Wanted, ZoneFindings, counted


def next_series(zone: ZoneFindings) -> Wanted | Interference | None:
    """The transmitter that is furthest behind. One passed over at the first place waits to the end."""
    needing = [series for series in zone.series if series.missing]
    if any(series.counted > 1 for series in zone.series):
        needing = [series for series in needing if series.entries] or needing
    return min(needing or zone.series, key=lambda series: series.counted, default=None)


def next_label(zone: ZoneFindings, series: Wanted | Interference, here: Point | None) -> str:
    """The place that the crew stands at, if this transmitter still lacks it, or else a new one."""
    visits = sorted(
        (entry.visit for one in zone.series for entry in one.entries), key=lambda visit: visit.serial
    )
    done = {entry.visit.label for entry in counted(series.entries)}
    done |= {entry.visit.label for entry in series.entries if entry.standing is Standing.ANOMALOUS}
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


def zone_after(findings: Findings, zone: ZoneFindings | None) -> ZoneFindings | None:
    names = [one.site.name for one in findings.zones]
    following = names.index(zone.site.name) + 1 if zone else 0
    return findings.zones[following] if following < len(names) else None
