"""Where the places that a verdict rests on depart from the RCC method. A report opens with this.

A place that breaks section 5 still counts unless it is excluded, so the reader must be told how many do.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum

from core.method.estimators.geodesy import is_within
from core.model.campaign_results import CheckedVisit, Series, ZoneAssessment, admitted_visits, counted_visits
from core.model.warnings import WarningCode


class SitingRule(StrEnum):
    """The rules of section 5 that a place can be seen to break, by their clauses."""

    FAR_FIELD = "5.4"
    LINE_OF_SIGHT = "5.5"
    HEIGHT = "5.6"


_RULE_BROKEN = {
    WarningCode.NEAR_FIELD: SitingRule.FAR_FIELD,
    WarningCode.HEIGHT: SitingRule.HEIGHT,
    WarningCode.ROOF_HEIGHT: SitingRule.HEIGHT,
}
_RULE_UNCHECKED = {
    WarningCode.MAYBE_NEAR_FIELD: SitingRule.FAR_FIELD,
    WarningCode.NO_HEIGHT: SitingRule.HEIGHT,
}


@dataclass(frozen=True)
class ZoneSiting:
    """Numbers of a zone's counted places. One that was measured for several transmitters is one place."""

    counted: int
    breaking: int
    """Those that break any rule."""
    by_rule: tuple[tuple[SitingRule, int], ...]
    sharing_a_spot: int


@dataclass(frozen=True)
class ModeDifference:
    """A transmitter whose stated mode is not the one that was read from its signal."""

    transmitter: str
    stated: str | None
    on_air: str


def zone_siting(zone: ZoneAssessment) -> ZoneSiting:
    counted: set[str] = set()
    sharing: set[str] = set()
    labels_by_rule = defaultdict[SitingRule, set[str]](set)
    for series in zone.measured:
        sharing.update(_labels_sharing_a_spot(series))
        for checked in counted_visits(series.entries):
            counted.add(checked.visit.label)
            for rule in _rules_broken(checked):
                labels_by_rule[rule].add(checked.visit.label)
    breaking = set[str]().union(*labels_by_rule.values())
    by_rule = tuple((rule, len(labels)) for rule, labels in sorted(labels_by_rule.items()))
    return ZoneSiting(len(counted), len(breaking), by_rule, len(sharing))


def siting_departures(zones: Iterable[ZoneAssessment]) -> dict[ZoneSiting, list[str]]:
    """The names of the zones that have something to declare. Those with the same numbers go together."""
    names = defaultdict[ZoneSiting, list[str]](list)
    for zone in zones:
        siting = zone_siting(zone)
        if siting.breaking or siting.sharing_a_spot:
            names[siting].append(zone.site.name)
    return dict(names)


def unchecked_places(zones: Iterable[ZoneAssessment], *, surveyed: bool) -> dict[SitingRule, int]:
    """How many counted places lack what a rule is checked with. Only a survey asks about line of sight."""
    places = defaultdict[SitingRule, set[tuple[str, str]]](set)
    for zone in zones:
        for series in zone.measured:
            for checked in counted_visits(series.entries):
                for rule in _rules_unchecked(checked, surveyed):
                    places[rule].add((zone.site.name, checked.visit.label))
    return {rule: len(places[rule]) for rule in sorted(places)}


def mode_differences(zones: Iterable[ZoneAssessment]) -> dict[ModeDifference, list[str]]:
    """Each stated mode that the air contradicts, with the zones where it did."""
    names = defaultdict[ModeDifference, list[str]](list)
    for zone in zones:
        for series in zone.measured:
            for difference in dict.fromkeys(_mode_differences(series)):
                names[difference].append(zone.site.name)
    return dict(names)


def _rules_broken(checked: CheckedVisit) -> Iterator[SitingRule]:
    if checked.visit.obstructed:
        yield SitingRule.LINE_OF_SIGHT
    for warning in checked.warnings:
        if warning.concern in _RULE_BROKEN:
            yield _RULE_BROKEN[warning.concern]


def _rules_unchecked(checked: CheckedVisit, surveyed: bool) -> Iterator[SitingRule]:
    if not surveyed and not checked.visit.obstructed:
        yield SitingRule.LINE_OF_SIGHT
    if checked.distance_m is None:
        yield SitingRule.FAR_FIELD
    for warning in checked.warnings:
        if warning.concern in _RULE_UNCHECKED:
            yield _RULE_UNCHECKED[warning.concern]


def _labels_sharing_a_spot(series: Series) -> Iterator[str]:
    """A warning marks only the later of two such places, and both are counted here."""
    counted = counted_visits(series.entries)
    warnings = (warning for checked in counted for warning in checked.warnings)
    same_spot = next((warning for warning in warnings if warning.concern is WarningCode.SAME_SPOT), None)
    if same_spot is None:
        return
    apart_m = float(same_spot.values["apart_m"])
    points = {checked.visit.label: checked.visit.point for checked in counted if checked.visit.point}
    for label, point in points.items():
        if any(other != label and is_within(point, points[other], apart_m) for other in points):
            yield label


def _mode_differences(series: Series) -> Iterator[ModeDifference]:
    for checked in admitted_visits(series.entries):
        place = checked.visit.place
        for signal in checked.signals:
            if place and signal.mismatch:
                stated = series.transmitter.mode or place.setup.mode
                yield ModeDifference(series.transmitter.name, stated, signal.mode)
