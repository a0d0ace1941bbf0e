"""What the reports' judgements on interference need beside the results."""

from core.method.protection.case import clause_db
from core.model.campaign_results import InterfererSeries, WantedSeries, ZoneAssessment


def affected_services(zone: ZoneAssessment, interferer: InterfererSeries) -> list[WantedSeries]:
    """The measured services that an interferer bears on."""
    name = interferer.transmitter.name
    return [wanted for wanted in zone.wanted if any(field.interferer == name for field in wanted.nuisances)]


TEMPLATE_VALUES: dict[str, object] = {
    "affected_services": affected_services,
    "extended_carriers_db": clause_db("5.4", "extended carriers"),
}
