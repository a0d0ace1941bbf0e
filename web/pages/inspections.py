"""Stored inspections: their pages, JSON and reports."""

from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, render_template

from core.model.inspection import Inspection
from storage.database import open_store
from storage.inspections import inspections
from web.exports.json_values import json_value
from web.pages.downloads import saved
from web.reports import write_inspection

_LISTED = 50


def inspection_routes(db: Path) -> Blueprint:
    routes = Blueprint("inspections", __name__)

    def stored(limit: int, uuid: str | None = None) -> list[Inspection]:
        with open_store(db) as store:
            return inspections(store, limit, uuid) or ([] if uuid is None else abort(404))

    @routes.get("/inspections")
    @routes.get("/inspections/<uuid>")
    def page(uuid: str | None = None) -> str:
        return render_template("inspections.html", shown=stored(1, uuid), listed=stored(_LISTED))

    @routes.get("/inspections/<uuid>/report")
    def report(uuid: str) -> Response:
        (inspection,) = stored(1, uuid)
        return saved(
            write_inspection(inspection), f"{inspection.kind}-{inspection.uuid[:8]}.html", "text/html"
        )

    @routes.get("/api/inspections")
    def listing() -> Any:
        return json_value({"inspections": [vars(one) | {"plot": None} for one in stored(_LISTED)]})

    @routes.get("/api/inspections/<uuid>")
    def one_json(uuid: str) -> Any:
        return json_value(stored(1, uuid)[0])

    return routes
