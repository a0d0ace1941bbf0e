"""A stored campaign or event, read back for its reports and exports."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from core.method.rcc.assessment import assess_subject
from core.model.campaign_results import AssessedZones, Subject
from core.model.errors import InputError
from core.model.inspection import Inspection
from core.model.keys import PublicKey
from core.model.message import Message
from core.model.monitoring import EventKind
from core.model.monthly import MonthChoice
from core.model.report import Report
from core.text.direction import as_stored
from edge.reporting import unplanned
from edge.reporting.issuer import Issuer
from edge.reporting.verify.refusal import assessed_or_refused, refusing_unreadable_rows
from storage.campaigns import UNPLANNED, CampaignStore, campaigns, count_unplanned
from storage.event_snapshots import read_snapshot
from storage.events import find_event
from storage.readings import Store

_MOST_PLACES_HELD = 800
"""Unplanned places can fill a disk. Beyond so many, they are judged a zone at a time."""


@dataclass(frozen=True)
class CampaignReader:
    """Reads the campaign that `name` picks, or the campaign or event that has this UUID.

    None picks the latest campaign or, failing any, the places that `measure` stored.
    """

    name: str | None = None
    issuer: Issuer = field(default_factory=Issuer)

    def for_campaign(self, name: str) -> CampaignReader:
        return replace(self, name=name)

    def with_heading(self, typed: Mapping[str, str | None]) -> CampaignReader:
        return replace(self, issuer=self.issuer.with_heading(typed))

    def subject(self, store: Store) -> Subject | None:
        """The campaign or the event that is picked. None stands for the places of no campaign."""
        if self.name == UNPLANNED:
            return None
        stored = campaigns(store)
        if not self.name and stored:
            return CampaignStore(store, stored[-1].id).read()
        if self.name is None:
            return None
        name = as_stored(self.name, [campaign.name for campaign in stored])
        named = [campaign for campaign in stored if name in (campaign.name, campaign.uuid)]
        if len(named) > 1:
            uuids = [campaign.uuid for campaign in named]
            raise InputError(Message("campaign.ambiguous", path=store.path, name=self.name, uuids=uuids))
        if named:
            return CampaignStore(store, named[0].id).read()
        if event := read_snapshot(store, self.name):
            return event
        if (found := find_event(store, self.name)) and found.kind is EventKind.INTERFERENCE:
            raise InputError(Message("campaign.event_without_readings", path=store.path, post=found.post))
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
        with refusing_unreadable_rows(store):
            if results is None:
                results = assessed_or_refused(store, self.subject(store) or unplanned.from_store(store))
            return self.issuer.report(store, results, kind, language)

    def inspection_report(self, store: Store, inspection: Inspection, language: str) -> Report:
        return self.issuer.inspection_report(store, inspection, language)

    def monthly_report(self, store: Store, choice: MonthChoice, language: str) -> Report:
        return self.issuer.monthly_report(self.issuer.checked_month(store, choice), language)

    def public_key(self) -> PublicKey:
        return self.issuer.public_key()

    def pdf(self, report: Report) -> bytes:
        return self.issuer.pdf(report)
