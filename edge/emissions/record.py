"""What is added to an inspection for the record, and where it is kept."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from core.model.errors import InputError
from core.model.inspection import Inspection
from core.model.message import Message
from core.model.times import iso_time
from core.text.languages import ENGLISH
from edge.config.settings import Settings
from edge.config.setup import SOFTWARE, valid_utf8
from edge.importers import cells
from edge.instrument.timekeeping import system_clock
from edge.reporting.saving import save_report
from storage.database import open_store
from storage.inspections import add_inspection
from storage.readings import Store


class InspectionRecord:
    """Checks the names and the report's path first, so that a typing error wastes no measurement."""

    def __init__(self, settings: Settings, transmitter: str | None, report: str | None) -> None:
        self._settings, self._report = settings, report
        self._names: dict[str, str] = {}
        for label, what, text in (
            (Message("bench.transmitter"), Message("bench.the_name"), transmitter),
            (Message("bench.operator"), Message("bench.the_operator"), settings.operator.full_name),
            (Message("bench.equipment"), Message("bench.the_equipment"), settings.chain.equipment),
        ):
            if text:
                self._names[label] = cells.text(text, what, cells.MAX_NOTE)
        if report and not report.lower().endswith((".html", ".htm")):
            raise InputError(Message("bench.report_is_html"))

    def keep(self, inspection: Inspection) -> Inspection:
        """Date and name the inspection, store it, and write its report."""
        inspection = replace(
            inspection,
            time=iso_time(datetime.fromisoformat(inspection.time) if inspection.time else system_clock()),
            settings=self._names | {label: valid_utf8(text) for label, text in inspection.settings.items()},
            notes=tuple(map(valid_utf8, inspection.notes)),
            software=SOFTWARE,
        )
        if self._settings.storage.db is None:
            self._write_report(None, inspection)
            return inspection
        key = self._settings.device_key()
        with open_store(self._settings.db, write=True, key=key.signing) as store:
            with store.atomic():
                key_notes = key.notes(store)
                add_inspection(store, inspection)
            self._write_report(store, inspection)
        return replace(inspection, notes=(*inspection.notes, *key_notes))

    def _write_report(self, store: Store | None, inspection: Inspection) -> None:
        if self._report:
            from edge.reporting.issuer import Issuer  # its templates are slow to load

            issuer = Issuer.from_settings(self._settings)
            save_report(Path(self._report), issuer.inspection_report(store, inspection, ENGLISH), issuer.pdf)
