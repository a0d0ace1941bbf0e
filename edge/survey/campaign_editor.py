"""Changing a campaign: each change is committed together with the verdicts that it alters."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from threading import RLock

from core.method.rcc.assessment import assess
from core.method.rcc.series import with_median_position
from core.method.rcc.verdicts import is_finished
from core.model.campaign import Exclusion, PlannedZone, Visit
from core.model.campaign_results import AnySeries, CheckedVisit, VisitStatus, ZoneAssessment
from core.model.correction import ChangeNote, Correction, ModeFigures
from core.model.errors import Error, InputError
from core.model.message import Message
from core.model.setup import Setup
from core.model.transmitter import Transmitter
from core.text.direction import as_stored
from edge.survey.loss_note import LossNote
from edge.survey.visit_writer import VisitWriter
from storage.campaigns import CampaignStore, campaigns, new_campaign, table_campaign_ids
from storage.database import StorageError, translate_sqlite_errors
from storage.readings import Store
from storage.write_test import try_writing


class CampaignEditor:
    """A campaign that is open for writing, from any thread. `results` always matches what is committed."""

    def __init__(self, store: Store, name: str | None) -> None:
        """Resume the campaign of this name or UUID, or the latest, or else begin one."""
        self.lock = RLock()
        self.disk_fault: str | None = None
        """Why the database could not be written. It lasts until `try_disk_again` succeeds."""
        self._store = store
        self._loss_note = LossNote(store.path)
        self._lost: tuple[VisitWriter, str] | None = None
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
                if known := known_transmitters.get(as_stored(stated.name, known_transmitters)):
                    self.correct(known, replace(stated, name=known.name), ChangeNote())
                else:
                    self._campaign.add_transmitter(stated)
            for stated_site in sites:
                site = replace(stated_site, name=as_stored(stated_site.name, known_sites))
                if known_sites.get(site.name) != site:
                    self._campaign.add_planned_zone(site)

    def open_zone(self, name: str) -> None:
        if name not in self.results.campaign.sites_by_name:
            raise InputError(Message("campaign.no_such_zone", name=name))
        with self._changing():
            self._campaign.open_zone(name)

    def is_measured(self, transmitter: str) -> bool:
        return any(visit.transmitter == transmitter for visit in self.results.visits)

    def correct(
        self, known: Transmitter, new: Transmitter, note: ChangeNote, figures: ModeFigures | None = None
    ) -> None:
        """Put a correction on record. If the mode changes, the earlier places are judged by its `figures`."""
        self.check_same_signal(known, new)
        if new.mode != known.mode and figures is None and self.is_measured(known.name):
            raise InputError(Message("campaign.measured_differently", name=known.name))
        if new != known:
            self._add_correction(known, new, note, figures=figures if new.mode != known.mode else None)

    def withdraw(self, known: Transmitter, note: ChangeNote) -> None:
        """Take a transmitter out of the plan, and its places out of the results. Their rows stay."""
        self._add_correction(known, known, note, withdrawn=True)

    def overruled(self) -> set[str]:
        with self.lock:
            return self._campaign.overruled()

    def set_overruled(self, marks: set[str]) -> None:
        if marks != self.overruled():
            with self.lock, self._store.atomic(), self._campaign.signing_changes():
                self._campaign.set_overruled(marks)

    def check_same_signal(self, known: Transmitter, new: Transmitter) -> None:
        """Refuse a correction that would make the stored readings those of another signal."""
        if (known.role, known.tuning) != (new.role, new.tuning) and self.is_measured(known.name):
            raise InputError(Message("campaign.other_signal", name=known.name))

    def check_setup(self, transmitter: str, setup: Setup) -> None:
        """Refuse a setup that would mix two Emeds in one verdict, or real readings with simulated ones."""
        if any(
            visit.place and visit.place.setup.demo != setup.demo for visit in self.results.campaign.visits
        ):
            raise InputError(Message("campaign.demo_and_real"))
        for visit in self.results.visits:
            is_own = visit.transmitter == transmitter
            if is_own and visit.place and visit.place.setup.emed_dbuvm != setup.emed_dbuvm:
                raise InputError(Message("campaign.other_emed", name=transmitter))

    def add_anomalous_visit(self, visit: Visit) -> None:
        """Store a visit at which the signal came from the wrong direction, and nothing was measured."""
        with self._changing():
            self._campaign.add_visit(visit, None)

    def visit_writer(self, visit: Visit, setup: Setup, source_name: str) -> VisitWriter:
        """The writer of an unfinished visit's readings. `close_visits` then ends the visit."""
        return VisitWriter(visit, setup, source_name, self._campaign, self.lock)

    @contextmanager
    def writing_visit(self, visit: Visit, setup: Setup, source_name: str) -> Iterator[VisitWriter]:
        """Write a visit and end it. If the database fails, `try_disk_again` ends it, and stores why."""
        writer = self.visit_writer(visit, setup, source_name)
        self._loss_note.reserve()
        try:
            with self.translate_errors():
                yield writer
        except StorageError as error:
            self._lost = (writer, _loss_words(error))
            self._loss_note.write(self._lost[1])
            raise
        except Exception as error:
            if not isinstance(error, Error):  # those have stored their own causes
                writer.fail(Message("campaign.program_fault"))
            raise
        finally:
            if not self._lost:
                self.close_visits()

    def close_visits(self) -> None:
        """Finish whatever was under way, with the readings that it has."""
        with self._changing():
            if self._lost:
                writer, fault = self._lost
                writer.store_if_absent(fault)
            else:
                fault = self._loss_note.read() or Message("campaign.power_cut")
            for visit in self._campaign.visits(finished=False):
                assert visit.place
                readings = self._store.readings(visit.place.id)
                if not is_finished(readings) and not visit.place.fault:
                    self._store.set_fault(visit.place.id, fault)
                self._campaign.finish_visit(with_median_position(visit, readings))
        self._lost = None

    def try_disk_again(self) -> None:
        """Store what a fault of the disk left open. The fault is over once there is room for a place."""
        with self.lock, self.translate_errors():
            self.close_visits()
            try_writing(self._store)
            self.disk_fault = None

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

    @contextmanager
    def translate_errors(self) -> Iterator[None]:
        """Turn whatever the database raises into an `Error`, and keep that as the `disk_fault`."""
        try:
            with translate_sqlite_errors(self._store.path):
                yield
        except StorageError as error:
            self.disk_fault = error.message
            raise

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """Commit a block's changes at its end. If it fails, the results too are as they were."""
        with self.lock:
            before = self.results
            try:
                with self._store.atomic():
                    yield
            except BaseException:
                self.results = before
                raise

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Commit the changes of a block, together with the verdicts that they alter."""
        with self.all_or_nothing(), self._campaign.signing_changes():
            yield
            results = assess(self._campaign.read())
            stored = [series for zone in self.results.zones for series in zone.measured_wanted]
            if results.campaign.corrections != self.results.campaign.corrections:
                self._campaign.clear_verdicts()
                stored = []
            for zone in results.zones:
                for series in zone.measured_wanted:
                    if series not in stored:
                        self._campaign.set_verdict(zone.site.name, series)
            self.results = results

    def _add_correction(
        self,
        known: Transmitter,
        new: Transmitter,
        note: ChangeNote,
        *,
        figures: ModeFigures | None = None,
        withdrawn: bool = False,
    ) -> None:
        with self._changing():
            extent = self.results.campaign.extent
            correction = Correction(
                **vars(note),
                position=extent.transmitters,
                corrects=known.name,
                visits_before=extent.visits,
                withdrawn=withdrawn,
                mode_figures=figures,
            )
            self._campaign.add_correction(new, correction)


def _loss_words(error: StorageError) -> Message:
    is_full = isinstance(error.message, Message) and error.message.code == "database.disk_full"
    return Message("campaign.disk_full") if is_full else Message("campaign.disk_fault")


def _surveys_named(store: Store, name: str | None) -> list[int | None]:
    """The ids of the campaigns of this name, or of all. Nothing may be added to one that holds a table."""
    tables = table_campaign_ids(store)
    stored = campaigns(store)
    if name is not None:
        name = as_stored(name, [campaign.name for campaign in stored])
    ids = [campaign.id for campaign in stored if name in (None, campaign.name, campaign.uuid)]
    if name is not None and ids and ids[-1] in tables:
        raise InputError(Message("place_table.closed_campaign", name=name))
    return [campaign_id for campaign_id in ids if campaign_id not in tables]
