"""The demo's first page, and the way back to it from the pages that it leads to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flask import Blueprint, redirect, render_template
from flask.typing import ResponseReturnValue

from core.model.message import Message
from web.app import PageLink

TOUR_TAB = PageLink("tour.page", Message("demo.tour_link"), icon="tour")


@dataclass(frozen=True)
class TourStop:
    """A card of the tour."""

    icon: str
    url: str
    title: Message
    shows: Message
    prepared: float | None = None
    """While it cannot be visited yet: how much of it is there, from 0 to 1."""


def tour_routes(stops: Callable[[], Sequence[TourStop]]) -> Blueprint:
    routes = Blueprint("tour", __name__)

    @routes.get("/")
    def page() -> str:
        return render_template("tour.html", stops=stops())

    return routes


def way_back_routes() -> Blueprint:
    """For pages that are served under a prefix. Their `TOUR_TAB` leads out of it, to the root."""
    routes = Blueprint("tour", __name__)

    @routes.get("/tour")
    def page() -> ResponseReturnValue:
        return redirect("/")

    return routes
