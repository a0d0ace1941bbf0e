"""The pages under waitress."""

import logging
import socket
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from waitress.server import create_server

from core.model.errors import InputError
from web.access import HostGuard, PasswordGate, is_loopback
from web.app import create_app
from web.pages.downloads import ReportSource
from web.pages.overview import RunningPost
from web.pages.survey import RunningSurvey

_MAX_BODY_BYTES, _MAX_UPLOAD_BYTES = 1 << 16, 4 << 20


@dataclass(frozen=True)
class ListenAddress:
    """Where the pages listen, and who is let in."""

    host: str
    port: int
    password_hash: str | None = None
    more_hosts: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not self.password_hash and not is_loopback(self.host):
            raise InputError(
                f"others could read the page on {self.host}; run `dvbfield password FILE` and give "
                "--password-file, or set DVBFIELD_PASSWORD"
            )


class Listener:
    """A port that is held, though nothing answers on it yet."""

    def __init__(self, door: ListenAddress) -> None:
        self._door, host, is_ipv6 = door, door.host, ":" in door.host
        try:
            self._socket = socket.create_server(
                (host, door.port), family=socket.AF_INET6 if is_ipv6 else socket.AF_INET
            )
        except OSError as error:
            raise InputError(
                f"cannot listen on {host}: {error.strerror}; choose another --port or --host"
            ) from None
        self.url = f"http://{f'[{host}]' if is_ipv6 else host}:{self._socket.getsockname()[1]}/"

    def server(
        self,
        db: Path,
        archive: ReportSource,
        *,
        crew: RunningSurvey | None = None,
        running: RunningPost | None = None,
    ) -> Callable[[], None]:
        """Gives the call that answers requests until it is interrupted."""
        door = self._door
        # A page that only shows may go by any name, since a browser gives a password only to its own.
        guards = [HostGuard(door.host, door.more_hosts).check] if crew or not door.password_hash else []
        guards += [PasswordGate(door.password_hash).check] if door.password_hash else []
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns whenever two clients coincide
        return create_server(
            create_app(db, archive, crew, *guards, running=running),
            sockets=[self._socket.dup()],
            threads=2 if running else 4,  # each one more competes with the readings
            max_request_body_size=_MAX_UPLOAD_BYTES if crew else _MAX_BODY_BYTES,
        ).run

    def close(self) -> None:
        self._socket.close()
