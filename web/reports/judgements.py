"""What the reports' judgements on interference need beside the results."""

from core.method.protection.case import clause_db
from core.method.rcc import clearance
from core.method.rcc.interference import CROSS_POLAR_DISCRIMINATION_DB
from core.method.rcc.nuisance import is_same_or_adjacent
from core.method.rcc.series import measured_field
from core.model.campaign_results import InterfererSeries, WantedSeries, ZoneAssessment


def affected_services(zone: ZoneAssessment, interferer: InterfererSeries) -> list[WantedSeries]:
    """The services that items 1 and 5 are about: those that the interferer bears on, or else all of them.

    One that was not measured here is left out if another one was, unless it is near in frequency.
    """
    name = interferer.transmitter.name
    near = []
    for wanted in zone.wanted:
        has_nuisance = any(nuisance.interferer == name for nuisance in wanted.nuisances)
        if has_nuisance or is_same_or_adjacent(wanted.transmitter, interferer.transmitter):
            near.append(wanted)
    if any(map(measured_field, near)):
        return near
    return [wanted for wanted in zone.wanted if wanted in near or measured_field(wanted)] or list(zone.wanted)


def lacks_wanted_field(zone: ZoneAssessment, interferer: InterfererSeries) -> bool:
    """Whether item 5 has no field to show."""
    return not any(measured_field(wanted) for wanted in affected_services(zone, interferer))


TEMPLATE_VALUES: dict[str, object] = {
    "affected_services": affected_services,
    "measured_field": measured_field,
    "clearance": clearance,
    "extended_carriers_db": clause_db("5.4", "extended carriers"),
    "cross_polar_db": CROSS_POLAR_DISCRIMINATION_DB,
}
