"""One request and its answer, between a connection and a WSGI application (PEP 3333)."""

import io
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, Any
from urllib.parse import unquote
from wsgiref.types import WSGIApplication, WSGIEnvironment

import h11
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.http import http_date
from werkzeug.test import run_wsgi_app

from core.model.message import Message
from web.server.connection import ClientConnection
from web.server.lanes import Lanes

_STRANGERS_BODY_BYTES = 16 << 10
_STRANGERS_PAUSE_S = 0.005
_SENT_AT_ONCE_BYTES = 16 << 10


@dataclass(frozen=True)
class Site:
    """What is served, and to whom."""

    app: WSGIApplication
    is_signed_in: Callable[[WSGIEnvironment], bool]
    lanes: Lanes
    most_body_bytes: int


class _UnreadBody(io.RawIOBase):
    """Stands for a body that was too large to take. The application decides what to say first."""

    def readinto(self, buffer: Any) -> int:
        raise RequestEntityTooLarge(Message("access.too_large"))


def answer(connection: ClientConnection, request: h11.Request, site: Site) -> None:
    """Read the body, call the application, and send its answer. No lane is held while the client is slow."""
    environ = _environ(connection, request)
    is_signed_in = connection.is_signed_in = site.is_signed_in(environ)
    most_bytes = site.most_body_bytes if is_signed_in else _STRANGERS_BODY_BYTES
    lane = site.lanes.signed_in if is_signed_in else site.lanes.strangers
    body = io.BytesIO()
    is_whole = _read_body(connection, environ, body, most_bytes)
    environ["wsgi.input"] = body if is_whole else _UnreadBody()
    with connection.answering(), ExitStack() as stack:
        with lane.taken_by(connection):
            pieces, status, headers = run_wsgi_app(site.app, environ)
            if hasattr(pieces, "close"):
                stack.callback(pieces.close)
            if not is_signed_in:
                time.sleep(_STRANGERS_PAUSE_S)  # leaves the interpreter to the readings
            elif "Content-Length" not in headers and status.startswith("200"):
                stack.enter_context(site.lanes.streams.taken_by(connection))
        headers.setdefault("Date", http_date())
        if not is_whole:
            headers["Connection"] = "close"
        code, _, reason = status.partition(" ")
        fields = [(name.encode(), value.strip().encode("latin-1")) for name, value in headers]
        connection.send(h11.Response(status_code=int(code), reason=reason, headers=fields))
        _send_body(connection, pieces)


def _environ(connection: ClientConnection, request: h11.Request) -> WSGIEnvironment:
    path, _, query = request.target.decode("ascii").partition("?")
    if not path.startswith("/"):  # a whole URL, as sent to a proxy
        path = "/" + path.partition("://")[2].partition("/")[2]
    environ: WSGIEnvironment = {
        "REQUEST_METHOD": request.method.decode(),
        "SCRIPT_NAME": "",
        "PATH_INFO": unquote(path, "latin-1"),
        "QUERY_STRING": query,
        "SERVER_PROTOCOL": f"HTTP/{request.http_version.decode()}",
        "SERVER_NAME": connection.own_address,
        "SERVER_PORT": str(connection.own_port),
        "REMOTE_ADDR": connection.client_address,
        "REMOTE_PORT": str(connection.client_port),
        "wsgi.version": (1, 0),
        "wsgi.url_scheme": connection.scheme,
        "wsgi.errors": sys.stderr,
        "wsgi.multithread": True,
        "wsgi.multiprocess": False,
        "wsgi.run_once": False,
    }
    for name, value in request.headers:
        if b"_" in name or name == b"transfer-encoding":  # the first could pass for a header with "-"
            continue
        key = name.decode().upper().replace("-", "_")
        if key not in ("CONTENT_TYPE", "CONTENT_LENGTH"):
            key = f"HTTP_{key}"
        text = value.decode("latin-1")
        environ[key] = f"{environ[key]}, {text}" if key in environ else text
    return environ


def _read_body(
    connection: ClientConnection, environ: WSGIEnvironment, body: IO[bytes], most_bytes: int
) -> bool:
    """Copy the request's body into `body`. False if it is too large."""
    if int(environ.get("CONTENT_LENGTH", 0)) > most_bytes:
        return False
    if connection.http.they_are_waiting_for_100_continue:
        connection.send(h11.InformationalResponse(status_code=100, reason="Continue", headers=[]))
    while isinstance(event := connection.receive(), h11.Data):
        body.write(event.data)
        environ["CONTENT_LENGTH"] = str(body.tell())  # a body in chunks states none
        if body.tell() > most_bytes:
            return False
    body.seek(0)
    return True


def _send_body(connection: ClientConnection, pieces: Iterable[bytes]) -> None:
    """An export comes line by line, so small pieces are gathered."""
    gathered = bytearray()
    for piece in pieces:
        if not gathered and len(piece) >= _SENT_AT_ONCE_BYTES:
            connection.send(h11.Data(piece))
            continue
        gathered += piece
        if len(gathered) >= _SENT_AT_ONCE_BYTES:
            connection.send(h11.Data(bytes(gathered)))
            gathered.clear()
    if gathered:
        connection.send(h11.Data(bytes(gathered)))
    connection.send(h11.EndOfMessage())
