"""A post's pages and JSON: its channels, health, history and events."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

from flask import (
    Blueprint,
    abort,
    render_template,
)

from core.model.errors import InputError
from core.model.levels import Spread
from core.model.monitoring import Round, WatchedChannel
from core.model.percentiles import PERCENTS
from core.model.signal import signal_warnings
from core.model.spectrum import RBW_HZ
from core.model.times import epoch_s, iso_time
from core.text import level_wording, post_state, post_wording
from storage import history, level_summaries
from storage.acknowledgements import acknowledgements_of
from storage.database import open_store
from storage.fleet import holds_other_posts
from storage.history import SPANS, History
from storage.level_summaries import LevelSteps
from storage.post_series import series_of_watch
from storage.readings import Store
from web.compiled_templates import compile_early
from web.exports.json_values import json_value, round_values
from web.pages import history as history_view
from web.pages.downloads import ReportSource
from web.pages.events import add_event_routes
from web.pages.history import TimeWindow
from web.pages.overview import RunningPost, read_overview
from web.pages.query import MAX_ID, query_limit, query_number, query_until

_HISTORY = f"/history/<int(max={MAX_ID}):watch_id>/<any({','.join(SPANS)}):span>"
TEMPLATE_NAMES = {
    "post_state": post_state,
    "post_wording": post_wording,
    "level_wording": level_wording,
    "history_view": history_view,
    "signal_warnings": signal_warnings,
    "percents": PERCENTS,
    "rbw_khz": RBW_HZ / 1e3,
}


def post_routes(
    db: Path,
    reports: ReportSource,
    overview_path: str,
    post: RunningPost | None = None,
    all_posts_page: Callable[[], str | None] = lambda: None,
) -> Blueprint:
    """The routes. With no running post they show what the database holds.

    If that is head office's, `all_posts_page` gives the page that stands in for the overview.
    """
    routes = Blueprint("post", __name__)
    routes.context_processor(lambda: TEMPLATE_NAMES | {"is_live": post is not None})
    if post:
        compile_early(routes, "post/")

    @cache
    def fingerprint() -> str | None:
        """Head office asks for it before it accepts a new key."""
        try:
            return reports.public_key().fingerprint
        except InputError:
            return None

    def find_watch(store: Store, watch_id: int) -> tuple[WatchedChannel, Round | None, str]:
        """A channel, its latest round, and the time at which its history ends."""
        (watch,) = history.watches(store, watch_id) or abort(404)
        latest = history.last_measured_round(store, watch_id)
        if post and watch.active:
            return watch, latest, post.health().time
        return watch, latest, latest.time if latest else iso_time(datetime.now(UTC))

    @routes.get(overview_path)
    def overview_page() -> tuple[str, int]:
        if page := all_posts_page():
            return page, 200
        overview = read_overview(db, post)
        page = render_template("post/overview.html", overview=overview, fingerprint=post and fingerprint())
        return page, 503 if overview.error else 200

    @routes.get(_HISTORY)
    def history_page(watch_id: int, span: str) -> str:
        with open_store(db) as store, store.atomic():
            watch, latest, now = find_watch(store, watch_id)
            window = TimeWindow(span, query_until())
            past = history.history(store, watch_id, SPANS[span], window.until or now)
            marks = history_view.marks(store, watch, past, now)
            return render_template(
                "post/history.html",
                watch=watch,
                is_among_posts=not post and holds_other_posts(store),
                series=series_of_watch(store, watch_id),
                latest=latest,
                now_s=epoch_s(now),
                window=window,
                past=past,
                moves=history_view.moves(window, past, now),
                panels=history_view.panels(store, watch, past, latest),
                marks=marks,
                acknowledgements=acknowledgements_of(store, (mark.event for mark in marks)),
            )

    @routes.get(f"/api{_HISTORY}")
    def history_json(watch_id: int, span: str) -> Any:
        with open_store(db) as store, store.atomic():
            watch, _, now = find_watch(store, watch_id)
            past = history.history(store, watch_id, SPANS[span], query_until() or now)
            by_scale = level_summaries.steps_by_scale(store, watch_id, past)
        steps = [{"time": past.time_of(n), **vars(step.percentiles())} for n, step in past.steps.items()]
        limits = {"start": past.start, "end": past.end, "step_s": past.span.step_s}
        levels = {scale: _level_values(past, level_steps) for scale, level_steps in by_scale.items()}
        figures = past.percentiles()
        return json_value({"watch": watch, **limits, "figures": figures, "steps": steps, "levels": levels})

    @routes.get(f"/api/rounds/<int(max={MAX_ID}):watch_id>")
    def rounds_json(watch_id: int) -> Any:
        with open_store(db) as store, store.atomic():
            if not history.watches(store, watch_id):
                abort(404)
            limit = query_limit()
            rounds = history.rounds(store, watch_id, limit, query_number("before", 0, MAX_ID))
        rows = [{"id": round_.id, "raw": round_.raw} | round_values(round_) for round_ in rounds]
        return json_value({"rounds": rows})

    @routes.get("/api/readings/<uuid>")
    def readings_json(uuid: str) -> Any:
        with open_store(db) as store, store.atomic():
            place = store.place(uuid) or abort(404)
            return json_value({"setup": place.setup, "readings": store.readings(place.id)})

    add_event_routes(routes, db, reports, names_posts=not post)
    return routes


def _level_values(past: History, steps: LevelSteps) -> list[dict[str, Any]]:
    """The steps on a scale that is no field strength. No key here is that of a field."""
    values = []
    for n, summary in steps.items():
        levels = {f"{name}_db": level for name, level in Spread.of(summary.tally)._asdict().items()}
        names = ("readings", "overloaded", "error_db", "least_gain_db", "most_gain_db")
        values.append(
            {"time": past.time_of(n)}
            | {name: getattr(summary, name) for name in names}
            | {name: level.db for name, level in levels.items()}
            | {"upper_bounds": [name for name, level in levels.items() if level.is_bound]}
        )
    return values
