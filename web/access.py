"""Who may see the pages, and which requests may act."""

import hmac
import ipaddress
import secrets
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from urllib.parse import urlsplit

from flask import Response, request
from werkzeug.security import check_password_hash

_WINDOW_S = 60
_MAX_FAILURES_EACH, _MAX_FAILURES_IN_ALL = 10, 60


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


class HostGuard:
    """Stops a web site from reaching the pages by pointing a name of its own at this machine."""

    def __init__(self, listening_on: str, more_names: Iterable[str]) -> None:
        self._is_local = is_loopback(listening_on)
        own = [] if self._is_local else [listening_on, name := socket.gethostname(), f"{name}.local"]
        self._names = {name.lower() for name in (*own, *more_names)}

    def check(self) -> Response | None:
        try:
            host = (urlsplit(f"//{request.host}").hostname or "").removesuffix(".")
        except ValueError:
            host = ""
        if is_loopback(host) or host in self._names or (_address(host) and not self._is_local):
            return None
        return _refusal(
            "Open this page by the instrument's address, or name this host with --allow-host.", 400
        )


class FormGuard:
    """Lets only our own page's forms act. The token lasts as long as the process."""

    def __init__(self) -> None:
        self.token = secrets.token_urlsafe()

    def check(self) -> Response | None:
        if request.method != "POST":
            return None
        is_ours = request.origin is None or request.origin.partition("://")[2] == request.host
        if is_ours and hmac.compare_digest(request.form.get("token", "").encode(), self.token.encode()):
            return None
        return _refusal("This form is not from the survey's present page. Go back, and reload it.", 403)


class PasswordGate:
    """HTTP Basic authentication under any user name, with limits on wrong guesses."""

    def __init__(self, password_hash: str, monotonic_s: Callable[[], float] = time.monotonic) -> None:
        self._hash, self._monotonic_s = password_hash, monotonic_s
        self._failures = deque[tuple[float, str | None]]()
        self._key, self._proven = secrets.token_bytes(), b""
        self._lock = threading.Lock()

    def check(self) -> Response | None:
        given = request.authorization.password if request.authorization else None
        with self._lock:
            now_s = self._monotonic_s()
            while self._failures and now_s - self._failures[0][0] >= _WINDOW_S:
                self._failures.popleft()
            own = sum(client == request.remote_addr for _, client in self._failures)
            if own >= _MAX_FAILURES_EACH or len(self._failures) >= _MAX_FAILURES_IN_ALL:
                return _refusal("Too many wrong passwords; wait a minute.", 429)
            if given is not None:
                if self._is_right(given):
                    return None
                self._failures.append((now_s, request.remote_addr))
        challenge = _refusal("This page needs its password.", 401)
        challenge.headers["WWW-Authenticate"] = 'Basic realm="dvbfield", charset="UTF-8"'
        return challenge

    def _is_right(self, password: str) -> bool:
        # The hash is slow on purpose and the page asks every second, so a right answer is remembered.
        tag = hmac.digest(self._key, password.encode(), "sha256")
        if hmac.compare_digest(tag, self._proven) or check_password_hash(self._hash, password):
            self._proven = tag
        return self._proven is tag


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _refusal(text: str, status: int) -> Response:
    return Response(f"{text}\n", status, mimetype="text/plain")
