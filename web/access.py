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

from flask import Response, current_app, request
from werkzeug.security import check_password_hash

from core.model.message import Message

Guard = Callable[[], Response | None]
"""Gives the response that refuses the present request, or None to let it pass."""

_FAILURE_WINDOW_S = 60
_MAX_FAILURES_PER_CLIENT = 10
_MAX_FAILURES_IN_ALL = 60


def is_loopback(host: str) -> bool:
    address = _ip_address(host)
    return address.is_loopback if address else host == "localhost"


class HostGuard:
    """Stops a web site from reaching the pages by pointing a name of its own at this machine."""

    def __init__(self, listening_on: str, more_names: Iterable[str]) -> None:
        self._is_local = is_loopback(listening_on)
        names = list(more_names)
        if not self._is_local:
            names += [listening_on, socket.gethostname(), f"{socket.gethostname()}.local"]
        self._names = {name.lower() for name in names}

    def check(self) -> Response | None:
        try:
            host = (urlsplit(f"//{request.host}").hostname or "").removesuffix(".")
        except ValueError:
            host = ""
        if is_loopback(host) or host in self._names or (_ip_address(host) and not self._is_local):
            return None
        return _refusal(Message("access.unknown_host"), 400)


class FormGuard:
    """Lets only our own page's forms act, against CSRF. The token lasts as long as the process."""

    def __init__(self) -> None:
        self.token = secrets.token_urlsafe()
        self._token_bytes = self.token.encode()

    def check(self) -> Response | None:
        if request.method != "POST":
            return None
        is_same_origin = request.origin is None or request.origin.partition("://")[2] == request.host
        if is_same_origin and hmac.compare_digest(request.form.get("token", "").encode(), self._token_bytes):
            return None
        return _refusal(Message("access.foreign_form"), 403)


class PasswordGate:
    """HTTP Basic authentication under any user name, with limits on wrong guesses."""

    def __init__(self, password_hash: str, monotonic_s: Callable[[], float] = time.monotonic) -> None:
        self._hash = password_hash
        self._monotonic_s = monotonic_s
        self._failures = deque[tuple[float, str | None]]()
        self._key = secrets.token_bytes()
        self._accepted_digest = b""
        self._lock = threading.Lock()

    def check(self) -> Response | None:
        password = request.authorization.password if request.authorization else None
        with self._lock:
            now_s = self._monotonic_s()
            while self._failures and now_s - self._failures[0][0] >= _FAILURE_WINDOW_S:
                self._failures.popleft()
            client_failures = sum(client == request.remote_addr for _, client in self._failures)
            if client_failures >= _MAX_FAILURES_PER_CLIENT or len(self._failures) >= _MAX_FAILURES_IN_ALL:
                return _refusal(Message("access.too_many_guesses"), 429)
            if password is not None:
                if self._is_right(password):
                    return None
                self._failures.append((now_s, request.remote_addr))
        challenge = _refusal(Message("access.password_needed"), 401)
        challenge.headers["WWW-Authenticate"] = 'Basic realm="dvbfield", charset="UTF-8"'
        return challenge

    def _is_right(self, password: str) -> bool:
        # The hash is slow on purpose and the page asks every second, so a right answer is remembered.
        digest = hmac.digest(self._key, password.encode(), "sha256")
        if hmac.compare_digest(digest, self._accepted_digest) or check_password_hash(self._hash, password):
            self._accepted_digest = digest
            return True
        return False


def _ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _refusal(message: Message, status: int) -> Response:
    text = current_app.extensions["language"].word(message)
    return Response(f"{text}\n", status, mimetype="text/plain")
