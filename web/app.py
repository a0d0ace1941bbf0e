"""The routes."""

from pathlib import Path
from typing import Any

from flask import Flask, Response, render_template, request
from flask.typing import ResponseReturnValue

from storage import wording
from storage.database import StorageError
from web import charts
from web.status import read_status

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def create_app(db: Path) -> Flask:
    """A read-only view of a database that another process may be writing."""
    app = Flask(__name__)
    app.jinja_env.globals.update(wording=wording, charts=charts)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True

    @app.get("/")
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
    def guard(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    return app
