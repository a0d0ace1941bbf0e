"""Serves the pages with waitress."""

import logging
import socket
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from waitress.server import create_server

from core.model.errors import InputError
from core.model.message import Message
from web.access import Guard, HostGuard, PasswordGate, is_loopback
from web.app import MAX_UPLOAD_BYTES, Pages, create_app

_MAX_BODY_BYTES = 1 << 16


@dataclass(frozen=True)
class ListenAddress:
    """Where the pages listen, and who is let in."""

    host: str
    port: int
    password_hash: str | None = None
    more_hosts: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not self.password_hash and not is_loopback(self.host):
            raise InputError(Message("access.password_required", host=self.host))


class Listener:
    """A port that is held, though nothing answers on it yet."""

    def __init__(self, address: ListenAddress) -> None:
        self._address = address
        is_ipv6 = ":" in address.host
        family = socket.AF_INET6 if is_ipv6 else socket.AF_INET
        try:
            self._socket = socket.create_server((address.host, address.port), family=family)
        except OSError as error:
            message = Message("access.cannot_listen", host=address.host, cause=error.strerror)
            raise InputError(message) from None
        url_host = f"[{address.host}]" if is_ipv6 else address.host
        self.url = f"http://{url_host}:{self._socket.getsockname()[1]}/"

    def server(self, pages: Pages) -> Callable[[], None]:
        """Gives the call that answers requests until it is interrupted."""
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns whenever two clients coincide
        address = self._address
        guards: list[Guard] = []
        # A page that only shows may go by any name, since a browser gives a password only to its own.
        if pages.accepts_forms or not address.password_hash:
            guards.append(HostGuard(address.host, address.more_hosts).check)
        if address.password_hash:
            guards.append(PasswordGate(address.password_hash).check)
        return create_server(
            create_app(pages, *guards),
            sockets=[self._socket.dup()],
            threads=pages.threads,
            max_request_body_size=MAX_UPLOAD_BYTES if pages.accepts_uploads else _MAX_BODY_BYTES,
        ).run

    def close(self) -> None:
        self._socket.close()
