"""Lets only our own pages' forms act, against cross-site request forgery."""

import hmac
import secrets

from flask import abort, g, request
from werkzeug.local import LocalProxy

from core.model.message import Message

_READING_METHODS = ("GET", "HEAD", "OPTIONS")
_PROCESS_TOKEN = secrets.token_urlsafe()


def form_token() -> str:
    """The token of the present request's forms. Unless it has its own, that lasts as long as the process."""
    return str(g.get("form_token", _PROCESS_TOKEN))


def use_form_token(token: str) -> None:
    """Give the present request a token of its own."""
    g.form_token = token


class FormGuard:
    """A request that acts must come from our own origin, with the token in a field or in a header."""

    token = LocalProxy(form_token)

    def check(self) -> None:
        if request.method in _READING_METHODS or request.routing_exception:
            return
        is_same_origin = request.origin is None or request.origin.partition("://")[2] == request.host
        sent = request.headers.get("X-CSRF-Token") or request.form.get("token", "")
        if not (is_same_origin and hmac.compare_digest(sent.encode(), form_token().encode())):
            abort(403, Message("access.foreign_form"))
