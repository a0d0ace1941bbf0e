"""How releases 0.2.0 to 0.4.0 judged, where this release judges otherwise."""

from dataclasses import replace

from core.method.rcc.assessment import assess_subject
from core.method.rcc.interference import ge06_limit_dbuvm
from core.model.campaign_results import AssessedZones, InterfererSeries, Subject, WantedSeries, ZoneAssessment
from core.model.setup import Setup
from core.model.transmitter import Transmitter

EARLIER_SOFTWARE = ("dvbfield 0.2.0", "dvbfield 0.3.0", "dvbfield 0.4.0")
"""The releases that wrote unsigned reports."""

EARLIER_STORING_SOFTWARE = ("dvbfield 0.1.0", *EARLIER_SOFTWARE)
"""The first release stored places, but had no reports."""


class _EarlierResults(AssessedZones):
    """Fewer settings told two sets of instruments apart."""

    @property
    def chains(self) -> list[Setup]:
        return list({_chain(setup): setup for setup in self.setups}.values())

    def chain_number(self, setup: Setup) -> int:
        return list(map(_chain, self.chains)).index(_chain(setup)) + 1


def assess_as_before(subject: Subject) -> AssessedZones:
    """The results that those releases gave."""
    transmitters = tuple(map(_as_understood_before, subject.transmitters))
    zones = assess_subject(replace(subject, transmitters=transmitters)).zones
    return _EarlierResults(subject, tuple(zones))


def _as_understood_before(transmitter: Transmitter) -> Transmitter:
    """Polarisation earned nothing, and GE06's limit held on any channel, as only a stated one does now."""
    limit_dbuvm = transmitter.limit_dbuvm
    if transmitter.interferer and limit_dbuvm is None:
        limit_dbuvm = ge06_limit_dbuvm(transmitter.tuning)
    return replace(transmitter, polarisation=None, protection_ratio_db=None, limit_dbuvm=limit_dbuvm)


def affected_services(zone: ZoneAssessment, interferer: InterfererSeries) -> list[WantedSeries]:
    """The services in items 1 and 5: only those for which the interferer had a row of nuisance."""
    name = interferer.transmitter.name
    return [wanted for wanted in zone.wanted if any(row.interferer == name for row in wanted.nuisances)]


def _chain(setup: Setup) -> tuple[object, ...]:
    instruments = (setup.equipment, setup.receiver, setup.calibration, setup.full_scale_dbuv, setup.software)
    corrections = (setup.freq_hz, setup.antenna_factor_db, setup.cable_loss_db)
    uncertainty = (setup.uncertainty_db, setup.heat_error_db, setup.heat_cause)
    return instruments, corrections, uncertainty, setup.bandwidth_hz, setup.reading_s
