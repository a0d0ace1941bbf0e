"""What lies under the map's marks: the built-in outlines, the user's borders and the user's tiles."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from math import ceil, cos, log10, radians
from typing import Any

from flask import Blueprint, Response, abort, request
from markupsafe import Markup

from core.model.errors import InputError
from core.model.lines import Line, Window
from core.model.message import Message
from core.model.position import Point
from storage.tiles import MAX_ZOOM, read_tile, read_tile_set
from web.outlines import M_PER_DEGREE, outlines_for
from web.outlines.swapped_axes import is_near_only_when_swapped
from web.pages.map.files import MapFiles

_TILE_PIXELS = 256
_TILE_NUMBER = f"int(max={1 << MAX_ZOOM})"
_STEP_PIXELS = 1.5
_MOST_STEPS = 1200
"""Across a window. A larger screen gets less detail, so that no answer is long."""
_PHONE_PIXELS = 360
_LEAST_WIDTH_M = 20_000
"""The built-in outlines may be kilometres off, so a closer view leaves them out."""


def add_background_routes(routes: Blueprint, files: MapFiles) -> None:
    @routes.get("/map/outlines")
    def outlines() -> dict[str, Any]:
        window = _asked_window()
        drawn: dict[str, Any] = {"land": None, "borders": [], "own_borders": []}
        if _phone_width_m(window) >= _LEAST_WIDTH_M:
            built_in = outlines_for(window.lon_step_deg)
            drawn["land"] = _lines_json(built_in.land.rings_in(window), window)
            drawn["borders"] = _lines_json(built_in.borders.pieces_in(window), window)
        if files.borders:
            with suppress(InputError):  # the notes say why
                drawn["own_borders"] = _lines_json(files.borders().lines.pieces_in(window), window)
        return drawn

    @routes.get(f"/map/tiles/<int(max={MAX_ZOOM}):zoom>/<{_TILE_NUMBER}:column>/<{_TILE_NUMBER}:row>")
    def tile(zoom: int, column: int, row: int) -> Response:
        try:
            found = read_tile(files.tiles, zoom, column, row) if files.tiles else None
        except InputError as error:
            return Response(error.message, 409, mimetype="text/plain")
        if not found:
            return Response(status=204)
        response = Response(found.image, mimetype=found.media_type)
        response.add_etag()
        response.make_conditional(request)
        return response


def files_state(files: MapFiles, here: Sequence[Point]) -> tuple[dict[str, Any], list[Message]]:
    """What the user's files offer, and what is wrong with them. `here` are the positions on the map."""
    state: dict[str, Any] = {"tiles": None, "own_borders": None}
    notes = []
    try:
        if files.borders:
            borders = files.borders()
            state["own_borders"] = borders.sha256
            if is_near_only_when_swapped(borders.lines, here):
                notes.append(Message("map.borders_swapped_here"))
    except InputError as error:
        notes.append(Message("map.borders_unread", error=error))
    try:
        if files.tiles:
            tiles = read_tile_set(files.tiles)
            credit = Markup(tiles.attribution).striptags()
            state["tiles"] = {"min_zoom": tiles.min_zoom, "max_zoom": tiles.max_zoom, "credit": credit}
    except InputError as error:
        notes.append(Message("map.tiles_unread", error=error))
    return state, notes


def _asked_window() -> Window:
    try:
        west, south, east, north = map(float, request.args["box"].split(","))
        zoom = float(request.args["zoom"])
    except KeyError, ValueError:
        abort(400, Message("map.bad_window"))
    if not (-720 <= west < east <= 720 and -90 <= south < north <= 90 and 0 <= zoom <= MAX_ZOOM):
        abort(400, Message("map.bad_window"))
    lon_step_deg = max(_STEP_PIXELS * 360 / _TILE_PIXELS / 2**zoom, (east - west) / _MOST_STEPS)
    # On Mercator's map, a pixel holds less latitude towards the poles.
    lat_step_deg = lon_step_deg * max(cos(radians((south + north) / 2)), 0.1)
    return Window(west, south, east, north, lon_step_deg, max(lat_step_deg, (north - south) / _MOST_STEPS))


def _phone_width_m(window: Window) -> float:
    """How wide a phone's map is at this window's scale."""
    return window.lat_step_deg * M_PER_DEGREE * _PHONE_PIXELS / _STEP_PIXELS


def _lines_json(lines: Iterable[Line], window: Window) -> list[list[float]]:
    """Each line as latitude, longitude, latitude and so on, with no more digits than can be seen."""
    decimals = ceil(-log10(window.lat_step_deg / 2))
    return [line[:, ::-1].round(decimals).ravel().tolist() for line in lines]
