"""The port, and the pages that answer on it."""

import socket
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from flask import Flask
from werkzeug.middleware.dispatcher import DispatcherMiddleware

from core.model.errors import InputError
from core.model.message import Message
from web.access import Access, HostGuard, is_loopback
from web.access.certificate import DeviceCertificate
from web.access.login import OPEN_ENDPOINTS, LoginGuard, login_routes
from web.app import MAX_UPLOAD_BYTES, Pages, create_app
from web.server.exchange import Site
from web.server.lanes import Lanes
from web.server.serving import Server

_BACKLOG = 1024


@dataclass(frozen=True)
class ListenAddress:
    """Where the pages listen, and who is let in."""

    host: str
    port: int
    password_hash: str | None = None
    more_hosts: Sequence[str] = ()
    state_folder: Path | None = None
    """Keeps the certificate and the sessions. With none, they last as long as the process."""
    awaits_claim: bool = False
    """Only the open pages are served, until one of them sets a password."""
    any_name: bool = False
    """Behind a password, even pages with forms answer to any host name."""

    def __post_init__(self) -> None:
        if not (self.password_hash or self.awaits_claim or is_loopback(self.host)):
            raise InputError(Message("access.password_required", host=self.host))


class Listener:
    """A port that is held, though nothing answers on it yet."""

    def __init__(self, address: ListenAddress) -> None:
        self._address = address
        is_ipv6 = ":" in address.host
        family = socket.AF_INET6 if is_ipv6 else socket.AF_INET
        try:
            port = socket.create_server((address.host, address.port), family=family, backlog=_BACKLOG)
        except OSError as error:
            message = Message("access.cannot_listen", host=address.host, cause=error.strerror)
            raise InputError(message) from None
        self._own_address, port_number = port.getsockname()[:2]
        url_host = f"[{address.host}]" if is_ipv6 else address.host
        self.url = f"http://{url_host}:{port_number}/"
        self.access = Access(
            address.password_hash,
            hosts=address.more_hosts,
            state_folder=address.state_folder,
            awaits_claim=address.awaits_claim,
        )
        self.certificate = DeviceCertificate(address.state_folder, lambda: self.access.hosts)
        self._server = Server(port, self.certificate)

    @property
    def notes(self) -> list[Message]:
        """What to print under the address: beyond loopback, the fingerprint that a browser should show."""
        if is_loopback(self._address.host):
            return []
        is_one_address = self._own_address not in ("0.0.0.0", "::")
        certificate = self.certificate.current(self._own_address if is_one_address else "127.0.0.1")
        return [Message("access.fingerprint", fingerprint=certificate.fingerprint)]

    def server(self, pages: Pages, mounts: Mapping[str, Pages] | None = None) -> Callable[[], None]:
        """Gives the call that answers requests until it is interrupted, or the listener is closed."""
        self.replace_pages(pages, mounts)
        return self._server.run

    def replace_pages(self, pages: Pages, mounts: Mapping[str, Pages] | None = None) -> None:
        """Serve other pages from the next request on, with those of `mounts` under prefixes like "/post"."""
        mounted = {prefix: self.guarded_app(more) for prefix, more in (mounts or {}).items()}
        self._server.site = Site(
            app=DispatcherMiddleware(self.guarded_app(pages), dict(mounted)),
            is_signed_in=lambda environ: self.access.recognise(environ).is_let_in,
            lanes=Lanes(pages.threads),
            most_body_bytes=MAX_UPLOAD_BYTES,
        )

    def guarded_app(self, pages: Pages) -> Flask:
        """The pages behind this listener's login."""
        address, access = self._address, self.access

        def check_host() -> None:
            # Behind a password any name will do, since a browser keeps a login for one name alone.
            is_locked = access.has_password and not access.awaits_claim
            if not is_locked or (pages.accepts_forms and not address.any_name):
                HostGuard(address.host, access.hosts).check()

        claim_endpoint = pages.open_endpoints[0] if pages.open_endpoints else None
        with_login = replace(
            pages,
            blueprints=[*pages.blueprints, login_routes(access, self.certificate, claim_endpoint)],
            open_endpoints=[*pages.open_endpoints, *OPEN_ENDPOINTS],
        )
        login_guard = LoginGuard(access, with_login.is_open, pages.open_endpoints)
        return create_app(with_login, check_host, login_guard.check)

    def close(self) -> None:
        self._server.close()
