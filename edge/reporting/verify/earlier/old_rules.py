"""How releases 0.2.0 to 0.4.0 judged, where this release judges otherwise."""

from dataclasses import replace

from core.method.rcc.assessment import assess_subject
from core.method.rcc.interference import ge06_limit_dbuvm
from core.model.campaign_results import AssessedZones, InterfererSeries, Subject, WantedSeries, ZoneAssessment
from core.model.transmitter import Transmitter

EARLIER_SOFTWARE = ("dvbfield 0.2.0", "dvbfield 0.3.0", "dvbfield 0.4.0")
"""The releases that wrote unsigned reports."""

EARLIER_STORING_SOFTWARE = ("dvbfield 0.1.0", *EARLIER_SOFTWARE)
"""The first release stored places, but had no reports."""


def assess_as_before(subject: Subject) -> AssessedZones:
    """The results that those releases gave."""
    transmitters = tuple(map(_as_understood_before, subject.transmitters))
    zones = assess_subject(replace(subject, transmitters=transmitters)).zones
    return AssessedZones(subject, tuple(zones))


def _as_understood_before(transmitter: Transmitter) -> Transmitter:
    """Polarisation earned nothing, and GE06's limit held on any channel, as only a stated one does now."""
    limit_dbuvm = transmitter.limit_dbuvm
    if transmitter.interferer and limit_dbuvm is None:
        limit_dbuvm = ge06_limit_dbuvm(transmitter.tuning)
    return replace(transmitter, polarisation=None, limit_dbuvm=limit_dbuvm)


def affected_services(zone: ZoneAssessment, interferer: InterfererSeries) -> list[WantedSeries]:
    """The services in items 1 and 5: only those for which the interferer had a row of nuisance."""
    name = interferer.transmitter.name
    return [wanted for wanted in zone.wanted if any(row.interferer == name for row in wanted.nuisances)]
