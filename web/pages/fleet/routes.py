"""The page of all posts, the page of one, and their JSON."""

from contextlib import suppress
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from core.method.alarms.fleet_state import current_channels_hz
from core.model.fleet import Fleet, PostLink, PostStanding
from core.model.message import Message
from core.text import fleet_wording
from storage.acknowledgements import acknowledgements_of
from storage.database import StorageError, open_store
from storage.events import EventFilter, find_event, newest_events
from storage.watched import post_of_series
from web.app import RaisedAlarm
from web.compiled_templates import compile_early
from web.pages.fleet.listing import FILTERS, list_posts
from web.pages.fleet.running_hub import hub_for_a_form
from web.pages.fleet.source import FleetSource
from web.pages.fleet.values import fleet_values
from web.pages.overview import stored_overview
from web.pages.post import TEMPLATE_NAMES
from web.pages.query import megahertz_text

_EVENTS_SHOWN = 5
_POSTS_PAGE = "post.overview_page"


def fleet_routes(source: FleetSource) -> Blueprint:
    routes = Blueprint("fleet", __name__)
    routes.context_processor(lambda: TEMPLATE_NAMES)
    if source.hub:
        compile_early(routes, "fleet/")

    @routes.get("/fleet")
    def overview_page() -> str:
        return all_posts_page(source)

    @routes.get("/fleet/post")
    def post_page() -> str:
        standing, fleet = _asked_post(source) or abort(404)
        post = standing.post
        in_events = post.name if post.earlier_uuids else post.uuid or ""  # the name covers every database
        with open_store(source.db) as store, store.atomic():
            overview = stored_overview(store, [post.uuid] if post.uuid else [], current_channels_hz(standing))
            replaced = stored_overview(store, post.earlier_uuids)
            events = newest_events(store, _EVENTS_SHOWN, wanted=EventFilter(post=in_events))
            acknowledgements = acknowledgements_of(store, [*post.alarms, *events])
            # One that only the post's health has told cannot be acknowledged yet.
            stored_alarms = {alarm.uuid for alarm in post.alarms if find_event(store, alarm.uuid)}
        return render_template(
            "fleet/post.html",
            fleet=fleet,
            hub=source.hub,
            standing=standing,
            is_live=standing.link is PostLink.ONLINE,
            overview=overview,
            replaced_series=replaced.series,
            events=events,
            in_events=in_events,
            stored_alarms=stored_alarms,
            acknowledgements=acknowledgements,
            fleet_wording=fleet_wording,
            megahertz_text=megahertz_text,
        )

    @routes.post("/fleet/post")
    def set_retired() -> ResponseReturnValue:
        hub = hub_for_a_form(source.hub)
        standing, _ = _asked_post(source) or abort(404)
        hub.set_retired(standing.post.name, retired=request.form["action"] == "retire")
        source.forget()
        return redirect(url_for(".post_page", name=standing.post.name), 303)

    @routes.get("/api/fleet")
    def fleet_json() -> dict[str, Any]:
        return fleet_values(source.read(), source.hub)

    return routes


def all_posts_page(source: FleetSource) -> str:
    show = request.args.get("show", "all")
    if show not in FILTERS:
        abort(400, Message("fleet.unknown_filter", choices=list(FILTERS)))
    fleet = source.read()
    listing = list_posts(fleet, show, request.args.get("q", ""), request.args.get("page", 1, type=int))
    return render_template(
        "fleet/overview.html", fleet=fleet, hub=source.hub, listing=listing, fleet_wording=fleet_wording
    )


def alarms_for_every_page(source: FleetSource) -> list[RaisedAlarm]:
    titles = []
    if source.hub and source.hub.broker_fault:
        titles.append(Message("fleet.no_broker"))
    if source.hub and source.hub.storage_fault:
        titles.append(Message("fleet.no_storage"))
    with suppress(StorageError):  # the page itself says so
        titles += fleet_wording.titles_for_every_page(source.recent())
    return [RaisedAlarm(title, _POSTS_PAGE) for title in titles]


def _asked_post(source: FleetSource) -> tuple[PostStanding, Fleet] | None:
    """A post goes by the UUID of any series that it has had or, until it has sent one, by its name."""
    uuid, name = request.args.get("post_uuid"), request.args.get("name")
    if uuid:
        with open_store(source.db) as store:
            uuid = post_of_series(store, uuid) or uuid
    for read in (source.recent, source.read):  # it may have been heard only just now
        fleet = read()
        for standing in fleet.posts:
            post = standing.post
            is_named = post.contact and name == post.name
            if is_named or (uuid and uuid in (post.uuid, *post.earlier_uuids)):
                return standing, fleet
    return None
