"""The frame around a mode's pages. It gives them navigation, language, guards and security headers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flask import Blueprint, Flask, Response, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from core.model.message import Message
from core.text import result_wording, signal_wording
from core.text.language import Language
from core.text.languages import ENGLISH
from web import charts
from web.access import FormGuard, Guard
from web.translation import install_language

MAX_UPLOAD_BYTES = 4 << 20

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


@dataclass(frozen=True)
class PageLink:
    """An entry in the navigation. `endpoint` is Flask's name for the page: "blueprint.function"."""

    endpoint: str
    label: Message
    always: bool = True
    """If False, it shows only on its own blueprint's pages and on those that name that in `related`."""
    icon: str = ""
    """The name of its picture in the navigation."""

    @property
    def blueprint(self) -> str:
        return self.endpoint.partition(".")[0]


@dataclass(frozen=True)
class RaisedAlarm:
    """An alarm or a fault, which every page shows for as long as it lasts."""

    text: str
    endpoint: str | None = None
    """The page that says more."""


@dataclass(frozen=True, kw_only=True)
class Pages:
    """What a mode hands to the frame."""

    blueprints: Sequence[Blueprint]
    tabs: Sequence[PageLink] = ()
    footer_links: Sequence[PageLink] = ()
    alarms: Callable[[], Sequence[RaisedAlarm]] = tuple
    language: str | None = None
    """The device's own, once one has been chosen."""
    open_endpoints: Sequence[str] = ()
    """Pages that are served without a login."""
    accepts_forms: bool = False
    accepts_uploads: bool = False
    threads: int = 4
    """How many requests are answered at once."""

    def tabs_shown(self, related: Sequence[str]) -> list[PageLink]:
        """The tabs above the page that is being served. A tab that would stand alone is left out."""
        tabs = [tab for tab in self.tabs if tab.always or tab.blueprint in (request.blueprint, *related)]
        return tabs if len(tabs) > 1 else []


def create_app(pages: Pages, *guards: Guard, language: str = ENGLISH) -> Flask:
    """The application that serves the pages. Each guard in turn may refuse a request."""
    app = Flask(__name__)
    words = app.extensions["language"] = Language(language)
    jinja = app.jinja_env
    install_language(jinja, words)
    jinja.trim_blocks = jinja.lstrip_blocks = True
    jinja.globals.update(pages=pages, wording=result_wording, signal_wording=signal_wording, charts=charts)
    for guard in guards:
        app.before_request(guard)
    if pages.accepts_forms:
        form_guard = FormGuard()
        app.before_request(form_guard.check)
        jinja.globals["token"] = form_guard.token
    for blueprint in pages.blueprints:
        app.register_blueprint(blueprint)

    @app.errorhandler(HTTPException)
    def show_http_error(error: HTTPException) -> ResponseReturnValue:
        if request.path.startswith("/api/"):
            return {"error": error.description}, error.code or 500
        if error.description:
            error.description = words.word(error.description)
        return error

    @app.after_request
    def add_security_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    return app
