"""What is added to an inspection for the record, and where it is kept."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from core.model.errors import InputError
from core.model.inspection import Inspection
from core.model.message import Message
from core.model.times import iso_time
from edge.config.settings import Settings
from edge.config.setup import SOFTWARE, valid_utf8
from edge.importers import cells
from edge.instrument.timekeeping import system_clock
from edge.reporting.saving import save
from storage.database import open_store
from storage.inspections import add_inspection


class InspectionRecord:
    """Checks the names and the report's path first, so that a typing error wastes no measurement."""

    def __init__(self, settings: Settings, transmitter: str | None, report: str | None) -> None:
        self._db, self._report = settings.storage.db, report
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
        if self._db:
            with open_store(Path(self._db), write=True) as store, store.atomic():
                add_inspection(store, inspection)
        if self._report:
            from web.reports import write_inspection  # its templates are slow to load

            save(Path(self._report), [write_inspection(inspection)])
        return inspection
