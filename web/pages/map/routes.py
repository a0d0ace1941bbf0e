"""The map's page, and what its script asks for."""

import gzip
import hashlib
import json
from collections.abc import Sequence
from functools import lru_cache
from importlib.resources import files as package_files
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, render_template, request

from core.model.errors import InputError
from core.model.message import Message
from core.model.transmitter import Transmitter
from core.text.direction import contained
from web.app import PageLink
from web.frame.language import request_language
from web.pages.downloads import ReportSource
from web.pages.fleet import FleetSource
from web.pages.map import features
from web.pages.map.background import add_background_routes, files_state
from web.pages.map.files import MapFiles
from web.pages.map.head_office import HeadOfficeSource
from web.pages.map.popups import add_popup_routes
from web.pages.map.sources import DatabaseSource, MappedSurvey, PostSource, Scene, SceneSource, SurveySource

MAP_TAB = PageLink("map.page", Message("map.link"), icon="map")

_LEAST_COMPRESSED_BYTES = 2000
_KEPT_AT_A_HUB_S = 10


def map_routes(
    db: Path,
    reports: ReportSource,
    files: MapFiles,
    *,
    survey: MappedSurvey | None = None,
    transmitters: Sequence[Transmitter] | None = None,
    fleet: FleetSource | None = None,
) -> Blueprint:
    """The map of a running `survey`, of a running post with these `transmitters`, or else of the database."""
    leaflet = package_files("js_lib_leaflet") / "static" / "js_lib_leaflet"
    routes = Blueprint("map", __name__, static_folder=str(leaflet), static_url_path="/map/leaflet")
    source: SceneSource
    if survey:
        source = SurveySource(survey)
    elif transmitters is not None:
        source = PostSource(db, transmitters)
    elif fleet:
        source = HeadOfficeSource(DatabaseSource(db, reports, _KEPT_AT_A_HUB_S if fleet.hub else 0), fleet)
    else:
        source = DatabaseSource(db, reports)

    def asked_scene() -> Scene:
        try:
            return source.scene(request.args.get("campaign"))
        except InputError as error:
            return Scene(transmitters=transmitters or (), notes=[error.message])

    @lru_cache(maxsize=1)
    def features_and_version(scene: Scene) -> tuple[str, str]:
        text = json.dumps(features.scene_json(scene), separators=(",", ":"), ensure_ascii=False)
        return text, hashlib.sha256(text.encode()).hexdigest()[:16]

    @routes.get("/map")
    def page() -> str:
        try:
            campaigns = source.choices()
        except InputError:
            campaigns = {}  # the notes say why
        return render_template("map/page.html", campaigns=campaigns)

    @routes.get("/map/state")
    def state() -> dict[str, Any]:
        """What may change from moment to moment. The features are asked for when their version has."""
        scene, crew = asked_scene(), survey.crew() if survey else None
        here = [crew.point] if crew else features.points_of(scene)
        offered, file_notes = files_state(files, here)
        notes = [*scene.notes, *file_notes, features.unplaced_note(scene)]
        if survey and not crew:
            notes.append(Message("map.no_fix"))
        elif not (here or any(notes) or scene.transmitters):
            notes.append(Message("map.nothing_to_show"))
        _, version = features_and_version(scene)
        return offered | {
            "version": version,
            "crew": crew and {"lat": crew.point.lat, "lon": crew.point.lon, "heading_deg": crew.heading_deg},
            "notes": [contained(request_language().word(note)) for note in notes if note],
        }

    @routes.get("/map/features")
    def features_json() -> Response:
        text, _ = features_and_version(asked_scene())
        return Response(text, mimetype="application/json")

    routes.after_request(_compressed)
    add_background_routes(routes, files)
    add_popup_routes(routes, asked_scene, survey)
    return routes


def _compressed(response: Response) -> Response:
    if response.is_json and not response.direct_passthrough and len(response.data) > _LEAST_COMPRESSED_BYTES:
        response.vary.add("Accept-Encoding")
        if request.accept_encodings["gzip"]:
            response.data, response.content_encoding = gzip.compress(response.data, compresslevel=3), "gzip"
    return response
