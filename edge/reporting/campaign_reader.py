"""A stored campaign or event, read back for its reports and exports."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime

from core.method.rcc.assessment import assess, assess_zone
from core.model.campaign import Campaign
from core.model.campaign_results import AssessedZones, Subject
from core.model.errors import InputError
from core.model.message import Message
from core.model.times import iso_time
from edge.config.setup import SOFTWARE
from edge.instrument.timekeeping import system_clock
from edge.reporting import unplanned
from storage.campaigns import CampaignStore, campaigns, count_unplanned
from storage.event_snapshots import read_snapshot
from storage.readings import Store
from web.reports import Report, write_report

UNPLANNED = "-"

_MOST_PLACES_HELD = 800
"""Unplanned places can fill a disk. Beyond so many, they are judged a zone at a time."""


@dataclass(frozen=True)
class CampaignReader:
    """Reads the campaign that `name` picks, or the campaign or event that has this UUID.

    None picks the latest campaign or, failing any, the places that `measure` stored.
    """

    name: str | None = None
    clock: Callable[[], datetime] = system_clock

    def for_campaign(self, name: str) -> "CampaignReader":
        return replace(self, name=name)

    def subject(self, store: Store) -> Subject | None:
        """The campaign or the event that is picked. None stands for the places of no campaign."""
        if self.name == UNPLANNED:
            return None
        stored = campaigns(store)
        if not self.name and stored:
            return CampaignStore(store, stored[-1].id).read()
        if self.name is None:
            return None
        named = [campaign for campaign in stored if self.name in (campaign.name, campaign.uuid)]
        if len(named) > 1:
            uuids = [campaign.uuid for campaign in named]
            raise InputError(Message("campaign.ambiguous", path=store.path, name=self.name, uuids=uuids))
        if named:
            return CampaignStore(store, named[0].id).read()
        if event := read_snapshot(store, self.name):
            return event
        choices = [Message("campaign.choice", name=campaign.name, uuid=campaign.uuid) for campaign in stored]
        choices.append(Message("campaign.unplanned_choice", name=UNPLANNED))
        raise InputError(Message("campaign.unknown", path=store.path, name=self.name, choices=choices))

    def results(self, store: Store) -> AssessedZones:
        """Judge what is picked. The results last only while the store is open."""
        subject = self.subject(store)
        if subject is None and count_unplanned(store) > _MOST_PLACES_HELD:
            return unplanned.StreamedResults(store)
        return assess_subject(subject or unplanned.from_store(store))

    def report(self, store: Store, kind: str, language: str, results: AssessedZones | None = None) -> Report:
        results = results or self.results(store)
        issued = iso_time(self.clock())
        return write_report(store, results, kind=kind, language=language, issued=issued, software=SOFTWARE)


def assess_subject(subject: Subject) -> AssessedZones:
    """Judge a campaign, or an event. An event goes by the method for a zone, which is the post's site."""
    if isinstance(subject, Campaign):
        return assess(subject)
    transmitters = list(subject.transmitters_by_name.values())
    return AssessedZones(subject, (assess_zone(subject.site, transmitters, subject.visits),))
