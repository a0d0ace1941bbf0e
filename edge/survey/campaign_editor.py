"""Changing a campaign: each change is committed together with the verdicts that it alters."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from threading import RLock

from core.method.rcc.assessment import assess
from core.method.rcc.series import with_median_position
from core.method.rcc.verdicts import is_finished
from core.model.campaign import Exclusion, PlannedZone, Visit
from core.model.campaign_results import AnySeries, CheckedVisit, VisitStatus, ZoneAssessment
from core.model.errors import InputError
from core.model.message import Message
from core.model.reading import Reading
from core.model.results import PlaceResult
from core.model.setup import Setup
from core.model.transmitter import Transmitter
from core.text.direction import as_stored
from edge.instrument.writers import PlaceWriter
from storage.campaigns import CampaignStore, campaigns, new_campaign, table_campaign_ids
from storage.database import translate_sqlite_errors
from storage.readings import Store


class CampaignEditor:
    """A campaign that is open for writing, from any thread. `results` always matches what is committed."""

    def __init__(self, store: Store, name: str | None) -> None:
        """Resume the campaign of this name, or the latest, or else begin one."""
        self.lock = RLock()
        self._store = store
        ids = _surveys_named(store, name)
        self._campaign = CampaignStore(store, ids[-1]) if ids else new_campaign(store, name or "")
        self.results = assess(self._campaign.read())
        self.close_visits()

    @property
    def zone(self) -> ZoneAssessment | None:
        """The zone that is open: as last chosen, or the plan's first."""
        results = self.results
        for zone in results.zones:
            if zone.site.name == results.campaign.open_zone:
                return zone
        return results.zones[0] if results.zones else None

    def plan(self, transmitters: Iterable[Transmitter] = (), sites: Iterable[PlannedZone] = ()) -> None:
        """Add to the plan whatever is new or has been corrected."""
        with self._changing():
            known_transmitters = self.results.campaign.transmitters_by_name
            known_sites = self.results.campaign.sites_by_name
            for stated in transmitters:
                transmitter = replace(stated, name=as_stored(stated.name, known_transmitters))
                known = known_transmitters.get(transmitter.name)
                if known != transmitter:
                    self._check_correction(known, transmitter)
                    self._campaign.add_transmitter(transmitter)
            for stated_site in sites:
                site = replace(stated_site, name=as_stored(stated_site.name, known_sites))
                if known_sites.get(site.name) != site:
                    self._campaign.add_planned_zone(site)

    def open_zone(self, name: str) -> None:
        if name not in self.results.campaign.sites_by_name:
            raise InputError(Message("campaign.no_such_zone", name=name))
        with self._changing():
            self._campaign.open_zone(name)

    def check_setup(self, transmitter: str, setup: Setup) -> None:
        """Refuse a setup that would mix two Emeds in one verdict, or real readings with simulated ones."""
        for visit in self.results.campaign.visits:
            if not visit.place:
                continue
            if visit.place.setup.demo != setup.demo:
                raise InputError(Message("campaign.demo_and_real"))
            if visit.transmitter == transmitter and visit.place.setup.emed_dbuvm != setup.emed_dbuvm:
                raise InputError(Message("campaign.other_emed", name=transmitter))

    def add_anomalous_visit(self, visit: Visit) -> None:
        """Store a visit at which the signal came from the wrong direction, and nothing was measured."""
        with self._changing():
            self._campaign.add_visit(visit, None)

    def visit_writer(self, visit: Visit, setup: Setup, source_name: str) -> VisitWriter:
        """The writer of an unfinished visit's readings. `close_visits` then ends the visit."""
        place = PlaceWriter(self._store, setup, source_name, None)
        return VisitWriter(place, visit, self._campaign, self.lock)

    def close_visits(self) -> None:
        """Finish whatever was under way, with the readings that it has."""
        with self._changing():
            for visit in self._campaign.visits(finished=False):
                assert visit.place
                readings = self._store.readings(visit.place.id)
                if not is_finished(readings) and not visit.place.fault:
                    self._store.set_fault(visit.place.id, Message("campaign.power_cut"))
                self._campaign.finish_visit(with_median_position(visit, readings))

    def add_exclusion(self, exclusion: Exclusion) -> None:
        """Exclude a visit, or withdraw its exclusion."""
        with self._changing():
            series, checked = self.entry(exclusion.serial)
            label = checked.visit.label
            is_excluded = checked.status is VisitStatus.EXCLUDED
            if is_excluded and not exclusion.counts:
                raise InputError(Message("campaign.already_excluded", label=label))
            if exclusion.counts and not is_excluded:
                raise InputError(Message("campaign.not_excluded", label=label))
            if exclusion.counts and any(visit.label == label for visit in series.counted_visits):
                raise InputError(Message("campaign.repeated", label=label))
            self._campaign.add_exclusion(exclusion)

    def entry(self, serial: int) -> tuple[AnySeries, CheckedVisit]:
        """The visit with this serial number, and its series."""
        for series, checked in self.results.entries():
            if checked.visit.serial == serial:
                return series, checked
        raise InputError(Message("campaign.no_such_visit", serial=serial))

    def translate_errors(self) -> AbstractContextManager[None]:
        """Turn whatever the database raises into an `Error`, with its remedy."""
        return translate_sqlite_errors(self._store.path)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Commit the changes of a block, together with the verdicts that they alter."""
        with self.lock:
            with self._store.atomic(), self._campaign.signing_changes():
                yield
                results = assess(self._campaign.read())
                before = [series for zone in self.results.zones for series in zone.measured_wanted]
                for zone in results.zones:
                    for series in zone.measured_wanted:
                        if series not in before:
                            self._campaign.set_verdict(zone.site.name, series)
            self.results = results

    def _check_correction(self, known: Transmitter | None, new: Transmitter) -> None:
        is_measured = any(visit.transmitter == new.name for visit in self.results.campaign.visits)
        fixed = ("interferer", "freq_hz", "width_hz", "mode")
        if is_measured and any(getattr(known, name) != getattr(new, name) for name in fixed):
            raise InputError(Message("campaign.measured_differently", name=new.name))


def _surveys_named(store: Store, name: str | None) -> list[int | None]:
    """The ids of the campaigns of this name, or of all. Nothing may be added to one that holds a table."""
    tables = table_campaign_ids(store)
    stored = campaigns(store)
    if name is not None:
        name = as_stored(name, [campaign.name for campaign in stored])
    ids = [campaign.id for campaign in stored if name in (None, campaign.name)]
    if name is not None and ids and ids[-1] in tables:
        raise InputError(Message("place_table.closed_campaign", name=name))
    return [campaign_id for campaign_id in ids if campaign_id not in tables]


class VisitWriter:
    """Keeps a visit's readings. Like its place, the visit appears with the first of them."""

    def __init__(self, place: PlaceWriter, visit: Visit, campaign: CampaignStore, lock: RLock) -> None:
        self._place, self._visit = place, visit
        self._campaign, self._lock = campaign, lock

    def add(self, reading: Reading, result: PlaceResult) -> None:
        with self._lock, self._campaign.store.atomic():
            is_first = self._place.place_id is None
            self._place.add(reading, result)
            if is_first:
                self._campaign.add_visit(self._visit, self._place.place_id)

    def change_setup(self, setup: Setup) -> None:
        with self._lock:
            self._place.change_setup(setup)

    def conclude(self, result: PlaceResult) -> None:
        with self._lock:
            self._place.conclude(result)

    def fail(self, fault: str) -> None:
        with self._lock:
            self._place.fail(fault)
