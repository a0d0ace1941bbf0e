"""What a report must hold, and which of that it lacks."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from core.method.rcc.verdicts import PLACES_PER_ZONE
from core.model.campaign_results import AssessedZones, InterfererSeries, Series, WantedSeries, ZoneAssessment
from core.model.message import Message
from core.model.setup import Setup
from core.model.warnings import WarningCode
from core.text.language import Language
from web.reports.judgements import affected_channels, lacks_wanted_field
from web.reports.names import TransmitterNames

NUMBERED_ITEMS = ("channel", "position", "altitude", "interferer", "wanted", "azimuth", "instruments")
"""What an interference report must hold, in order (RCC method, section 12)."""


class MissingItem(NamedTuple):
    """An item that a report lacks, and where."""

    item: str
    where: tuple[str, ...] = ()
    """The zone and the transmitter, unless it is missing everywhere."""

    def named_by(self, names: TransmitterNames) -> MissingItem:
        if not self.where:
            return self
        zone, transmitter = self.where
        return self._replace(where=(zone, names.of(transmitter)))

    def in_words(self, words: Language, kind: str) -> str:
        return _line(self.item, [self.where], words, kind)


def summary(missing: list[MissingItem], words: Language, kind: str) -> list[str]:
    """One line for each item, however many zones lack it."""
    wheres_by_item = defaultdict[str, list[tuple[str, ...]]](list)
    for item, where in missing:
        wheres_by_item[item].append(where)
    return [_line(item, wheres, words, kind) for item, wheres in wheres_by_item.items()]


def _line(item: str, wheres: list[tuple[str, ...]], words: Language, kind: str) -> str:
    """Only the interference report numbers its items."""
    name = words.say(item_name(item))
    if kind == "interference" and item in NUMBERED_ITEMS:
        name = f"({NUMBERED_ITEMS.index(item) + 1}) {name}"
    listed = "; ".join(", ".join(map(words.word, where)) for where in wheres)
    return f"{name}: {listed}" if listed else name


def item_name(item: str) -> Message:
    return Message(f"report.item_{item}")


def in_interference_report(results: AssessedZones) -> list[MissingItem]:
    missing = []
    for zone in results.zones:
        for interferer in zone.interferers:
            if interferer.entries:
                where = _where(zone, interferer)
                missing += [MissingItem(item, where) for item in _missing_for_interferer(zone, interferer)]
    if not any(zone.interfered for zone in results.zones):
        missing = [MissingItem(item) for item in NUMBERED_ITEMS if item != "instruments"]
    return missing + _missing_for_setups(results.setups)


def in_protocol(results: AssessedZones) -> list[MissingItem]:
    missing = []
    for zone in results.zones:
        for series in zone.measured:
            missing += [MissingItem(item, _where(zone, series)) for item in _missing_for_series(series)]
    if not results.subject.visits:
        missing = [MissingItem("places")]
    return missing + _missing_for_setups(results.setups)


def _missing_for_interferer(zone: ZoneAssessment, interferer: InterfererSeries) -> list[str]:
    is_missing = {
        "channel": not affected_channels(zone, interferer),
        "position": interferer.point is None,
        "altitude": interferer.alt_m is None,
        "interferer": interferer.e_dbuvm is None,
        "wanted": lacks_wanted_field(zone, interferer),
        "azimuth": interferer.azimuth_deg is None,
        "places": interferer.missing > 0,
    }
    return [item for item in is_missing if is_missing[item]]


def _missing_for_series(series: Series) -> Iterator[str]:
    if not all(visit.point for visit in series.counted_visits):
        yield "position"
    if series.counted < PLACES_PER_ZONE:
        yield "places"
    if any(warning.concern is WarningCode.OUTSIDE_ZONE for warning, _ in series.place_warnings):
        yield "inside"
    if isinstance(series, WantedSeries) and series.setups and series.emed_dbuvm is None:
        yield "emed"


def _missing_for_setups(setups: list[Setup]) -> list[MissingItem]:
    columns = {"instruments": "equipment", "uncertainty": "uncertainty_db", "operator": "operator"}
    return [
        MissingItem(item)
        for item, column in columns.items()
        if not setups or any(getattr(setup, column) is None for setup in setups)
    ]


def _where(zone: ZoneAssessment, series: Series) -> tuple[str, ...]:
    return zone.site.name, series.transmitter.name
