"""A post's pages and JSON: its channels, health, history and events."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, render_template, request, send_from_directory

from core.model.monitoring import WatchedChannel
from core.model.times import iso_time
from core.text.language import LANGUAGES
from storage import history
from storage.database import open_store
from storage.history import SPANS, History
from storage.maintenance import evidence_folder
from storage.readings import Store
from web.exports.json_values import json_value, round_values
from web.pages import waterfall
from web.pages.downloads import ReportSource, saved
from web.pages.overview import RunningPost, read_overview

_EVENTS_SHOWN, _MOST_ROWS = 50, 500
_HISTORY = f"/history/<int(max={1 << 62}):watch_id>/<any({','.join(SPANS)}):span>"


def post_routes(db: Path, archive: ReportSource | None, running: RunningPost | None) -> Blueprint:
    """With no running post they show what the database holds, which may be of many posts."""
    routes = Blueprint("post", __name__)

    @contextmanager
    def reading() -> Iterator[Store]:
        with open_store(db) as store, store.atomic():
            yield store

    def history_of(store: Store, watch_id: int, span: str) -> tuple[WatchedChannel, History]:
        (watch,) = history.watches(store, watch_id) or abort(404)
        latest = [one.time for one in history.rounds(store, watch_id, 1)]
        now = running.health().time if running and watch.active else next(iter(latest), None)
        return watch, history.history(store, watch_id, SPANS[span], _until(now))

    @routes.get("/" if running else "/post")
    def overview() -> tuple[str, int]:
        view = read_overview(db, running)
        return render_template("post/overview.html", view=view), 503 if view.error else 200

    @routes.get(_HISTORY)
    def history_page(watch_id: int, span: str) -> str:
        with reading() as store:
            watch, past = history_of(store, watch_id, span)
            return render_template(
                "post/history.html",
                watch=watch,
                span=span,
                spans=SPANS,
                past=past,
                latest=next(iter(history.rounds(store, watch_id, 1)), None),
                waterfall=waterfall.draw(past, watch),
                events=history.events_during(store, watch, past.start, past.end, _EVENTS_SHOWN),
            )

    @routes.get("/events")
    def events_page() -> str:
        with reading() as store:
            found = history.events(store, _EVENTS_SHOWN + 1, request.args.get("before"))
        more = len(found) > _EVENTS_SHOWN
        return render_template("post/events.html", events=found[:_EVENTS_SHOWN], more=more)

    @routes.get(f"/events/<uuid>/report/<any({','.join(LANGUAGES)}):language>")
    def report(uuid: str, language: str) -> Response:
        with reading() as store:
            if not archive or not history.events_where(store, "events.uuid = ? AND grounds NOT NULL", [uuid]):
                abort(404)
            html = archive.named(uuid).report(store, "interference", language).html
        return saved(html, f"interference-{uuid[:8]}-{language}.html", "text/html")

    @routes.get("/evidence/<name>")
    def evidence(name: str) -> Response:
        return send_from_directory(evidence_folder(db).absolute(), name, as_attachment=True)

    @routes.get(f"/api{_HISTORY}")
    def history_json(watch_id: int, span: str) -> Any:
        with reading() as store:
            watch, past = history_of(store, watch_id, span)
        steps = [{"time": past.time_of(step), **vars(one.figures())} for step, one in past.steps.items()]
        limits = {"start": past.start, "end": past.end, "step_s": past.span.step_s}
        return json_value({"watch": watch, **limits, "figures": past.figures(), "steps": steps})

    @routes.get(f"/api/rounds/<int(max={1 << 62}):watch_id>")
    def rounds_json(watch_id: int) -> Any:
        with reading() as store:
            history.watches(store, watch_id) or abort(404)
            found = history.rounds(
                store, watch_id, _number("limit", 100, _MOST_ROWS), _number("before", 0, 1 << 62)
            )
        return json_value({"rounds": [{"id": one.id, "raw": one.raw} | round_values(one) for one in found]})

    @routes.get("/api/readings/<uuid>")
    def readings_json(uuid: str) -> Any:
        with reading() as store:
            place = store.place(uuid) or abort(404)
            return json_value({"setup": place.setup, "readings": store.readings(place.id)})

    @routes.get("/api/events")
    def events_json() -> Any:
        with reading() as store:
            found = history.events(store, _number("limit", 100, _MOST_ROWS), request.args.get("before"))
        return json_value({"events": found})

    return routes


def _number(name: str, default: int, most: int) -> int:
    if (text := request.args.get(name)) is None:
        return default
    if not (text.isascii() and text.isdecimal() and len(text) < 20 and 0 < int(text) <= most):
        abort(400, f"{name} must be a whole number from 1 to {most}.")
    return int(text)


def _until(default: str | None) -> str:
    if (text := request.args.get("until")) is None:
        return default or iso_time(datetime.now(UTC))
    try:
        time = datetime.fromisoformat(text)
        if not 1972 <= time.year < 9000:
            raise ValueError(text)
    except ValueError:
        abort(400, "until must be a time like 2026-06-01T09:00Z.")
    return iso_time(time if time.tzinfo else time.replace(tzinfo=UTC))
