"""Checks the password, and remembers the scripts that have shown it."""

import hmac
import secrets
import threading
from collections.abc import Callable
from typing import NamedTuple

from werkzeug.security import check_password_hash

from web.access.guesses import RecentFailures
from web.heap import give_back_free_memory

_MOST_SCRIPTS = 100
_MOST_WRONG_AS_A_SCRIPT = 120  # a minute


class Script(NamedTuple):
    """A client of Basic authentication."""

    address: str
    user_name: str


class Password:
    """One password, known by its hash."""

    def __init__(self, password_hash: str, monotonic_s: Callable[[], float]) -> None:
        self._hash = password_hash
        self._key = secrets.token_bytes()
        self._right_digest: bytes | None = None
        self._scripts = dict[Script, None]()  # oldest first
        self._failures = RecentFailures(60, monotonic_s)
        self._lock = threading.Lock()

    def is_right(self, typed: str) -> bool:
        """The hash is slow and large on purpose, so it is used only until the right password has come."""
        digest = hmac.digest(self._key, typed.encode(), "sha256")
        if self._right_digest is not None:
            return hmac.compare_digest(digest, self._right_digest)
        is_right = check_password_hash(self._hash, typed)
        give_back_free_memory()
        if is_right:
            self._right_digest = digest
        return is_right

    def remember(self, script: Script) -> None:
        """Note that a script has shown the right password."""
        with self._lock:
            self._scripts[script] = None
            if len(self._scripts) > _MOST_SCRIPTS:
                del self._scripts[next(iter(self._scripts))]

    def recognises(self, script: Script, typed: str) -> bool:
        """Whether a remembered script shows the password again, whatever strangers have guessed meanwhile.

        Someone with the same address and user name could guess this way, so that has a limit of its own.
        """
        with self._lock:
            if script not in self._scripts or self._failures.of(script) >= _MOST_WRONG_AS_A_SCRIPT:
                return False
            if self.is_right(typed):
                return True
            self._failures.add(script)
            return False
