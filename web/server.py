"""The page under waitress."""

import socket
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from waitress.server import create_server

from web.access import PasswordGate, is_loopback, refuse_foreign_host
from web.app import create_app

_MAX_BODY_BYTES = 1 << 16


class ServerError(Exception):
    """The page cannot be served. The message is one line: the cause, then the remedy."""


@dataclass(frozen=True)
class Server:
    """A server that is listening. `run` answers requests until it is interrupted."""

    url: str
    run: Callable[[], None]


def listen(db: Path, host: str, port: int, password: str | None) -> Server:
    if not password and not is_loopback(host):
        raise ServerError(f"others could read the page on {host}; put a password in DVBFIELD_PASSWORD")
    app = create_app(db)
    app.before_request(PasswordGate(password).check if password else refuse_foreign_host)
    is_ipv6 = ":" in host
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if is_ipv6 else socket.AF_INET)
    except OSError as error:
        raise ServerError(
            f"cannot listen on {host}: {error.strerror}; choose another --port or --host"
        ) from None
    server = create_server(app, sockets=[listener], max_request_body_size=_MAX_BODY_BYTES)
    return Server(f"http://{f'[{host}]' if is_ipv6 else host}:{listener.getsockname()[1]}/", server.run)
