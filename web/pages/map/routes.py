"""The map's page, and what its script asks for."""

from collections.abc import Sequence
from pathlib import Path

from flask import Blueprint, render_template

from core.model.message import Message
from core.model.transmitter import Transmitter
from web.app import PageLink
from web.pages.downloads import ReportSource
from web.pages.map.files import MapFiles
from web.pages.map.sources import MappedSurvey

MAP_TAB = PageLink("map.page", Message("map.link"), icon="map")


def map_routes(
    db: Path,
    reports: ReportSource,
    files: MapFiles,
    *,
    survey: MappedSurvey | None = None,
    transmitters: Sequence[Transmitter] | None = None,
) -> Blueprint:
    """The map of a running `survey`, of a running post with these `transmitters`, or else of the database."""
    routes = Blueprint("map", __name__)

    @routes.get("/map")
    def page() -> str:
        return render_template("base.html")

    return routes
