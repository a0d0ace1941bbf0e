"""The routes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask import Flask, Response, render_template, request
from flask.typing import ResponseReturnValue

from storage import wording
from storage.database import StorageError
from web import charts
from web.access import FormGuard
from web.crew import Crew
from web.downloads import Archive, downloads
from web.status import read_status

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}

Guard = Callable[[], Response | None]


def create_app(db: Path, archive: Archive | None = None, crew: Crew | None = None, *guards: Guard) -> Flask:
    """A view of a database that may be growing. With a crew, `/` leads its survey."""
    app = Flask(__name__)
    app.jinja_env.globals.update(
        wording=wording, charts=charts, has_crew=bool(crew), has_archive=bool(archive)
    )
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    for guard in guards:
        app.before_request(guard)
    if archive:
        app.register_blueprint(downloads(db, archive))
    if crew:
        _add_survey(app, crew)

    @app.get("/status" if crew else "/")
    def page() -> str:
        return render_template("page.html", status=read_status(db))

    @app.get("/api/status")
    def status() -> dict[str, Any]:
        return read_status(db).as_json()

    @app.errorhandler(StorageError)
    def unreadable(error: StorageError) -> ResponseReturnValue:
        if request.endpoint == "status":
            return {"error": str(error)}, 503
        return render_template("page.html", error=error), 503

    @app.after_request
    def harden(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    return app


def _add_survey(app: Flask, crew: Crew) -> None:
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
