"""What the maps of releases 0.2.0 to 0.4.0 showed, in the order drawn, but not where."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from core.model.campaign_results import ZoneAssessment, zone_verdict
from edge.reporting.verify.earlier.words import Words

_LONGEST_NAME = 26
_MOST_BEARINGS_LABELLED = 12


@dataclass
class MapContents:
    """The classes of a map's lines and marks, which carry the verdicts, and its labels with their classes."""

    width: float
    height: float
    outline: str | None = None
    rays: list[str] = field(default_factory=list)
    marks: list[str] = field(default_factory=list)
    labels: list[tuple[str, str]] = field(default_factory=list)


def overview(zones: Sequence[ZoneAssessment], words: Words) -> MapContents | None:
    """The map of every zone."""
    placed = [zone for zone in zones if zone.site.point]
    if not placed:
        return None
    contents = MapContents(680.0, 380.0)
    bearings = []
    for zone in placed:
        verdicts = [str(wanted.result.verdict) for wanted in zone.measured_wanted] or ["unmeasured"]
        contents.marks += [f"zone {verdict}" for verdict in verdicts]
        for series in zone.measured:
            if series.transmitter.point:
                contents.rays.append(series.transmitter.role)
                bearings.append(words.angle(series.bearing_deg))
    for transmitter in dict.fromkeys(series.transmitter for zone in zones for series in zone.measured):
        if transmitter.point:
            contents.marks.append(f"mast {transmitter.role}")
            contents.labels.append(("name", _shortened(transmitter.name)))
    contents.labels += [("name", _shortened(zone.site.name)) for zone in placed]
    if len(bearings) <= _MOST_BEARINGS_LABELLED:
        contents.labels += [("", bearing) for bearing in bearings]
    return contents


def plan(zone: ZoneAssessment, words: Words) -> MapContents | None:
    """The map of one zone's places."""
    if not zone.site.point:
        return None
    contents = MapContents(330.0, 280.0, outline=zone_verdict(zone))
    verdicts = _verdicts_by_label(zone)
    contents.marks += [f"place {verdict}" for verdict in reversed(verdicts.values())]
    for series in zone.measured:
        if series.transmitter.point:
            contents.rays.append(series.transmitter.role)
            contents.marks.append(f"mast {series.transmitter.role}")
            course = f"{words.angle(series.bearing_deg)}, {words.distance(series.distance_m)}"
            contents.labels.append(("name", course))
    contents.labels += [("", label) for label in verdicts]
    return contents


def _verdicts_by_label(zone: ZoneAssessment) -> dict[str, str]:
    """For each place with a position, the verdict of the first transmitter that was counted there."""
    verdicts: dict[str, str] = {}
    for series in zone.measured:
        for visit in series.counted_visits:
            if visit.point and visit.place:
                verdicts.setdefault(visit.label, visit.place.result.verdict)
    for series in zone.measured:
        for checked in series.entries:
            if checked.visit.point:
                verdicts.setdefault(checked.visit.label, "unmeasured")
    return verdicts


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
