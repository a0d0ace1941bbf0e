"""A stored campaign, read back for its reports and exports."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from edge.errors import InputError
from edge.measuring import iso_time, system_clock
from edge.method.assessment import assess
from edge.settings import SOFTWARE
from edge.survey import unplanned
from storage.campaign import Campaign
from storage.findings import Findings
from storage.journal import Journal, campaigns
from storage.store import Store
from web.reports import Report, write_report

UNPLANNED = "-"


@dataclass(frozen=True)
class Archive:
    """`name` picks the campaign. None is the latest or, failing any, the places that `measure` stored."""

    name: str | None = None
    clock: Callable[[], datetime] = system_clock

    def campaign(self, store: Store) -> Campaign:
        stored = campaigns(store)
        if self.name == UNPLANNED or (self.name is None and not stored):
            return unplanned.from_store(store)
        for one in reversed(stored):
            if one.id and self.name in (None, one.name):
                return Journal(store, one.id).read()
        names = ", ".join([*(f'"{one.name}"' for one in stored), f"{UNPLANNED} for places of no campaign"])
        raise InputError(f'{store.path} has no campaign "{self.name}"; give {names}')

    def findings(self, store: Store) -> Findings:
        return assess(self.campaign(store))

    def report(self, store: Store, kind: str, language: str) -> Report:
        issued = iso_time(self.clock())
        return write_report(
            store, self.findings(store), kind=kind, language=language, issued=issued, software=SOFTWARE
        )
