"""Keeping a campaign: each change is committed together with the verdicts that it alters."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from threading import RLock

from core.method.rcc.assessment import assess
from core.method.rcc.series import with_median_position
from core.method.rcc.verdicts import is_finished
from core.model.campaign import Exclusion, PlannedZone, Visit
from core.model.campaign_results import (
    CheckedVisit,
    InterfererSeries,
    VisitStatus,
    WantedSeries,
    ZoneAssessment,
    admitted_visits,
)
from core.model.errors import InputError
from core.model.reading import Reading
from core.model.results import PlaceResult
from core.model.setup import Setup
from core.model.transmitter import Transmitter
from edge.instrument.writers import PlaceWriter
from storage.campaigns import CampaignStore, campaigns, new_campaign
from storage.database import translate_sqlite_errors
from storage.readings import Store

_POWER_CUT = "The power failed, or the program was stopped."
_FIXED_ONCE_MEASURED = ("interferer", "freq_hz", "width_hz", "mode")


class CampaignEditor:
    """A campaign that is open for writing, from any thread. `findings` always matches what is committed."""

    def __init__(self, store: Store, name: str | None) -> None:
        """Resume the campaign of this name, or the latest, or else begin one."""
        self.lock, self._store = RLock(), store
        known = [one.id for one in campaigns(store) if one.id and name in (None, one.name)]
        self._journal = CampaignStore(store, known[-1]) if known else new_campaign(store, name or "")
        self.findings = assess(self._journal.read())
        self.close_visits()

    @property
    def zone(self) -> ZoneAssessment | None:
        """The one that is open: as last chosen, or the plan's first."""
        findings = self.findings
        chosen = (zone for zone in findings.zones if zone.site.name == findings.campaign.open_zone)
        return next(chosen, findings.zones[0] if findings.zones else None)

    def plan(self, transmitters: Iterable[Transmitter] = (), sites: Iterable[PlannedZone] = ()) -> None:
        """Add whatever is new or has been corrected."""
        with self._changing():
            campaign = self.findings.campaign
            known_transmitters, known_sites = campaign.transmitters_by_name, campaign.sites_by_name
            for transmitter in transmitters:
                if (known := known_transmitters.get(transmitter.name)) != transmitter:
                    self._check_correction(known, transmitter)
                    self._journal.add_transmitter(transmitter)
            for site in sites:
                if known_sites.get(site.name) != site:
                    self._journal.add_planned_zone(site)

    def open_zone(self, name: str) -> None:
        if name not in self.findings.campaign.sites_by_name:
            raise InputError(f'there is no zone "{name}"; choose one of the plan')
        with self._changing():
            self._journal.open_zone(name)

    def check_setup(self, transmitter: str, setup: Setup) -> None:
        """A verdict cannot rest on places that were held against different Emeds, or partly made up."""
        for visit in self.findings.campaign.visits:
            if visit.place and visit.place.setup.demo != setup.demo:
                raise InputError(
                    "a rehearsal and real readings cannot share a campaign; name another --campaign"
                )
            earlier = visit.place.setup if visit.place and visit.transmitter == transmitter else setup
            if earlier.emed_dbuvm != setup.emed_dbuvm:
                raise InputError(
                    f'"{transmitter}" was measured against another Emed; '
                    "restore its reception and locations, or name another --campaign"
                )

    def log_anomaly(self, visit: Visit) -> None:
        with self._changing():
            self._journal.add_visit(visit, None)

    def visit_log(self, visit: Visit, setup: Setup, source_name: str) -> "VisitWriter":
        """Where an unfinished visit's readings go. `close_visits` then ends it."""
        log = PlaceWriter(self._store, setup, source_name, None)
        return VisitWriter(log, lambda: self._journal.add_visit(visit, log.place_id), self._store, self.lock)

    def close_visits(self) -> None:
        """Finish whatever was under way, with the readings that it has."""
        with self._changing():
            for visit in self._journal.visits(finished=False):
                assert visit.place
                readings = self._store.readings(visit.place.id)
                if not is_finished(readings) and not visit.place.fault:
                    self._store.set_fault(visit.place.id, _POWER_CUT)
                self._journal.finish_visit(with_median_position(visit, readings))

    def rule(self, ruling: Exclusion) -> None:
        """Exclude a visit, or withdraw its exclusion."""
        with self._changing():
            series, entry = self.entry(ruling.serial)
            if ruling.counts != (entry.standing is VisitStatus.EXCLUDED):
                raise InputError(
                    f"place {entry.visit.label} is {'not' if ruling.counts else 'already'} excluded"
                )
            twins = (one for one in series.entries if one.visit.label == entry.visit.label)
            if ruling.counts and any(one.standing is VisitStatus.COUNTED for one in twins):
                raise InputError(f"place {entry.visit.label} has been repeated; exclude the repeat first")
            self._journal.add_exclusion(ruling)

    def entry(self, serial: int) -> tuple[WantedSeries | InterfererSeries, CheckedVisit]:
        for series, entry in self.findings.entries():
            if entry.visit.serial == serial:
                return series, entry
        raise InputError(f"there is no measurement {serial}; reload the page")

    @contextmanager
    def failures(self) -> Iterator[None]:
        """Whatever the receiver or the database raises becomes an `Error`, with its remedy."""
        with translate_sqlite_errors(self._store.path):
            yield

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self.lock:
            with self._store.atomic():
                yield
                findings = assess(self._journal.read())
                before = [series for zone in self.findings.zones for series in zone.wanted if series.entries]
                for series in (series for zone in findings.zones for series in zone.wanted):
                    if series.entries and series not in before:
                        members = {entry.visit.serial for entry in admitted_visits(series.entries)}
                        self._journal.set_zone([one.visit for one in series.entries], members, series.result)
            self.findings = findings

    def _check_correction(self, known: Transmitter | None, new: Transmitter) -> None:
        is_measured = any(visit.transmitter == new.name for visit in self.findings.campaign.visits)
        if is_measured and any(getattr(known, key) != getattr(new, key) for key in _FIXED_ONCE_MEASURED):
            raise InputError(
                f'"{new.name}" was measured with another role, channel or mode; restore or rename it'
            )


class VisitWriter:
    """Keeps a visit's readings. Like its place, the visit appears with the first of them."""

    def __init__(self, log: PlaceWriter, add_visit: Callable[[], None], store: Store, lock: RLock) -> None:
        self._log, self._add_visit, self._store, self._lock = log, add_visit, store, lock

    def add(self, reading: Reading, result: PlaceResult) -> None:
        with self._lock, self._store.atomic():
            is_first = self._log.place_id is None
            self._log.add(reading, result)
            if is_first:
                self._add_visit()

    def change_setup(self, setup: Setup) -> None:
        with self._lock:
            self._log.change_setup(setup)

    def conclude(self, result: PlaceResult) -> None:
        with self._lock:
            self._log.conclude(result)

    def fail(self, fault: str) -> None:
        with self._lock:
            self._log.fail(fault)
