"""The application round a mode's pages. It gives them the frame, a language, guards and security headers."""

from flask import Flask, Response
from werkzeug.exceptions import HTTPException

from core.text import level_wording, result_wording, signal_wording
from web import charts, mode_lists
from web.access import FormGuard, Guard
from web.compiled_templates import CompiledTemplates
from web.frame.errors import show_http_error
from web.frame.language import install_language_choice, request_language
from web.frame.pages import PageLink, Pages, RaisedAlarm
from web.frame.static_files import install_static_files
from web.frame.view import install_frame
from web.translation import install_language

__all__ = ["MAX_UPLOAD_BYTES", "PageLink", "Pages", "RaisedAlarm", "create_app"]

MAX_UPLOAD_BYTES = 4 << 20

_SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
}
_COMPILED = CompiledTemplates()


def create_app(pages: Pages, *guards: Guard, language: str | None = None) -> Flask:
    """The application that serves the pages. Each guard in turn may refuse a request.

    With `language`, every reader gets that one.
    """
    app = Flask(__name__)
    jinja = app.jinja_env
    jinja.bytecode_cache = _COMPILED
    jinja.trim_blocks = jinja.lstrip_blocks = True
    jinja.globals.update(wording=result_wording, signal_wording=signal_wording, level_wording=level_wording)
    jinja.globals.update(charts=charts, mode_lists=mode_lists)
    install_language(jinja, request_language)
    install_language_choice(app, forced=language, of_device=pages.language, has_settings=pages.has_settings)
    for guard in guards:
        app.before_request(guard)
    form_guard = FormGuard()
    app.before_request(form_guard.check)
    jinja.globals["token"] = form_guard.token
    for blueprint in pages.blueprints:
        app.register_blueprint(blueprint)
    install_frame(app, pages)
    install_static_files(app)
    app.register_error_handler(HTTPException, show_http_error)
    app.after_request(_add_headers)
    return app


def _add_headers(response: Response) -> Response:
    response.headers.update(_SECURITY_HEADERS)
    response.headers.setdefault("Cache-Control", "no-cache")
    return response
