"""The figures behind a mark on the map. Each is a piece of HTML that the script puts in a pop-up."""

from collections.abc import Callable, Sequence

from flask import Blueprint, abort, render_template

from core.method.estimators.geodesy import course
from core.model.message import Message
from core.model.position import Point
from core.text import position_wording
from core.text.fleet_wording import state_name
from web.pages.map.features import entries_by_place, post_point
from web.pages.map.sources import MappedSurvey, Scene


def add_popup_routes(
    routes: Blueprint, asked_scene: Callable[[], Scene], survey: MappedSurvey | None
) -> None:
    @routes.get("/map/popup/zone/<int:number>")
    def zone_popup(number: int) -> str:
        return render_template("map/zone.html", zone=_numbered(asked_scene().zones, number))

    @routes.get("/map/popup/<int:zone_number>/<int:serial>")
    def place_popup(zone_number: int, serial: int) -> str:
        places = entries_by_place(_numbered(asked_scene().zones, zone_number))
        by_serial = {
            checked.visit.serial: (checked.visit, entries) for entries in places for _, checked in entries
        }
        visit, entries = by_serial.get(serial) or abort(404)
        return render_template("map/place.html", visit=visit, entries=entries)

    @routes.get("/map/popup/mast/<int:number>")
    def transmitter_popup(number: int) -> str:
        scene = asked_scene()
        transmitter = _numbered(scene.transmitters, number)
        starts: dict[str, Point | None] = {series.post: post_point(series) for series in scene.posts}
        if survey and (crew := survey.crew()):
            starts[Message("map.crew")] = crew.point
        courses = {}
        for name, start in starts.items():
            if start and transmitter.point:
                courses[name] = course(start, transmitter.point)
        return render_template("map/transmitter.html", transmitter=transmitter, courses=courses)

    @routes.get("/map/popup/position/<int:number>")
    def position_popup(number: int) -> str:
        position = _numbered(asked_scene().positions, number)
        return render_template("map/position.html", position=position, position_wording=position_wording)

    @routes.get("/map/popup/post/<int:number>")
    def post_popup(number: int) -> str:
        scene = asked_scene()
        series = _numbered(scene.posts, number)
        standing = scene.standings.get(series.uuid)
        return render_template("map/post.html", series=series, standing=standing, state_name=state_name)


def _numbered[Item](items: Sequence[Item], number: int) -> Item:
    if number >= len(items):
        abort(404)
    return items[number]
