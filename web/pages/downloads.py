"""Reports and exports as files to save."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Protocol

from flask import Blueprint, Response

from core.model.campaign_results import AssessedZones
from core.model.inspection import Inspection
from core.model.report import KINDS, Report
from core.text.languages import LANGUAGES
from storage.database import open_store
from storage.readings import Store
from web.exports.formats import FORMATS


class ReportSource(Protocol):
    """Judges the stored campaign, and dates and signs off its reports."""

    def results(self, store: Store) -> AssessedZones: ...

    def report(self, store: Store, kind: str, language: str) -> Report: ...

    def inspection_report(self, store: Store, inspection: Inspection, language: str) -> Report: ...

    def pdf(self, report: Report) -> bytes: ...

    def with_heading(self, typed: Mapping[str, str | None]) -> "ReportSource":
        """The same with the number, sender, addressee or request that a form gives."""

    def for_campaign(self, name: str) -> "ReportSource":
        """The same for another campaign, or for an event."""


def download_routes(db: Path, reports: ReportSource) -> Blueprint:
    routes = Blueprint("downloads", __name__)

    @routes.get(f"/report/<any({','.join(KINDS)}):kind>/<any({','.join(LANGUAGES)}):language>")
    def report(kind: str, language: str) -> Response:
        with open_store(db) as store, store.atomic():
            html = reports.report(store, kind, language).html
        return attachment(html, f"{kind}-{language}.html", "text/html")

    @routes.get(f"/export/<any({','.join(FORMATS)}):name>")
    def export(name: str) -> Response:
        file_format = FORMATS[name]

        def pieces() -> Iterator[str]:
            with open_store(db) as store, store.atomic():
                yield from file_format.write(store, reports.results(store))

        # An export may be larger than the memory. Its first piece is made now, while an error can be shown.
        rest = pieces()
        first = next(rest, "")
        return attachment(chain([first], rest), f"survey{file_format.suffix}", file_format.media_type)

    return routes


def attachment(text: Iterable[str], file_name: str, media_type: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename={file_name}"}
    return Response(text, mimetype=media_type, headers=headers)
