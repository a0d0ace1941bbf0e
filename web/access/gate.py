"""Who is signed in, and how that changes."""

import hmac
import secrets
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from wsgiref.types import WSGIEnvironment

from flask import request
from werkzeug import Request, Response

from web.access.guesses import GuessLimit
from web.access.password import Password, Script
from web.access.sessions import LIFETIME_H, Sessions

SESSION_COOKIE = "dvbfield_session"
_VISITOR_KEY = "dvbfield.visitor"


@dataclass(frozen=True)
class Visitor:
    """The sender of a request."""

    is_let_in: bool
    session: str | None = None
    """Its token, if the visitor is let in by one."""


@dataclass(frozen=True)
class _Lock:
    """A password and its sessions, which are replaced together."""

    password: Password
    sessions: Sessions


class Access:
    """The password, the sessions and the limits on guesses. They outlast any change of pages."""

    def __init__(
        self,
        password_hash: str | None,
        *,
        hosts: Sequence[str] = (),
        state_folder: Path | None = None,
        awaits_claim: bool = False,
        monotonic_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.awaits_claim = awaits_claim
        self.hosts = tuple(hosts)
        self.strangers_form_token = secrets.token_urlsafe()
        """Anyone can read it on the login page, so it must be of no use after the login."""
        self._session_folder = state_folder / "sessions" if state_folder else None
        self._monotonic_s = monotonic_s
        self._guesses = GuessLimit(monotonic_s)
        self._lock = self._lock_for(password_hash) if password_hash else None

    @property
    def has_password(self) -> bool:
        return self._lock is not None

    def set_password(self, password_hash: str) -> None:
        """Change the password. That ends the claim and every session; `sign_in` lets the present one back."""
        lock = self._lock_for(password_hash)
        lock.sessions.end_all()
        self._lock = lock
        self.awaits_claim = False

    def set_hosts(self, names: Sequence[str]) -> None:
        """Change the further names that the pages answer to."""
        self.hosts = tuple(names)

    def check_password(self, typed: str) -> bool:
        """Whether the present request knows the password. Raises `TooManyGuessesError`."""
        lock = self._lock
        return lock is not None and self._judge(lambda: lock.password.is_right(typed))

    def check_secret(self, typed: str, right: str) -> bool:
        """Whether the present request knows another secret. Raises `TooManyGuessesError`."""
        return self._judge(lambda: bool(right) and hmac.compare_digest(typed.encode(), right.encode()))

    def check_basic_authentication(self) -> bool:
        """Whether the present request's header holds the password. Raises `TooManyGuessesError`."""
        lock, credentials = self._lock, _basic_credentials(request)
        if lock is None or credentials is None:
            return False
        script, typed = credentials
        if not self._judge(lambda: lock.password.is_right(typed)):
            return False
        lock.password.remember(script)
        return True

    def sign_in[R: Response](self, response: R) -> R:
        """Begin a session for the sender of the present request."""
        if self._lock:
            self._end_session()
            response.set_cookie(
                SESSION_COOKIE,
                self._lock.sessions.begin(),
                max_age=LIFETIME_H * 3600,  # a browser takes this before the date, which may be wrong
                secure=request.is_secure,
                httponly=True,
                samesite="Lax",
            )
        return response

    def sign_out[R: Response](self, response: R) -> R:
        """End the present request's session, so that a copy of its cookie is of no use either."""
        self._end_session()
        response.delete_cookie(SESSION_COOKIE, secure=request.is_secure, httponly=True, samesite="Lax")
        return response

    def recognise(self, environ: WSGIEnvironment) -> Visitor:
        """Who sent a request. It is quick and needs only the headers, so the server asks before the body."""
        if _VISITOR_KEY not in environ:
            environ[_VISITOR_KEY] = self._visitor(Request(environ, populate_request=False, shallow=True))
        visitor: Visitor = environ[_VISITOR_KEY]
        return visitor

    def _visitor(self, sent: Request) -> Visitor:
        if self.awaits_claim:
            return Visitor(is_let_in=False)
        lock = self._lock
        if lock is None:
            return Visitor(is_let_in=True)
        token = sent.cookies.get(SESSION_COOKIE)
        if token and lock.sessions.holds(token):
            return Visitor(is_let_in=True, session=token)
        credentials = _basic_credentials(sent)
        return Visitor(is_let_in=credentials is not None and lock.password.recognises(*credentials))

    def _judge(self, is_right: Callable[[], bool]) -> bool:
        return self._guesses.judge(request.remote_addr or "", is_right)

    def _end_session(self) -> None:
        token = request.cookies.get(SESSION_COOKIE)
        if self._lock and token:
            self._lock.sessions.end(token)

    def _lock_for(self, password_hash: str) -> _Lock:
        return _Lock(
            Password(password_hash, self._monotonic_s),
            Sessions(self._session_folder, password_hash, self._monotonic_s),
        )


def _basic_credentials(sent: Request) -> tuple[Script, str] | None:
    try:
        header = sent.authorization
    except ValueError:  # it is not ASCII
        return None
    if header is None or header.type != "basic":
        return None
    return Script(sent.remote_addr or "", header.username or ""), header.password or ""
