"""A stored campaign, read back for its reports and exports."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime

from core.method.rcc.assessment import assess
from core.model.campaign import Campaign
from core.model.campaign_results import CampaignResults
from core.model.errors import InputError
from core.model.times import iso_time
from edge.config.setup import SOFTWARE
from edge.instrument.measuring import system_clock
from edge.reporting import unplanned
from storage.campaigns import CampaignStore, campaigns
from storage.event_snapshots import event_campaign
from storage.readings import Store
from web.reports import Report, write_report

UNPLANNED = "-"


@dataclass(frozen=True)
class CampaignReader:
    """`name` picks a campaign, or by UUID a campaign or an event.

    None is the latest campaign or, failing any, the places that `measure` stored.
    """

    name: str | None = None
    clock: Callable[[], datetime] = system_clock

    def campaign(self, store: Store) -> Campaign:
        stored = campaigns(store)
        if self.name == UNPLANNED or (self.name is None and not stored):
            return unplanned.from_store(store)
        named = [one for one in stored if self.name in (one.name, one.uuid)] if self.name else stored[-1:]
        if len(named) > 1:
            uuids = " or ".join(str(one.uuid) for one in named)
            raise InputError(f'{store.path} has several campaigns named "{self.name}"; give {uuids}')
        if named and named[0].id:
            return CampaignStore(store, named[0].id).read()
        if event := event_campaign(store, self.name or ""):
            return event
        names = ", ".join(
            [*(f'"{one.name}" ({one.uuid})' for one in stored), f"{UNPLANNED} for places of no campaign"]
        )
        raise InputError(f'{store.path} has no campaign "{self.name}"; give {names}')

    def named(self, name: str) -> "CampaignReader":
        return replace(self, name=name)

    def findings(self, store: Store) -> CampaignResults:
        return assess(self.campaign(store))

    def report(self, store: Store, kind: str, language: str) -> Report:
        issued = iso_time(self.clock())
        return write_report(
            store, self.findings(store), kind=kind, language=language, issued=issued, software=SOFTWARE
        )
