"""Reports and exports as files to save."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Protocol

from flask import Blueprint, Response, abort, current_app, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.utils import secure_filename

from core.model.campaign import Campaign
from core.model.campaign_results import AssessedZones, Subject
from core.model.errors import InputError
from core.model.event_snapshot import EventSnapshot
from core.model.inspection import Inspection
from core.model.keys import PublicKey
from core.model.message import Message
from core.model.monthly import MonthChoice
from core.model.report import KINDS, Report
from core.text.languages import LANGUAGES
from storage.campaigns import UNPLANNED, campaigns, listed_campaigns
from storage.chosen_posts import holds_only_posts
from storage.database import open_store
from storage.readings import Store
from web.app import PageLink
from web.exports.formats import FORMATS
from web.exports.post_tables import TABLE_FOR_FORMAT

REPORTS_TAB = PageLink("downloads.page", Message("frame.reports_tab"), icon="reports", covers=["monthly"])

_RETRY_S = "5"
_making_pdf = threading.Lock()


class ReportSource(Protocol):
    """Judges the stored campaign, and dates and signs off its reports."""

    def subject(self, store: Store) -> Subject | None: ...

    def results(self, store: Store) -> AssessedZones: ...

    def report(self, store: Store, kind: str, language: str) -> Report: ...

    def inspection_report(self, store: Store, inspection: Inspection, language: str) -> Report: ...

    def monthly_report(self, store: Store, choice: MonthChoice, language: str) -> Report: ...

    def pdf(self, report: Report) -> bytes: ...

    def public_key(self) -> PublicKey: ...

    def with_heading(self, typed: Mapping[str, str | None]) -> ReportSource:
        """The same with the number, sender, addressee or request that a form gives."""

    def for_campaign(self, name: str) -> ReportSource:
        """The same for another campaign, or for an event."""


def download_routes(db: Path, reports: ReportSource) -> Blueprint:
    routes = Blueprint("downloads", __name__)

    def asked_campaign() -> tuple[ReportSource, str]:
        """The campaign that the query names, and what marks its files. With none, the pages' own."""
        key = request.args.get("campaign")
        if key is None:
            return reports, ""
        with open_store(db) as store:
            if key not in (UNPLANNED, *(campaign.uuid for campaign in campaigns(store))):
                abort(404)
        mark = "unplanned" if key == UNPLANNED else secure_filename(key[:8])
        return reports.for_campaign(key), f"-{mark}"

    @routes.get("/reports")
    def page() -> str:
        source, _ = asked_campaign()
        with open_store(db) as store, store.atomic():
            listed = listed_campaigns(store)
            has_posts = store.holds_posts() and _has_monthly_page()
            show = partial(render_template, "downloads.html", campaigns=listed, has_posts=has_posts)
            try:
                subject = source.subject(store)
            except InputError:  # the settings name a campaign that has not begun, or two
                return show()
        if subject is None or isinstance(subject, Campaign):
            key = subject.uuid if subject else UNPLANNED
            shown = next((campaign for campaign in listed if campaign.uuid == key), None)
            return show(shown=shown)
        return show(is_of_event=True)

    @routes.get(f"/report/<any({','.join(KINDS)}):kind>/<any({','.join(LANGUAGES)}):language>")
    def report(kind: str, language: str) -> Response:
        def write(source: ReportSource) -> Report:
            with open_store(db) as store, store.atomic():
                return source.report(store, kind, language)

        asked, mark = asked_campaign()
        return report_response(asked, write, f"{kind}{mark}-{language}")

    @routes.get(f"/export/<any({','.join(FORMATS)}):name>")
    def export(name: str) -> ResponseReturnValue:
        file_format = FORMATS[name]
        source, mark = asked_campaign()
        if name in TABLE_FOR_FORMAT and not mark and _has_monthly_page():
            with open_store(db) as store:
                if holds_only_posts(store) and not isinstance(source.subject(store), EventSnapshot):
                    return redirect(url_for("monthly.table", table=TABLE_FOR_FORMAT[name]))

        def pieces() -> Iterator[str]:
            with open_store(db) as store, store.atomic():
                yield from file_format.write(store, source.results(store))

        # An export may be larger than the memory. Its first piece is made now, while an error can be shown.
        rest = pieces()
        first = next(rest, "")
        return attachment(chain([first], rest), f"survey{mark}{file_format.suffix}", file_format.media_type)

    @routes.get("/public-key")
    def public_key() -> Response:
        return attachment(reports.public_key().pem, "dvbfield-key.pem", "application/x-pem-file")

    routes.register_error_handler(InputError, lambda error: refusal(error.message, 409))
    return routes


def _has_monthly_page() -> bool:
    """A survey's pages have none."""
    return "monthly" in current_app.blueprints


def report_response(
    reports: ReportSource, write: Callable[[ReportSource], Report], file_stem: str
) -> Response:
    """A report with the heading that the query gives, as HTML or, for `format=pdf`, as PDF.

    `write` opens and closes the database itself, so that it is not held while a PDF is made.
    """
    file_format = request.args.get("format", "html").lower()
    if file_format not in ("html", "pdf"):
        abort(400, Message("pdf.unknown_format"))
    try:
        headed = reports.with_heading(request.args)
    except InputError as error:
        return refusal(error.message, 400)
    try:
        if file_format == "pdf":
            return _pdf_response(headed, write, file_stem)
        return attachment(write(headed).html, f"{file_stem}.html", "text/html")
    except InputError as error:
        return refusal(error.message, 409)


def _pdf_response(reports: ReportSource, write: Callable[[ReportSource], Report], file_stem: str) -> Response:
    # A request that waited here would hold a post's last thread, so the browser is told to ask again.
    if not _making_pdf.acquire(blocking=False):
        return busy(Message("pdf.busy"))
    try:
        return attachment(reports.pdf(write(reports)), f"{file_stem}.pdf", "application/pdf")
    finally:
        _making_pdf.release()


def busy(reason: Message) -> Response:
    """A refusal after which the browser asks again."""
    response = refusal(reason, 503)
    response.headers.update({"Retry-After": _RETRY_S, "Refresh": _RETRY_S})
    return response


def refusal(reason: str, status: int) -> Response:
    return Response(render_template("no_download.html", reason=reason), status)


def attachment(content: Iterable[str] | bytes, file_name: str, media_type: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename={file_name}"}
    return Response(content, mimetype=media_type, headers=headers)
