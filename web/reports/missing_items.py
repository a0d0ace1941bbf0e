"""What a report must hold, and which of that it lacks."""

from collections.abc import Iterator
from typing import NamedTuple

from core.method.rcc.verdicts import PLACES_PER_ZONE
from core.model.campaign_results import AssessedZones, InterfererSeries, Series, WantedSeries, ZoneAssessment
from core.model.setup import Setup
from core.model.warnings import WarningCode
from core.text.language import Language

ITEMS = {  # what an interference report must hold (RCC method, section 12)
    1: "Channel affected",
    2: "Position (WGS84)",
    3: "Altitude above sea level",
    4: "Interfering field",
    5: "Wanted field",
    6: "Azimuth of the interfering signal",
    7: "Instruments",
}
_CHANNEL, _POSITION, _ALTITUDE, _INTERFERING_FIELD, _WANTED_FIELD, _AZIMUTH, _INSTRUMENTS = ITEMS
OTHER_ITEMS = ("Operator", "Uncertainty", "Ten valid places", "Places inside the zone", "Emed")
_OPERATOR, _UNCERTAINTY, _PLACES, _INSIDE, _EMED = OTHER_ITEMS


class MissingItem(NamedTuple):
    """A missing item: one of the seven by its number, or another by its name."""

    item: int | str
    where: str = ""

    def in_words(self, words: Language) -> str:
        if isinstance(self.item, str):
            name = words.say(self.item)
        else:
            name = f"({self.item}) {words.say(ITEMS[self.item])}"
        return f"{name}: {self.where}" if self.where else name


def in_interference_report(results: AssessedZones) -> list[MissingItem]:
    missing = []
    for zone in results.zones:
        for interferer in zone.interferers:
            if interferer.entries:
                where = _where(zone, interferer)
                missing += [MissingItem(item, where) for item in _missing_for_interferer(zone, interferer)]
    if not any(zone.interfered for zone in results.zones):
        missing = [MissingItem(item) for item in ITEMS if item != _INSTRUMENTS]
    return missing + _missing_for_setups(results.setups, _INSTRUMENTS)


def in_protocol(results: AssessedZones) -> list[MissingItem]:
    """The items that a protocol lacks. They go by name, since only the interference report numbers them."""
    missing = []
    for zone in results.zones:
        for series in zone.measured:
            missing += [MissingItem(item, _where(zone, series)) for item in _missing_for_series(series)]
    if not results.subject.visits:
        missing = [MissingItem(_PLACES)]
    return missing + _missing_for_setups(results.setups, ITEMS[_INSTRUMENTS])


def affected_services(zone: ZoneAssessment, interferer: InterfererSeries) -> list[WantedSeries]:
    """The measured services that an interferer bears on."""
    name = interferer.transmitter.name
    return [wanted for wanted in zone.wanted if any(field.interferer == name for field in wanted.nuisances)]


def _missing_for_interferer(zone: ZoneAssessment, interferer: InterfererSeries) -> list[int | str]:
    affected = affected_services(zone, interferer)
    is_missing: dict[int | str, bool] = {
        _CHANNEL: not affected,
        _POSITION: interferer.point is None,
        _ALTITUDE: interferer.alt_m is None,
        _INTERFERING_FIELD: interferer.e_dbuvm is None,
        _WANTED_FIELD: all(wanted.e_dbuvm is None for wanted in affected),
        _AZIMUTH: interferer.azimuth_deg is None,
        _PLACES: interferer.missing > 0,
    }
    return [item for item in is_missing if is_missing[item]]


def _missing_for_series(series: Series) -> Iterator[str]:
    if not all(visit.point for visit in series.counted_visits):
        yield ITEMS[_POSITION]
    if series.counted < PLACES_PER_ZONE:
        yield _PLACES
    if any(warning.concern is WarningCode.OUTSIDE_ZONE for warning, _ in series.place_warnings):
        yield _INSIDE
    if isinstance(series, WantedSeries) and series.setups and series.emed_dbuvm is None:
        yield _EMED


def _missing_for_setups(setups: list[Setup], instruments_item: int | str) -> list[MissingItem]:
    columns = {instruments_item: "equipment", _UNCERTAINTY: "uncertainty_db", _OPERATOR: "operator"}
    return [
        MissingItem(item)
        for item, column in columns.items()
        if not setups or any(getattr(setup, column) is None for setup in setups)
    ]


def _where(zone: ZoneAssessment, series: Series) -> str:
    return f"{zone.site.name}, {series.transmitter.name}"
