"""Stored inspections: their pages, JSON and reports."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, render_template

from core.model.inspection import Inspection
from core.text import inspection_wording
from core.text.languages import ENGLISH
from storage.database import open_store
from storage.inspections import inspections
from web.exports.json_values import json_value
from web.pages.downloads import ReportSource, attachment

_MAX_LISTED = 50


def inspection_routes(db: Path, reports: ReportSource) -> Blueprint:
    routes = Blueprint("inspections", __name__)
    routes.context_processor(lambda: {"inspection_wording": inspection_wording})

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
        inspection = read_or_404(uuid)
        file_name = f"{inspection.kind}-{inspection.uuid[:8]}.html"
        with open_store(db) as store, store.atomic():
            html = reports.inspection_report(store, inspection, ENGLISH).html
        return attachment(html, file_name, "text/html")

    @routes.get("/api/inspections")
    def list_json() -> Any:
        return json_value({"inspections": [replace(inspection, plot=None) for inspection in read_latest()]})

    @routes.get("/api/inspections/<uuid>")
    def inspection_json(uuid: str) -> Any:
        return json_value(read_or_404(uuid))

    return routes
