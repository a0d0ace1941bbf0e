"""Which language a request is answered in."""

from functools import cache

from flask import Flask, current_app, g, has_request_context, redirect, request
from werkzeug import Response

from core.text.language import Language
from core.text.languages import ENGLISH, LANGUAGES, language_name
from web.frame.addresses import own_address

SWITCH_ENDPOINT = "switch_language"

_COOKIE = "dvbfield_language"
_COOKIE_LIFE_S = 400 * 24 * 3600  # the longest that browsers allow

_language = cache(Language)


def install_language_choice(
    app: Flask, forced: str | None, of_device: str | None, *, has_settings: bool
) -> None:
    """Let each reader choose a language, unless one is forced."""
    app.config.update(FORCED_LANGUAGE=forced, DEVICE_LANGUAGE=of_device, HAS_SETTINGS=has_settings)
    app.add_url_rule(f"/language/<any({','.join(LANGUAGES)}):code>", SWITCH_ENDPOINT, _switch_language)
    app.jinja_env.globals["languages"] = {code: language_name(code) for code in LANGUAGES}


def request_language() -> Language:
    """The reader's choice, or else the device's language, or else the browser's, or else English."""
    if not has_request_context():
        return _language(ENGLISH)
    if "language" not in g:
        code = current_app.config["FORCED_LANGUAGE"] or _preferred_code()
        g.language = _language(code, without_terminal=current_app.config["HAS_SETTINGS"])
    language: Language = g.language
    return language


def remember_language(response: Response, code: str) -> None:
    """Make a language this reader's choice, from the next request on."""
    response.set_cookie(_COOKIE, code, max_age=_COOKIE_LIFE_S, samesite="Lax", httponly=True)


def _preferred_code() -> str:
    wishes = [request.cookies.get(_COOKIE), current_app.config["DEVICE_LANGUAGE"]]
    # Werkzeug's own match would take "en" before a "ru-RU" that the browser ranks higher.
    for tag, quality in sorted(request.accept_languages, key=lambda wish: -wish[1]):
        if quality > 0:
            wishes += [tag.replace("-", "_"), tag.partition("-")[0].lower()]
    return next((code for code in wishes if code in LANGUAGES), ENGLISH)


def _switch_language(code: str) -> Response:
    response = redirect(own_address(request.args.get("back", "")), 303)
    remember_language(response, code)
    return response
