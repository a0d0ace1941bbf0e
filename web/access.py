"""Who may see the page."""

import hmac
import ipaddress
import threading
import time
from collections import deque
from collections.abc import Callable
from urllib.parse import urlsplit

from flask import Response, request

_MAX_FAILURES, _FAILURE_WINDOW_S = 10, 60


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def refuse_foreign_host() -> Response | None:
    """Stop a web site from reading a loopback page by pointing its own name at 127.0.0.1."""
    if is_loopback(urlsplit(f"//{request.host}").hostname or ""):
        return None
    return Response("Open this page as localhost or 127.0.0.1.\n", 400, mimetype="text/plain")


class PasswordGate:
    """HTTP Basic authentication under any user name, with a limit on wrong guesses."""

    def __init__(self, password: str, monotonic_s: Callable[[], float] = time.monotonic) -> None:
        self._password = password.encode(errors="replace")
        self._monotonic_s = monotonic_s
        self._failures_s = deque[float](maxlen=_MAX_FAILURES)
        self._lock = threading.Lock()

    def check(self) -> Response | None:
        given = request.authorization.password if request.authorization else None
        with self._lock:
            now_s = self._monotonic_s()
            if len(self._failures_s) == _MAX_FAILURES and now_s - self._failures_s[0] < _FAILURE_WINDOW_S:
                return Response("Too many wrong passwords; wait a minute.\n", 429, mimetype="text/plain")
            if given is not None:
                if hmac.compare_digest(given.encode(), self._password):
                    return None
                self._failures_s.append(now_s)
        challenge = {"WWW-Authenticate": 'Basic realm="dvbfield", charset="UTF-8"'}
        return Response("This page needs its password.\n", 401, challenge, mimetype="text/plain")
