"""The page of the monthly report, and of a post's rounds and readings as CSV."""

import threading
from collections.abc import Generator
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path

from flask import Blueprint, Response, abort, render_template, request
from flask.typing import ResponseReturnValue

from core.model.errors import InputError
from core.model.message import Message
from core.model.monthly import CalendarMonth, MonthChoice
from core.model.report import Report
from core.model.times import iso_time
from core.text.languages import LANGUAGES
from storage.chosen_posts import ChosenPost, chosen_posts, days_with_rounds
from storage.database import open_store
from storage.watched import post_names
from web.exports.file_names import monthly_file_stem, posts_mark
from web.exports.post_tables import READINGS, ROUNDS, PostTable, typed_span
from web.pages.downloads import ReportSource, attachment, busy, refusal, report_response
from web.pages.overview import RunningPost

MOST_POSTS_FOR_A_PAGE = 100
"""Each takes about a second, and a browser may give up after five minutes."""

_MOST_MONTHS_OFFERED = 120
_reporting_on_all = threading.Lock()


def monthly_routes(db: Path, reports: ReportSource, post: RunningPost | None = None) -> Blueprint:
    routes = Blueprint("monthly", __name__)

    def asked_posts() -> list[ChosenPost]:
        with open_store(db) as store:
            return chosen_posts(store, request.args.get("post") or None)

    @routes.get("/monthly")
    def page() -> str:
        now = post.health().time if post else iso_time(datetime.now(UTC))
        with open_store(db) as store, store.atomic():
            names, days = post_names(store), days_with_rounds(store, now)
        chosen = asked_posts()[0].uuid if request.args.get("post") else None
        shown = [day for uuid in ([chosen] if chosen else names) for day in days.get(uuid, ())]
        every_day = [day for its_days in days.values() for day in its_days]
        return render_template(
            "monthly/page.html",
            names=names,
            chosen=chosen,
            months=[(str(month), month.label) for month in _months_of(every_day, now)],
            last_day=max(shown or every_day, default=now)[:10],
            offers_all=len(names) <= MOST_POSTS_FOR_A_PAGE,
            too_many=Message("monthly.too_many_posts", posts=len(names)),
        )

    @routes.get(f"/monthly/report/<any({','.join(LANGUAGES)}):language>")
    def report(language: str) -> Response:
        typed_month, posts = request.args.get("month"), asked_posts()
        choice = MonthChoice(
            month=CalendarMonth.named(typed_month) if typed_month else None,
            post=posts[0].uuid if len(posts) == 1 else None,
            own_receiver_is_faulty=bool(post and post.health().receiver_fault),
        )

        def write(source: ReportSource) -> Report:
            with open_store(db) as store, store.atomic():
                return source.monthly_report(store, choice, language)

        file_stem = monthly_file_stem(_names_of(posts), typed_month, language)
        if choice.post:
            return report_response(reports, write, file_stem)
        if len(posts) > MOST_POSTS_FOR_A_PAGE:
            return refusal(Message("monthly.too_many_posts", posts=len(posts)), 409)
        if not _reporting_on_all.acquire(blocking=False):
            return busy(Message("monthly.busy"))
        try:
            return report_response(reports, write, file_stem)
        finally:
            _reporting_on_all.release()

    @routes.get("/monthly/table")
    def table() -> ResponseReturnValue:
        name, posts = request.args.get("table", ROUNDS), asked_posts()
        if name not in (ROUNDS, READINGS):
            abort(404)
        span = typed_span(request.args.get("start"), request.args.get("end"))

        def pieces() -> Generator[str]:
            with open_store(db) as store, store.atomic():
                yield from PostTable(store, name, posts, span).text()

        rest = pieces()
        first = next(rest)  # it is made now, while an error can be shown
        if not request.args.get("anyway"):
            with open_store(db) as store, store.atomic():
                omissions = PostTable(store, name, posts, span).omissions()
            if omissions:
                rest.close()
                asked = {key: request.args.get(key) for key in ("post", "table", "start", "end")}
                return render_template("monthly/incomplete.html", omissions=omissions, asked=asked), 409
        return attachment(chain([first], rest), f"{name}-{posts_mark(_names_of(posts))}.csv", "text/csv")

    routes.register_error_handler(InputError, lambda error: refusal(error.message, 409))
    return routes


def _names_of(posts: list[ChosenPost]) -> dict[str, str]:
    return {post.uuid: post.name for post in posts}


def _months_of(days: list[str], now: str) -> list[CalendarMonth]:
    """The months that have rounds, the latest first. The present one may hold nothing but a gap."""
    if not days:
        return []
    first, last = CalendarMonth.of(min(days)), CalendarMonth.of(max(days))
    months = (last.shifted(-back) for back in range(_MOST_MONTHS_OFFERED))
    present = [CalendarMonth.of(now)] if CalendarMonth.of(now) > last else []
    return [*present, *(month for month in months if month >= first)]
