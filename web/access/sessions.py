"""The browsers that are signed in."""

import hmac
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from disk.whole_files import remove_for_good
from web.access.private_files import write_private

LIFETIME_H = 30 * 24
_MOST_SESSIONS = 50
_HOUR_S = 3600


class Sessions:
    """Each session is a file, named by a hash of its token and holding its age in hours.

    The hash is keyed with the password's, so no session outlasts its password. Age counts the hours for which
    the device has run, since a Pi's clock may be wrong by years. A session whose file cannot be written, as
    on a full disk, is kept in memory.
    """

    def __init__(self, folder: Path | None, password_hash: str, monotonic_s: Callable[[], float]) -> None:
        self._folder = folder
        self._key = password_hash.encode()
        self._monotonic_s = monotonic_s
        self._aged_at_s = monotonic_s()
        self._unsaved_ages_h: dict[str, int] = {}
        self._lock = threading.Lock()

    def begin(self) -> str:
        """Gives the token of a new session. The oldest makes room for it."""
        token = secrets.token_urlsafe()
        with self._lock:
            self._grow_older()
            names = self._names()
            if len(names) >= _MOST_SESSIONS:
                self._remove(max(names, key=self._age_h))
            self._save(self._name_of(token), 0)
        return token

    def holds(self, token: str) -> bool:
        with self._lock:
            self._grow_older()
            return self._age_h(self._name_of(token)) < LIFETIME_H

    def end(self, token: str) -> None:
        with self._lock:
            self._remove(self._name_of(token))

    def end_all(self) -> None:
        with self._lock:
            for name in self._names():
                self._remove(name)

    def _name_of(self, token: str) -> str:
        return hmac.digest(self._key, token.encode(), "sha256").hex()

    def _grow_older(self) -> None:
        passed_h = int((self._monotonic_s() - self._aged_at_s) // _HOUR_S)
        if not passed_h:
            return
        self._aged_at_s += passed_h * _HOUR_S
        for name in self._names():
            age_h = self._age_h(name) + passed_h
            if age_h < LIFETIME_H:
                self._save(name, age_h)
            else:
                self._remove(name)

    def _names(self) -> set[str]:
        names = set(self._unsaved_ages_h)
        if self._folder:
            names.update(path.name for path in self._folder.glob("[!.]*"))
        return names

    def _age_h(self, name: str) -> int:
        """A session that is missing or damaged counts as expired."""
        if name in self._unsaved_ages_h:
            return self._unsaved_ages_h[name]
        if self._folder:
            with suppress(OSError, ValueError):
                return int((self._folder / name).read_text())
        return LIFETIME_H

    def _save(self, name: str, age_h: int) -> None:
        if self._folder and write_private(self._folder / name, str(age_h).encode()):
            self._unsaved_ages_h.pop(name, None)
        else:
            self._unsaved_ages_h[name] = age_h

    def _remove(self, name: str) -> None:
        self._unsaved_ages_h.pop(name, None)
        if self._folder and not remove_for_good(self._folder / name):  # the disk has turned read-only
            self._unsaved_ages_h[name] = LIFETIME_H
