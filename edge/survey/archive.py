"""A stored campaign, read back for its reports and exports."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime

from edge.errors import InputError
from edge.measuring import system_clock
from edge.method.assessment import assess
from edge.settings import SOFTWARE
from edge.survey import unplanned
from storage.campaign import Campaign
from storage.findings import Findings
from storage.grounds import event_campaign
from storage.journal import Journal, campaigns
from storage.store import Store
from storage.times import iso_time
from web.reports import Report, write_report

UNPLANNED = "-"


@dataclass(frozen=True)
class Archive:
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
            return Journal(store, named[0].id).read()
        if event := event_campaign(store, self.name or ""):
            return event
        names = ", ".join(
            [*(f'"{one.name}" ({one.uuid})' for one in stored), f"{UNPLANNED} for places of no campaign"]
        )
        raise InputError(f'{store.path} has no campaign "{self.name}"; give {names}')

    def named(self, name: str) -> "Archive":
        return replace(self, name=name)

    def findings(self, store: Store) -> Findings:
        return assess(self.campaign(store))

    def report(self, store: Store, kind: str, language: str) -> Report:
        issued = iso_time(self.clock())
        return write_report(
            store, self.findings(store), kind=kind, language=language, issued=issued, software=SOFTWARE
        )
