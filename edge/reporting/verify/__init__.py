"""Checking a database against itself, and a report against its database."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from itertools import zip_longest
from math import isclose
from pathlib import Path
from typing import Any

from core.method.rcc.assessment import assess, assess_subject
from core.method.rcc.azimuth import true_azimuth_deg
from core.method.rcc.reading import with_fields
from core.method.rcc.verdicts import judge_place, judge_zone
from core.model.campaign import Campaign
from core.model.campaign_results import Subject
from core.model.errors import InputError, errors_prefixed_with
from core.model.message import Message
from core.model.report import KINDS, ReportMetadata
from core.model.results import Place, PlaceResult, Zone, ZoneResult
from core.model.setup import Setup
from core.text.languages import LANGUAGES
from edge.config.chain import Chain
from edge.config.service import Service
from edge.config.setup import SOFTWARE, as_interferer, make_setup
from edge.importers.decoding import decode_text
from edge.importers.text import read_bytes
from edge.reporting import unplanned
from storage import digest
from storage.campaigns import count_unplanned, whole_campaigns
from storage.event_snapshots import each_snapshot, read_snapshot
from storage.readings import Store
from web.reports import write_report
from web.reports.metadata import read_metadata, split_signature

_SHA256 = re.compile(r"\b[0-9a-f]{64}\b")
_MAX_REPORT_BYTES = 200 << 20
_MOST_FAULTS_LISTED = 10_000  # one altered setup can make a fault of every reading


@dataclass
class Verification:
    """What was checked, and what did not hold. `notes` are no faults."""

    readings: int = 0
    places: int = 0
    zones: int = 0
    faults: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)


def verify_database(store: Store) -> Verification:
    """Work everything out again from each reading's U, σsp and flags, and from the settings."""
    return _DatabaseCheck(store).run()


def verify_report(store: Store, report: str, verification: Verification) -> None:
    """Check a report against the stored rows. `report` is a file, or the SHA-256 from a printed one."""
    stated_hash = "".join(report.lower().split())
    if not _SHA256.fullmatch(stated_hash):
        _verify_file(store, report, verification)
    elif stated_hash not in _current_hashes(store):
        verification.faults.append(Message("verify.unknown_hash"))


class _DatabaseCheck:
    """Goes through a database a place at a time, since a post has too many to hold at once."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._verification = Verification()
        self._fault_count = 0
        self._zones_with_faults = set[int | None]()
        self._from_visits: dict[tuple[object, ...], ZoneResult] = {}  # by campaign, zone and transmitter

    def run(self) -> Verification:
        setups: dict[Setup, None] = {}  # as an ordered set
        for place in self._store.places_with_readings():
            self._check_place(place)
            setups[place.setup] = None
        for setup in setups:
            self._compare(Message("verify.setup", freq_mhz=setup.freq_hz / 1e6), setup, _plan_again(setup))
        for campaign in whole_campaigns(self._store):
            self._check_campaign(campaign)
        for zone in self._store.zones():
            self._check_zone(zone)
        if self._fault_count > _MOST_FAULTS_LISTED:
            note = Message("verify.faults_not_listed", listed=_MOST_FAULTS_LISTED, total=self._fault_count)
            self._verification.notes.append(note)
        return self._verification

    def _check_place(self, place: Place) -> None:
        faults_before = self._fault_count
        readings = []
        for number, stored in enumerate(self._store.each_reading(place.id, envelopes=False), 1):
            computed = with_fields(stored, place.setup)
            if computed != stored:
                self._compare(Message("verify.reading", number=number, place_id=place.id), stored, computed)
            readings.append(computed)
        result = judge_place(readings, place.setup, place.result.signals)
        if result != place.result:
            self._compare(Message("verify.place", place_id=place.id), place.result, result)
        if self._fault_count > faults_before:
            self._zones_with_faults.add(place.zone_id)
        self._verification.readings += len(readings)
        self._verification.places += 1

    def _check_campaign(self, campaign: Campaign) -> None:
        """Check each azimuth, and judge each zone from its visits, whichever places are stored as in it."""
        for visit in campaign.visits:
            azimuth_deg = true_azimuth_deg(visit.compass_deg, visit.declination_deg, visit.lobe_deg)
            where = Message("verify.visit", label=visit.label, zone=visit.zone)
            self._compare(where, visit, replace(visit, azimuth_deg=azimuth_deg))
        for zone in assess(campaign).zones:
            for wanted in zone.wanted:
                self._from_visits[campaign.id, zone.site.name, wanted.transmitter.name] = wanted.result

    def _check_zone(self, zone: Zone) -> None:
        where = Message("verify.zone", name=zone.name)
        from_places = judge_zone(self._true_results_in(zone.id))
        self._compare(where, zone.result, from_places)
        from_visits = self._from_visits.get((zone.campaign_id, zone.name, zone.transmitter), from_places)
        if from_visits != from_places:
            self._compare(where, zone.result, from_visits)
        self._verification.zones += 1

    def _true_results_in(self, zone_id: int) -> list[PlaceResult]:
        """The results of a zone's places. The stored ones serve if they have all been found right."""
        if zone_id not in self._zones_with_faults:
            return self._store.results_in(zone_id)
        results = []
        for place in self._store.places_in_zone(zone_id):
            readings = [with_fields(reading, place.setup) for reading in self._store.readings(place.id)]
            results.append(judge_place(readings, place.setup, place.result.signals))
        return results

    def _compare(self, where: Message, stored: Any, computed: Any) -> None:
        """Note each field in which two records differ. A reason may change between releases."""
        for name in (column.name for column in fields(stored)):
            stored_value, computed_value = getattr(stored, name), getattr(computed, name)
            if name == "reason" or _is_same(stored_value, computed_value):
                continue
            self._fault_count += 1
            if self._fault_count <= _MOST_FAULTS_LISTED:
                was, comes_to = _as_text(stored_value), _as_text(computed_value)
                fault = Message("verify.differs", where=where, name=name, stored=was, computed=comes_to)
                self._verification.faults.append(fault)


def _plan_again(setup: Setup) -> Setup:
    """The setup with its C/N and Emed worked out again from its mode and reception."""
    if not setup.mode:
        return setup
    service = Service(
        setup.mode,
        reception=setup.reception or "fixed",
        locations_percent=setup.locations_percent or 95,
        noise_figure_db=setup.budget_noise_figure_db,
        gain_dbd=setup.budget_gain_dbd,
        feeder_loss_db=setup.budget_feeder_loss_db,
    )
    again = make_setup(setup.tuning, service, Chain())
    if setup.interferer:
        again = as_interferer(again)
    planned = {name: getattr(again, name) for name in ("cn_gauss_db", "cn_rayleigh_db", "emed_dbuvm")}
    return replace(setup, **planned)


def _is_same(stored: object, computed: object) -> bool:
    if isinstance(stored, float) and isinstance(computed, float):
        return isclose(stored, computed, abs_tol=1e-6)
    return stored == computed


def _as_text(value: object) -> str:
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def _current_hashes(store: Store) -> Iterator[str]:
    """The hash of each campaign as it stands, and of each event at its alarm and at its end."""
    for campaign in whole_campaigns(store):
        yield digest.sha256(store, campaign)
    for event in each_snapshot(store):
        for count in range(1, len(event.statistics) + 1):
            yield digest.sha256(store, replace(event, statistics=event.statistics[:count]))
    yield digest.sha256(store, None)


def _verify_file(store: Store, report: str, verification: Verification) -> None:
    path = Path(report)
    with errors_prefixed_with(path):
        html = decode_text(read_bytes(path, Message("verify.give_a_report"), _MAX_REPORT_BYTES)).content
        metadata = read_metadata(html)
        if not metadata:
            raise InputError(Message("verify.not_a_report"))
    uuid = str(metadata.campaign)
    if metadata.campaign is None:
        as_reported: Subject = unplanned.from_store(store, max(0, metadata.extent.visits))
        has_grown = count_unplanned(store) > len(as_reported.visits)
    elif subject := next(whole_campaigns(store, uuid=uuid), None) or read_snapshot(store, uuid):
        as_reported = subject.as_at(metadata.extent)
        has_grown = subject.extent != as_reported.extent
    else:
        verification.faults.append(Message("verify.unknown_campaign", report=report))
        return
    true_hash = digest.sha256(store, as_reported)
    if metadata.sha256 != true_hash or true_hash not in _SHA256.findall(html):
        verification.faults.append(Message("verify.wrong_hash", report=report))
    elif metadata.software != SOFTWARE:
        verification.notes.append(Message("verify.other_software", report=report, software=metadata.software))
    elif line := _first_altered_line(store, as_reported, metadata, html):
        verification.faults.append(Message("verify.text_differs", report=report, line=line))
    if has_grown:
        verification.notes.append(Message("verify.rows_added", report=report))


def _first_altered_line(store: Store, subject: Subject, metadata: ReportMetadata, html: str) -> int | None:
    """Write the report again, and give the number of the first line in which the given one differs."""
    if metadata.kind not in KINDS or metadata.language not in LANGUAGES:
        return 1
    html, _ = split_signature(html)
    true_html = write_report(store, assess_subject(subject), metadata).html
    for (number, line), (_, true_line) in zip_longest(_lines(html), _lines(true_html), fillvalue=(1, "")):
        if line != true_line:
            return number
    return None


def _lines(html: str) -> Iterator[tuple[int, str]]:
    """The numbered lines that hold anything, with single spaces: mail and editors change white space."""
    for number, line in enumerate(html.splitlines(), 1):
        if line.strip():
            yield number, " ".join(line.split())
