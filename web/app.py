"""The routes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask import Flask, Response, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from core.model import signal
from core.text import inspection_wording, post_wording, result_wording, signal_wording
from storage.database import StorageError
from web import charts
from web.access import FormGuard
from web.pages.downloads import ReportSource, downloads
from web.pages.inspections import inspection_routes
from web.pages.overview import RunningPost, read_overview, report_damage
from web.pages.post import post_routes
from web.pages.status import read_status
from web.pages.survey import RunningSurvey

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}

Guard = Callable[[], Response | None]


def create_app(
    db: Path,
    archive: ReportSource | None = None,
    crew: RunningSurvey | None = None,
    *guards: Guard,
    running: RunningPost | None = None,
) -> Flask:
    """A view of a database that may be growing. `/` leads a crew's survey, or shows a running post."""
    app = Flask(__name__)
    app.jinja_env.globals.update(
        wording=result_wording,
        post_wording=post_wording,
        inspection_wording=inspection_wording,
        signal_wording=signal_wording,
        air_cautions=signal.signal_warnings,
        charts=charts,
        has_crew=bool(crew),
        has_archive=bool(archive),
        is_post=bool(running),
    )
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    for guard in guards:
        app.before_request(guard)
    app.register_blueprint(post_routes(db, archive, running))
    app.register_blueprint(inspection_routes(db))
    if archive:
        app.register_blueprint(downloads(db, archive))
    if crew:
        _add_survey(app, crew)
    if running:
        _add_metrics(app, db, running)

    @app.get("/status" if crew or running else "/")
    def page() -> str:
        return render_template("page.html", status=read_status(db))

    @app.get("/api/status")
    def status() -> dict[str, Any]:
        return read_status(db).as_json() | read_overview(db, running).as_json()

    @app.errorhandler(StorageError)
    def unreadable(error: StorageError) -> ResponseReturnValue:
        report_damage(error, running)
        if request.endpoint == "status":
            return {"error": str(error)} | read_overview(db, running).as_json(), 503
        if request.path.startswith("/api/"):
            return {"error": str(error)}, 503
        return render_template("page.html", error=error), 503

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> ResponseReturnValue:
        return (
            ({"error": error.description}, error.code or 500) if request.path.startswith("/api/") else error
        )

    @app.after_request
    def harden(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    return app


def _add_metrics(app: Flask, db: Path, running: RunningPost) -> None:
    from web.pages import metrics  # only a post needs the library

    @app.get("/metrics")
    def scrape() -> Response:
        view = read_overview(db, running)
        return Response(
            metrics.exposition(view, view.health or running.health()), content_type=metrics.MEDIA_TYPE
        )


def _add_survey(app: Flask, crew: RunningSurvey) -> None:
    forms = FormGuard()
    app.before_request(forms.check)

    @app.get("/")
    def survey(refusal: str | None = None) -> str:
        return render_template("survey.html", view=crew.view(), token=forms.token, refusal=refusal)

    @app.post("/")
    def act() -> ResponseReturnValue:
        upload = request.files.get("file")
        if refusal := crew.act(request.form, upload.read() if upload else None):
            return survey(refusal), 400
        return app.redirect(app.url_for("survey"), 303)
