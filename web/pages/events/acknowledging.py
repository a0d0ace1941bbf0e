"""The form that acknowledges events. It is all that `dvbfield serve` ever writes."""

import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from core.model.acknowledgement import Acknowledgement
from core.model.message import Message
from core.model.monitoring import Event
from core.model.times import iso_time
from core.text import post_wording
from core.text.direction import without_controls
from storage.acknowledgements import acknowledgements_of, add_acknowledgement
from storage.database import BusyError, ReadOnlyError, StorageError, open_for_writing, open_store
from storage.events import find_event
from web.access import may_write
from web.frame.addresses import own_address
from web.pages import history as history_view
from web.pages.events.routes import EVENTS_SHOWN

_LONGEST = {"operator": 100, "note": 2000}
_BUSY_TIMEOUT_S = 3
_OPERATOR_COOKIE = "dvbfield_operator"
_YEAR_S = 365 * 86400


def acknowledgement_routes(db: Path) -> Blueprint:
    routes = Blueprint("acknowledgements", __name__)

    def asked_events() -> list[Event]:
        uuids = list(dict.fromkeys(request.args.getlist("event")))
        if not 0 < len(uuids) <= EVENTS_SHOWN:
            abort(400, Message("events_page.bad_events", most=EVENTS_SHOWN))
        with open_store(db) as store, store.atomic():
            return [find_event(store, uuid) or abort(404) for uuid in uuids]

    def form(events: Sequence[Event], **refused: object) -> str:
        with open_store(db) as store:
            acknowledgements = acknowledgements_of(store, events)
        return render_template(
            "events/acknowledge.html",
            events=events,
            acknowledgements=acknowledgements,
            operator=request.cookies.get(_OPERATOR_COOKIE),
            longest=_LONGEST,
            way_back=_way_back(events),
            post_wording=post_wording,
            history_view=history_view,
            **refused,
        )

    @routes.get("/events/acknowledge")
    def page() -> str:
        return form(asked_events(), refusal=None if may_write() else Message("events_page.needs_password"))

    @routes.post("/events/acknowledge")
    def acknowledge() -> ResponseReturnValue:
        events = asked_events()
        if not may_write():
            return form(events, refusal=Message("events_page.needs_password")), 403
        typed = {name: _typed(name) for name in _LONGEST}
        errors = {name: error for name, text in typed.items() if (error := _error_in(name, text))}
        if errors:
            return form(events, errors=errors), 400
        try:
            _store(db, events, **typed)
        except StorageError as error:
            return form(events, refusal=_why_not_stored(error)), 503
        response = redirect(_way_back(events), 303)
        response.set_cookie(_OPERATOR_COOKIE, typed["operator"], _YEAR_S, httponly=True, samesite="Lax")
        return response

    return routes


def _store(db: Path, events: Sequence[Event], operator: str, note: str) -> None:
    """Through a connection of its own, so that a hub or a merge waits no longer than this takes."""
    time = iso_time(datetime.now(UTC))
    with open_for_writing(db, _BUSY_TIMEOUT_S) as store, store.atomic():
        for event in events:
            seen = Acknowledgement(event_uuid=event.uuid, time=time, operator=operator, note=note)
            add_acknowledgement(store, seen)


def _typed(name: str) -> str:
    return without_controls(request.form.get(name, "")).replace("\r\n", "\n").strip()


def _error_in(name: str, text: str) -> Message | None:
    is_name = name == "operator"
    if is_name and not text:
        return Message("events_page.no_name")
    if len(text) > _LONGEST[name]:
        return Message("events_page.too_long", most=_LONGEST[name])
    allowed = "" if is_name else "\n\t"
    if any(unicodedata.category(letter) == "Cc" and letter not in allowed for letter in text):
        return Message("events_page.control_character")
    return None


def _why_not_stored(error: StorageError) -> Message:
    if isinstance(error, BusyError):
        return Message("events_page.busy")
    if isinstance(error, ReadOnlyError):
        return Message("events_page.read_only")
    return Message("events_page.not_stored", cause=error.message)


def _way_back(events: Sequence[Event]) -> str:
    """The page that the reader came from, at the event's row."""
    address = own_address(request.args.get("next") or url_for("post.events_page"))
    return f"{address}#event-{events[0].uuid}" if len(events) == 1 else address
