"""The list of events, its JSON, and what each event leads to."""

from pathlib import Path
from typing import Any

from flask import (
    Blueprint,
    Response,
    abort,
    current_app,
    redirect,
    render_template,
    request,
    send_from_directory,
    url_for,
)
from flask.typing import ResponseReturnValue

from core.model.monitoring import EventKind
from core.model.report import INTERFERENCE, Report
from core.text.languages import LANGUAGES
from storage.acknowledgements import acknowledgements_of
from storage.database import open_store
from storage.events import find_event, newest_events, watch_of_event
from storage.maintenance import evidence_folder
from storage.watched import post_names, post_of_series, watched_frequencies
from web.exports.event_values import event_values
from web.frame.addresses import present_address
from web.pages.downloads import ReportSource, report_response
from web.pages.events.filters import ANY_ALARM, asked_filter, stated_filters
from web.pages.history import window_of
from web.pages.query import megahertz_text, query_limit

EVENTS_SHOWN = 50


def can_acknowledge() -> bool:
    """Whether these pages have the form. Those of a running post or survey do not."""
    return "acknowledgements" in current_app.blueprints


def add_event_routes(routes: Blueprint, db: Path, reports: ReportSource, *, names_posts: bool) -> None:
    """Add them to the blueprint of a post's pages."""
    routes.add_app_template_global(can_acknowledge)
    routes.add_app_template_global(present_address)

    @routes.get("/events")
    def events_page() -> str:
        wanted, stated = asked_filter(), stated_filters()
        with open_store(db) as store, store.atomic():
            events = newest_events(store, EVENTS_SHOWN + 1, request.args.get("before"), wanted)
            shown = events[:EVENTS_SHOWN]
            acknowledgements = acknowledgements_of(store, shown)
            posts = post_names(store)
            channels = {megahertz_text(each.freq_hz): each.label for each in watched_frequencies(store)}
            if wanted.post:
                stated["post"] = post_of_series(store, wanted.post) or wanted.post
        return render_template(
            "post/events.html",
            events=shown,
            acknowledgements=acknowledgements,
            has_earlier=len(events) > EVENTS_SHOWN,
            names_posts=names_posts,
            wanted=wanted,
            stated=stated,
            posts=posts,
            channels=channels,
            kinds={str(kind): kind.label for kind in EventKind},
            any_alarm=ANY_ALARM,
        )

    @routes.get("/api/events")
    def events_json() -> Any:
        with open_store(db) as store, store.atomic():
            events = newest_events(store, query_limit(), request.args.get("before"), asked_filter())
            return {"events": event_values(events, acknowledgements_of(store, events))}

    @routes.get("/events/<uuid>/chart")
    def event_on_chart(uuid: str) -> ResponseReturnValue:
        with open_store(db) as store, store.atomic():
            event = find_event(store, uuid) or abort(404)
            watch_id = watch_of_event(store, uuid) or abort(404)
        window = window_of(event)._asdict()
        return redirect(url_for(".history_page", watch_id=watch_id, _anchor=f"mark-{uuid}", **window))

    @routes.get(f"/events/<uuid>/report/<any({','.join(LANGUAGES)}):language>")
    def report(uuid: str, language: str) -> Response:
        with open_store(db) as store, store.atomic():
            event = find_event(store, uuid)
        if not (event and event.reportable):
            abort(404)

        def write(source: ReportSource) -> Report:
            with open_store(db) as store, store.atomic():
                return source.for_campaign(uuid).report(store, INTERFERENCE, language)

        return report_response(reports, write, f"interference-{uuid[:8]}-{language}")

    @routes.get("/evidence/<name>")
    def evidence(name: str) -> Response:
        return send_from_directory(evidence_folder(db).absolute(), name, as_attachment=True)
