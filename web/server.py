"""The pages under waitress."""

import socket
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from waitress.server import create_server

from web.access import HostGuard, PasswordGate, is_loopback
from web.app import create_app
from web.crew import Crew
from web.downloads import Archive

_MAX_BODY_BYTES, _MAX_UPLOAD_BYTES = 1 << 16, 4 << 20


class ServerError(Exception):
    """The page cannot be served. The message is one line: the cause, then the remedy."""


@dataclass(frozen=True)
class Door:
    """Where the pages listen, and who is let in."""

    host: str
    port: int
    password_hash: str | None = None
    more_hosts: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not self.password_hash and not is_loopback(self.host):
            raise ServerError(
                f"others could read the page on {self.host}; run `dvbfield password FILE` and give "
                "--password-file, or set DVBFIELD_PASSWORD"
            )


@dataclass(frozen=True)
class Server:
    """A server that is listening. `run` answers requests until it is interrupted."""

    url: str
    run: Callable[[], None]


def listen(db: Path, door: Door, archive: Archive, crew: Crew | None = None) -> Server:
    # A page that only shows may go by any name, since a browser gives a password only to its own.
    guards = [HostGuard(door.host, door.more_hosts).check] if crew or not door.password_hash else []
    guards += [PasswordGate(door.password_hash).check] if door.password_hash else []
    host, is_ipv6 = door.host, ":" in door.host
    try:
        listener = socket.create_server(
            (host, door.port), family=socket.AF_INET6 if is_ipv6 else socket.AF_INET
        )
    except OSError as error:
        raise ServerError(
            f"cannot listen on {host}: {error.strerror}; choose another --port or --host"
        ) from None
    server = create_server(
        create_app(db, archive, crew, *guards),
        sockets=[listener],
        max_request_body_size=_MAX_UPLOAD_BYTES if crew else _MAX_BODY_BYTES,
    )
    return Server(f"http://{f'[{host}]' if is_ipv6 else host}:{listener.getsockname()[1]}/", server.run)
