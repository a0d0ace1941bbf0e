"""The status page and its JSON: the latest place's readings, and every zone."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flask import Blueprint, render_template, request, stream_template
from flask.typing import ResponseReturnValue

from core.model.flags import Flag
from core.model.reading import Reading
from core.model.results import Place, Zone
from storage.database import StorageError, open_store
from storage.inspections import holds_inspections
from storage.place_names import PlaceName, place_name
from web.exports.json_values import json_value
from web.pages.overview import RunningPost, read_overview, report_damage

_READINGS_SHOWN = 150


@dataclass(frozen=True)
class Status:
    """The latest place with its last readings, and every zone, read at one moment."""

    demo: bool
    has_posts: bool
    has_inspections: bool
    place: Place | None
    name: PlaceName | None
    readings: list[Reading]
    flag_counts: dict[Flag, int]
    zones: list[Zone]

    @property
    def envelope_unit(self) -> str:
        return "dBµV" if self.place and self.place.setup.full_scale_dbuv is not None else "dBFS"

    def as_json(self) -> dict[str, Any]:
        counts = self.flag_counts
        document = {
            "demo": self.demo,
            "place": self._place_json(),
            "readings": self.readings,
            "flags": [{"flag": flag, "readings": counts[flag], "meaning": flag.meaning} for flag in counts],
            "envelope": self._envelope_json(),
            "zones": [_flat_json(zone) for zone in self.zones],
        }
        return {key: json_value(value) for key, value in document.items()}

    def _place_json(self) -> dict[str, Any] | None:
        if self.place is None:
            return None
        return _flat_json(self.place) | {"label": self.name.label if self.name else None}

    def _envelope_json(self) -> dict[str, Any] | None:
        latest = self.readings[-1].envelope if self.readings else None
        if not latest:
            return None
        return {"unit": self.envelope_unit, "offsets_hz": latest.offsets_hz, "levels_db": latest.levels_db}


def status_routes(
    db: Path, path: str, post: RunningPost | None = None, *, lists_downloads: bool = True
) -> Blueprint:
    """The routes. The page also stands in for any other that cannot read the database."""
    routes = Blueprint("status", __name__)
    shown = {"lists_downloads": lists_downloads}

    @routes.get(path)
    def page() -> bytes:
        status = read_status(db)
        is_stored = {"post": status.has_posts, "inspections": status.has_inspections}
        related = [blueprint for blueprint in is_stored if is_stored[blueprint]]
        pieces = stream_template("status.html", status=status, related=related, **shown)
        html = io.BytesIO()  # with thousands of zones, a list of the pieces would take most of the memory
        html.writelines(piece.encode() for piece in pieces)
        return html.getvalue()

    @routes.get("/api/status")
    def status_json() -> dict[str, Any]:
        return read_status(db).as_json() | read_overview(db, post).as_json()

    @routes.app_errorhandler(StorageError)
    def show_storage_error(error: StorageError) -> ResponseReturnValue:
        report_damage(error, post)
        if request.endpoint == "status.status_json":
            return {"error": error.message} | read_overview(db, post).as_json(), 503
        if request.path.startswith("/api/"):
            return {"error": error.message}, 503
        return render_template("status.html", error=error.message, **shown), 503

    return routes


def read_status(db: Path) -> Status:
    with open_store(db) as store, store.atomic():
        place = store.latest_place()
        return Status(
            demo=store.holds(demo=True),
            has_posts=store.holds_posts(),
            has_inspections=holds_inspections(store),
            place=place,
            name=place_name(store, place.id) if place else None,
            readings=store.readings(place.id, last=_READINGS_SHOWN) if place else [],
            flag_counts=store.flag_counts(place.id) if place else {},
            zones=list(store.zones()),
        )


def _flat_json(record: Place | Zone) -> dict[str, Any]:
    """The record's fields, with those of its result among them."""
    fields: dict[str, Any] = json_value(record)
    result: dict[str, Any] = fields.pop("result")
    return fields | result
