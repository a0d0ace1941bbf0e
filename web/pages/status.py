"""The status page and its JSON: the latest place's readings, and every zone."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flask import Blueprint, render_template, request, stream_template
from flask.typing import ResponseReturnValue

from core.method.estimators.level_summaries import shown_level, shown_spectrum
from core.method.rcc.rejudging import corrected_reading
from core.model.flags import Flag
from core.model.levels import Level, Scale
from core.model.message import Message
from core.model.reading import Envelope, Reading
from core.model.results import Place, Zone
from storage.campaigns import rejudged_places
from storage.database import StorageError, open_store
from storage.fleet import post_of_round
from storage.place_names import PlaceName, place_name
from storage.readings import Store
from web.app import PageLink
from web.exports.json_values import json_value
from web.pages.overview import RunningPost, read_overview, report_damage

STATUS_TAB = PageLink("status.page", Message("frame.readings_tab"), icon="readings")

_READINGS_SHOWN = 150


@dataclass(frozen=True)
class Status:
    """The latest place with its last readings, and every zone, read at one moment."""

    demo: bool
    has_posts: bool
    place: Place | None
    name: PlaceName | None
    stored_post: str | None
    """The post whose round the place is, unless that is running here."""
    readings: list[Reading]
    flag_counts: dict[Flag, int]
    zones: list[Zone]

    @property
    def envelope_unit(self) -> str:
        return "dBµV" if self.place and self.place.setup.full_scale_dbuv is not None else "dBFS"

    @property
    def scale(self) -> Scale:
        """A table states its fields, and so needs no calibration."""
        return Scale.of(self.place.setup) if self.place and not self.place.setup.from_table else Scale.FIELD

    @property
    def last_level(self) -> Level:
        return shown_level(self.readings[-1], self.scale)

    @property
    def spectrum(self) -> Envelope | None:
        """The latest reading's spectrum. One that is measured shows even an overload."""
        last = self.readings[-1]
        return shown_spectrum(last, self.scale) if self.scale.is_indicative else last.envelope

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


def status_routes(db: Path, path: str, post: RunningPost | None = None) -> Blueprint:
    """The routes. They also answer for any other page that cannot read the database."""
    routes = Blueprint("status", __name__)

    @routes.get(path)
    def page() -> bytes:
        return status_page(db, post)

    @routes.get("/api/status")
    def status_json() -> dict[str, Any]:
        return read_status(db).as_json() | read_overview(db, post, request.args.get("post")).as_json()

    @routes.app_errorhandler(StorageError)
    def show_storage_error(error: StorageError) -> ResponseReturnValue:
        report_damage(error, post)
        if request.endpoint == "status.status_json":
            return {"error": error.message} | read_overview(db, post).as_json(), 503
        if request.path.startswith("/api/"):
            return {"error": error.message}, 503
        return render_template("no_database.html", error=error.message), 503

    return routes


def status_page(db: Path, post: RunningPost | None = None) -> bytes:
    pieces = stream_template("status.html", status=read_status(db, is_post_running=post is not None))
    html = io.BytesIO()  # with thousands of zones, a list of the pieces would take most of the memory
    html.writelines(piece.encode() for piece in pieces)
    return html.getvalue()


def read_status(db: Path, *, is_post_running: bool = False) -> Status:
    with open_store(db) as store, store.atomic():
        stored = store.latest_place()
        place, readings = _as_corrected(store, stored) if stored else (None, [])
        return Status(
            demo=store.holds(demo=True),
            has_posts=store.holds_posts(),
            place=place,
            name=place_name(store, place.id) if place else None,
            stored_post=post_of_round(store, place.id) if place and not is_post_running else None,
            readings=readings,
            flag_counts=store.flag_counts(place.id) if place else {},
            zones=list(store.zones()),
        )


def _as_corrected(store: Store, stored: Place) -> tuple[Place, list[Reading]]:
    """A place and its last readings, after any correction to its transmitter's mode."""
    readings = store.readings(stored.id, last=_READINGS_SHOWN)
    place = rejudged_places(store).get(stored.id, stored)
    if place.setup == stored.setup:
        return place, readings
    return place, [corrected_reading(reading, stored.setup, place.setup) for reading in readings]


def _flat_json(record: Place | Zone) -> dict[str, Any]:
    """The record's fields, with those of its result among them."""
    fields: dict[str, Any] = json_value(record)
    result: dict[str, Any] = fields.pop("result")
    return fields | result
