"""Stored inspections: their pages, JSON and reports."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, render_template, request

from core.model.inspection import Inspection
from core.model.message import Message
from core.model.report import Report
from core.text.languages import ENGLISH, LANGUAGES
from storage.database import open_store
from storage.inspections import holds_inspections, inspections
from web.app import PageLink
from web.exports.json_values import json_value
from web.pages.downloads import ReportSource, report_response
from web.pages.holdings import holds
from web.reports.emission import TEMPLATE_HELPERS

_MAX_LISTED = 50


def inspections_tab(db: Path) -> PageLink:
    """A tab that shows once the database holds an inspection."""
    is_any_stored = partial(holds, db, holds_inspections)
    label = Message("page.inspections_link")
    return PageLink("inspections.page", label, always=False, icon="inspections", when=is_any_stored)


def inspection_routes(db: Path, reports: ReportSource) -> Blueprint:
    routes = Blueprint("inspections", __name__)
    routes.context_processor(lambda: TEMPLATE_HELPERS)

    def read_latest() -> list[Inspection]:
        with open_store(db) as store:
            return inspections(store, _MAX_LISTED, None)

    def read_or_404(uuid: str) -> Inspection:
        with open_store(db) as store:
            (inspection,) = inspections(store, 1, uuid) or abort(404)
        return inspection

    @routes.get("/inspections")
    @routes.get("/inspections/<uuid>")
    def page(uuid: str | None = None) -> str:
        latest = read_latest()
        shown = read_or_404(uuid) if uuid else next(iter(latest), None)
        return render_template("inspections.html", inspection=shown, latest=latest)

    @routes.get("/inspections/<uuid>/report")
    def report(uuid: str) -> Response:
        inspection, language = read_or_404(uuid), request.args.get("language", ENGLISH)
        if language not in LANGUAGES:
            abort(404)

        def write(source: ReportSource) -> Report:
            with open_store(db) as store, store.atomic():
                return source.inspection_report(store, inspection, language)

        suffix = "" if language == ENGLISH else f"-{language}"
        return report_response(reports, write, f"{inspection.kind}-{inspection.uuid[:8]}{suffix}")

    @routes.get("/api/inspections")
    def list_json() -> Any:
        return json_value({"inspections": [replace(inspection, plot=None) for inspection in read_latest()]})

    @routes.get("/api/inspections/<uuid>")
    def inspection_json(uuid: str) -> Any:
        return json_value(read_or_404(uuid))

    return routes
