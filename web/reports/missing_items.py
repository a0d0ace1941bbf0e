"""What a report must hold, and which of that it lacks."""

from collections.abc import Iterator
from dataclasses import dataclass

from core.model.campaign_results import (
    CampaignResults,
    InterfererSeries,
    Series,
    WantedSeries,
    ZoneAssessment,
    counted_visits,
)
from core.model.setup import Setup
from core.model.warnings import WarningCode
from core.text.language import Language

ITEMS = {  # the method's section 12
    1: "Channel affected",
    2: "Position (WGS84)",
    3: "Altitude above sea level",
    4: "Interfering field",
    5: "Wanted field",
    6: "Azimuth of the interfering signal",
    7: "Instruments",
}
OTHER_ITEMS = _OPERATOR, _UNCERTAINTY, _PLACES, _INSIDE, _EMED = (
    "Operator",
    "Uncertainty",
    "Ten valid places",
    "Places inside the zone",
    "Emed",
)


@dataclass(frozen=True)
class MissingItem:
    """A missing item: one of the seven by its number, or another by its name."""

    item: int | str
    where: str = ""

    def worded(self, words: Language) -> str:
        item = (
            words.say(self.item)
            if isinstance(self.item, str)
            else f"({self.item}) {words.say(ITEMS[self.item])}"
        )
        return f"{item}: {self.where}" if self.where else item


def in_interference_report(findings: CampaignResults) -> list[MissingItem]:
    found = [
        MissingItem(item, _where(zone, interference))
        for zone in findings.zones
        for interference in zone.interferers
        if interference.entries
        for item in _lacking(interference, victims(zone, interference))
    ]
    if not any(series.transmitter.interferer for series, _ in findings.entries()):
        found = [MissingItem(item) for item in ITEMS if item != 7]
    return found + _of_instruments(findings.setups, 7)


def in_protocol(findings: CampaignResults) -> list[MissingItem]:
    found = []
    for zone in findings.zones:
        for series in zone.measured:
            lacks = {
                ITEMS[2]: not all(entry.visit.point for entry in counted_visits(series.entries)),
                _PLACES: series.counted < 10,
                _INSIDE: any(
                    caution.concern is WarningCode.OUTSIDE_ZONE for caution, _ in series.place_cautions
                ),
                _EMED: isinstance(series, WantedSeries) and bool(series.setups) and series.emed_dbuvm is None,
            }
            found += [
                MissingItem(item, _where(zone, series)) for item, is_lacking in lacks.items() if is_lacking
            ]
    return (found if findings.campaign.visits else [MissingItem(_PLACES)]) + _of_instruments(
        findings.setups, ITEMS[7]
    )


def victims(zone: ZoneAssessment, interference: InterfererSeries) -> list[WantedSeries]:
    """The measured services that an interferer bears on."""
    name = interference.transmitter.name
    return [wanted for wanted in zone.wanted if any(one.interferer == name for one in wanted.nuisances)]


def _lacking(interference: InterfererSeries, affected: list[WantedSeries]) -> Iterator[int | str]:
    known: dict[int | str, object] = {
        1: affected or None,
        2: interference.point,
        3: interference.alt_m,
        4: interference.e_dbuvm,
        5: next((wanted.e_dbuvm for wanted in affected if wanted.e_dbuvm is not None), None),
        6: interference.azimuth_deg,
        _PLACES: None if interference.missing else True,
    }
    return (item for item, value in known.items() if value is None)


def _of_instruments(setups: list[Setup], instruments: int | str) -> list[MissingItem]:
    columns = {instruments: "equipment", _UNCERTAINTY: "uncertainty_db", _OPERATOR: "operator"}
    return [
        MissingItem(item)
        for item, column in columns.items()
        if not setups or any(getattr(setup, column) is None for setup in setups)
    ]


def _where(zone: ZoneAssessment, series: Series) -> str:
    return f"{zone.site.name}, {series.transmitter.name}"
