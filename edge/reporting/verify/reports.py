"""Checking a report: alone by its signature, and with the database figure by figure."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from core.method.rcc.assessment import assess_subject
from core.model.campaign import Campaign
from core.model.campaign_results import Subject
from core.model.errors import InputError
from core.model.message import Message
from core.model.report import EMISSION, KINDS, MONTHLY, DataOrigin
from core.text.languages import LANGUAGES
from edge.config.setup import SOFTWARE
from edge.reporting import unplanned
from edge.reporting.verify.earlier import EARLIER_SOFTWARE, check_earlier_report
from edge.reporting.verify.monthly import MonthCheck
from edge.reporting.verify.received import ReceivedReport, read_report
from edge.reporting.verify.trust import Trust
from edge.reporting.verify.verification import Verification
from storage import digest
from storage.campaigns import count_unplanned, whole_campaigns
from storage.corrections import Rejudger
from storage.event_snapshots import each_snapshot, read_snapshot
from storage.inspections import inspections
from storage.origin import OriginCheck
from storage.readings import Store
from storage.signatures import Unsigned
from web.reports import write_report
from web.reports.emission import write_emission_report
from web.reports.monthly import write_monthly_report

_SHA256 = re.compile(r"\b[0-9a-f]{64}\b")


def verify_report(
    store: Store | None, report: str, verification: Verification, trust: Trust | None = None
) -> None:
    """Check a report. `report` is a file, or the SHA-256 from a printed one."""
    stated_hash = "".join(report.lower().split())
    if not _SHA256.fullmatch(stated_hash):
        _ReportCheck(read_report(report), verification, trust or Trust()).run(store)
    elif store is None:
        raise InputError(Message("verify.hash_needs_database"))
    else:
        with verification.reading(Message("verify.the_reported_rows")):
            if stated_hash not in _current_hashes(store):
                verification.add_fault(Message("verify.unknown_hash"))


class _ReportCheck:
    def __init__(self, received: ReceivedReport, verification: Verification, trust: Trust) -> None:
        self._received, self._verification, self._trust = received, verification, trust
        self._name, self._metadata = received.name, received.metadata
        signer = received.signer
        self._is_trusted = signer is not None and trust.accepts_report(signer, verification.data_keys)

    def run(self, store: Store | None) -> None:
        data = None
        if store:
            with self._verification.reading(Message("verify.the_reported_rows")):
                checks = {EMISSION: self._check_inspection, MONTHLY: self._check_month}
                data = checks.get(self._metadata.kind, self._check_subject)(store)
        self._check_signature(data, has_database=store is not None)

    def _check_signature(self, data: DataOrigin | None, *, has_database: bool) -> None:
        received, verification, name = self._received, self._verification, self._name
        if received.signer and self._is_trusted:
            verification.report_keys.append(received.signer)
            self._trust.vouched_for.update(self._metadata.origin.fingerprints)
            if not has_database:
                verification.unsigned_records += self._metadata.origin.unsigned
                self._note_unsigned_data()
        elif received.claims_signature and not received.signer:
            verification.add_fault(Message("verify.signature_fails", report=name))
        elif received.signer and self._trust.stated:
            verification.add_fault(Message("verify.other_signer", report=name, key=received.signer))
        elif received.signer and (received.is_pdf or data is None or data.signed):
            verification.add_fault(Message("verify.unknown_signer", report=name, key=received.signer))
        elif received.is_pdf:
            verification.add_fault(Message("verify.unsigned_pdf", report=name))
        elif not has_database:
            verification.add_fault(Message("verify.unsigned_alone", report=name))
        elif data and data.signed:
            verification.add_fault(Message("verify.unsigned_of_signed", report=name))
        elif data:
            verification.unsigned_reports += 1
            verification.notes.append(Message("verify.unsigned_report", report=name))

    def _note_unsigned_data(self) -> None:
        if records := self._metadata.origin.unsigned:
            note = Message("verify.report_of_unsigned", report=self._name, records=records)
            self._verification.notes.append(note)

    def _check_subject(self, store: Store) -> DataOrigin | None:
        """Hold the report against its campaign or event. Gives the origin of its places, if it is there."""
        subject, has_grown = _as_reported(store, self._metadata.campaign, self._received)
        if subject is None:
            self._verification.add_fault(Message("verify.unknown_campaign", report=self._name))
            return None
        data = _origin_of(store, "places", [visit.place.uuid for visit in subject.visits if visit.place])
        is_all_earlier = not data.signed and set(data.unsigned) <= {Unsigned.EARLIER_RELEASE}
        if not self._has_hash(digest.sha256(store, subject)):
            return data.origin
        if self._metadata.software in EARLIER_SOFTWARE and is_all_earlier:
            faults, notes = check_earlier_report(
                store, subject, self._metadata, self._received.html, self._name
            )
            for fault in faults:
                self._verification.add_fault(fault)
            self._verification.notes += [note for note in notes if note not in self._verification.notes]
        elif self._can_be_written_again(KINDS):
            self._compare_text(write_report(store, assess_subject(subject), self._metadata).html)
        if has_grown:
            self._verification.notes.append(Message("verify.rows_added", report=self._name))
        return data.origin

    def _check_inspection(self, store: Store) -> DataOrigin | None:
        stored = inspections(store, 1, str(self._metadata.campaign))
        if not stored:
            self._verification.add_fault(Message("verify.unknown_inspection", report=self._name))
            return None
        (inspection,) = stored
        if self._has_hash(digest.inspection_sha256(inspection)) and self._can_be_written_again([EMISSION]):
            self._compare_text(write_emission_report(inspection, self._metadata).html)
        return _origin_of(store, "inspections", [inspection.uuid]).origin

    def _check_month(self, store: Store) -> DataOrigin | None:
        check, scope = MonthCheck(self._name, self._metadata, self._verification), self._metadata.monthly
        again = check.gathered_again(store)
        if not again or not scope:
            return None
        if check.explain_difference(scope, again, is_trusted=self._is_trusted):
            return again.origin
        if self._has_hash(again.sha256) and self._can_be_written_again([MONTHLY]):
            self._compare_text(write_monthly_report(again.posts, self._metadata).html)
            check.note_filling_in(scope, again)
        return again.origin

    def _has_hash(self, true_hash: str) -> bool:
        if self._metadata.sha256 == true_hash and true_hash in _SHA256.findall(self._received.html):
            return True
        self._verification.add_fault(Message("verify.wrong_hash", report=self._name))
        return False

    def _can_be_written_again(self, kinds: Sequence[str]) -> bool:
        """Another release words a report otherwise. Then only a trusted signature can answer for the text."""
        metadata, name = self._metadata, self._name
        if metadata.software == SOFTWARE and metadata.kind in kinds and metadata.language in LANGUAGES:
            return True
        if self._is_trusted:
            note = Message("verify.signed_by_other_software", report=name, software=metadata.software)
            self._verification.notes.append(note)
        else:
            fault = Message("verify.wrong_software", report=name, software=metadata.software[:80])
            self._verification.add_fault(fault)
        return False

    def _compare_text(self, true_html: str) -> None:
        pairs = zip_longest(_lines(self._received.html), _lines(true_html), fillvalue=(1, ""))
        for (number, line), (_, true_line) in pairs:
            if line != true_line:
                self._verification.add_fault(Message("verify.text_differs", report=self._name, line=number))
                return


def _as_reported(store: Store, uuid: str | None, received: ReceivedReport) -> tuple[Subject | None, bool]:
    """The campaign or event as it was when the report was written, and whether it has grown since."""
    extent = received.metadata.extent
    if uuid is None:
        places = unplanned.from_store(store, min(max(0, extent.visits), count_unplanned(store)))
        return places, count_unplanned(store) > len(places.visits)
    subject = next(whole_campaigns(store, uuid=uuid), None) or read_snapshot(store, uuid)
    if subject is None:
        return None, False
    as_reported = subject.as_at(extent)
    if isinstance(as_reported, Campaign):
        as_reported = Rejudger(store).rejudged(as_reported)
    return as_reported, subject.extent != as_reported.extent


def _origin_of(store: Store, table: str, uuids: list[str]) -> OriginCheck:
    check = OriginCheck(store, on_fault=lambda fault: None)  # the check of the database has listed them
    for uuid in uuids:
        check.check(table, uuid)
    return check


def _current_hashes(store: Store) -> Iterator[str]:
    """The hash of each campaign as it stands, of each event at its alarm and end, and of each inspection."""
    for campaign in whole_campaigns(store):
        yield digest.sha256(store, campaign)
    for event in each_snapshot(store):
        for count in range(1, len(event.statistics) + 1):
            yield digest.sha256(store, replace(event, statistics=event.statistics[:count]))
    yield from map(digest.inspection_sha256, inspections(store))
    yield digest.sha256(store, None)


def _lines(html: str) -> Iterator[tuple[int, str]]:
    """The numbered lines that hold anything, with single spaces: mail and editors change white space."""
    for number, line in enumerate(html.splitlines(), 1):
        if line.strip():
            yield number, " ".join(line.split())
