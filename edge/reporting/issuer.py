"""Issuing a report: checking its data, dating it, heading it and signing it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from functools import partial
from typing import Self

from core.model.campaign import RowCounts
from core.model.campaign_results import AssessedZones
from core.model.errors import InputError
from core.model.inspection import Inspection
from core.model.keys import PublicKey
from core.model.lines import Borders
from core.model.message import Message
from core.model.monthly import MonthChoice
from core.model.report import (
    EMISSION,
    INTERFERENCE,
    MONTHLY,
    DataOrigin,
    Report,
    ReportHeading,
    ReportMetadata,
)
from core.model.times import iso_time
from edge.config.device_key import DeviceKey, load_device_key
from edge.config.map_files import map_files
from edge.config.settings import Settings
from edge.config.setup import SOFTWARE
from edge.importers import cells
from edge.instrument.timekeeping import system_clock
from edge.reporting.monthly.gathering import GatheredMonth, gather_month
from edge.reporting.pdf import make_pdf
from edge.reporting.verify.refusal import (
    checked_inspection,
    checked_subject,
    refuse,
    refusing_unreadable_rows,
)
from storage import digest
from storage.readings import Store
from web.maps import border_excerpt
from web.position_map import position_frames
from web.reports import write_report
from web.reports.emission import write_emission_report
from web.reports.metadata import with_signature
from web.reports.monthly import write_monthly_report

_NO_ROWS = RowCounts(0, 0, 0, 0, 0)


@dataclass(frozen=True)
class Issuer:
    """Writes reports under one heading, and signs them with the device's key."""

    key_file: str | None = None
    heading: ReportHeading = field(default_factory=ReportHeading)
    clock: Callable[[], datetime] = system_clock
    read_borders: Callable[[], Borders] | None = None

    @classmethod
    def from_settings(cls, settings: Settings, clock: Callable[[], datetime] = system_clock) -> Self:
        issuer = cls(settings.signing.key_file, clock=clock, read_borders=map_files(settings).borders)
        issuer = issuer.with_heading({"sender": settings.operator.organisation})
        return issuer.with_heading(settings.report.model_dump())

    def with_heading(self, typed: Mapping[str, str | None]) -> Self:
        """Take the parts of the heading that flags, a form or the settings give. The others stay."""
        stated = {}
        for name in (part.name for part in fields(ReportHeading)):
            if text := (typed.get(name) or "").strip():
                limit = cells.MAX_NAME if name == "number" else cells.MAX_NOTE
                stated[name] = cells.text(text, Message(f"heading.{name}"), limit)
        return replace(self, heading=replace(self.heading, **stated))

    def report(self, store: Store, results: AssessedZones, kind: str, language: str) -> Report:
        """The report on a campaign or on an event. Data that does not verify is refused."""
        subject, key = results.subject, load_device_key(self.key_file)
        origin = checked_subject(store, subject)
        if not any(visit.place for visit in subject.visits):
            raise InputError(Message("report.nothing_measured"))
        metadata = self._metadata(key, kind, language, digest.sha256(store, subject), origin)
        metadata = replace(metadata, campaign=subject.uuid, extent=subject.extent)
        notes: tuple[str, ...] = ()
        if self.read_borders:
            try:
                frames = position_frames(results) if kind == INTERFERENCE else []
                border = border_excerpt(self.read_borders(), list(results.zones), frames)
                metadata = replace(metadata, border=border)
            except InputError as error:
                notes = (Message("map.borders_not_in_report", error=error),)
        return _signed(replace(write_report(store, results, metadata), notes=notes), key)

    def inspection_report(self, store: Store | None, inspection: Inspection, language: str) -> Report:
        """The emission report. `store` holds the inspection, unless it was not stored."""
        key = load_device_key(self.key_file)
        origin = checked_inspection(store, inspection.uuid) if store else DataOrigin()
        metadata = self._metadata(key, EMISSION, language, digest.inspection_sha256(inspection), origin)
        return _signed(write_emission_report(inspection, replace(metadata, campaign=inspection.uuid)), key)

    def checked_month(self, store: Store, choice: MonthChoice) -> GatheredMonth:
        """The figures of a monthly report, as of now. Data that does not verify is refused."""
        with refusing_unreadable_rows(store):
            return gather_month(store, choice, iso_time(self.clock()), partial(refuse, store))

    def monthly_report(self, month: GatheredMonth, language: str) -> Report:
        key = load_device_key(self.key_file)
        metadata = self._metadata(key, MONTHLY, language, month.sha256, month.origin)
        metadata = replace(metadata, issued=month.now, monthly=month.scope)
        return _signed(write_monthly_report(month.posts, metadata), key)

    def public_key(self) -> PublicKey:
        key = load_device_key(self.key_file)
        if not key.signing:
            raise InputError(key.fault)
        return key.signing.public

    def pdf(self, report: Report) -> bytes:
        """The same report as a PDF, with a signature of its own."""
        return make_pdf(report.html, load_device_key(self.key_file).signing)

    def _metadata(
        self, key: DeviceKey, kind: str, language: str, sha256: str, origin: DataOrigin
    ) -> ReportMetadata:
        return ReportMetadata(
            kind=kind,
            language=language,
            issued=iso_time(self.clock()),
            software=SOFTWARE,
            campaign=None,
            extent=_NO_ROWS,
            sha256=sha256,
            heading=self.heading,
            origin=origin,
            signer=key.signing.public.text if key.signing else None,
        )


def _signed(report: Report, key: DeviceKey) -> Report:
    notes = list(report.notes)
    if unsigned := report.metadata.origin.unsigned:
        notes.append(Message("key.report_of_unsigned_data", count=unsigned))
    own = key.signing.public.fingerprint if key.signing else None
    if others := [other for other in report.metadata.origin.fingerprints if other != own]:
        notes.append(Message("key.report_of_others_data", keys=others))
    if not key.signing:
        return replace(report, notes=(*notes, Message("key.report_unsigned", fault=key.fault)))
    return replace(report, html=with_signature(report.html, key.signing), notes=tuple(notes))
