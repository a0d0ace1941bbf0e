"""What the reports' judgements on interference need beside the results."""

from core.method.estimators.identity import share_a_channel
from core.method.protection.case import clause_db
from core.method.rcc.interference import CROSS_POLAR_DISCRIMINATION_DB
from core.method.rcc.interference_limit import limit_basis
from core.method.rcc.nuisance import is_same_or_adjacent
from core.method.rcc.series import measured_field
from core.model.campaign import Campaign
from core.model.campaign_results import (
    AssessedZones,
    InterfererSeries,
    LimitBasis,
    WantedSeries,
    ZoneAssessment,
)
from core.model.event_snapshot import EventSnapshot
from core.model.transmitter import Transmitter
from core.text import interference_wording, siting_wording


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


def affected_channels(zone: ZoneAssessment, interferer: InterfererSeries) -> list[Transmitter]:
    """The transmitters whose channels item 1 names.

    They are those of the measured services, and the interferer itself if a limit protects its own channel.
    """
    affected = [wanted.transmitter for wanted in affected_services(zone, interferer) if wanted.entries]
    is_shared = any(share_a_channel(wanted.transmitter, interferer.transmitter) for wanted in zone.wanted)
    if interferer.limit_dbuvm is not None and not is_shared:
        affected.append(interferer.transmitter)
    return affected


def lacks_wanted_field(zone: ZoneAssessment, interferer: InterfererSeries) -> bool:
    """Whether item 5 has no field to show."""
    return not any(measured_field(wanted) for wanted in affected_services(zone, interferer))


def has_limit(results: AssessedZones, interferer: Transmitter) -> bool:
    """Whether a limit applies to an interferer. That is the same in every zone."""
    subject = results.subject
    judged = (
        subject.judged_transmitters
        if isinstance(subject, Campaign)
        else subject.transmitters_by_name.values()
    )
    wanted = [other for other in judged if not other.interferer]
    basis = limit_basis(interferer, wanted, watched=isinstance(subject, EventSnapshot))
    return basis not in (LimitBasis.OTHER_CHANNEL, LimitBasis.OUTSIDE_BANDS)


TEMPLATE_VALUES: dict[str, object] = {
    "has_limit": has_limit,
    "affected_services": affected_services,
    "affected_channels": affected_channels,
    "measured_field": measured_field,
    "interference_wording": interference_wording,
    "siting_wording": siting_wording,
    "extended_carriers_db": clause_db("5.4", "extended carriers"),
    "cross_polar_db": CROSS_POLAR_DISCRIMINATION_DB,
}
