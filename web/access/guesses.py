"""Limits on wrong guesses at the password and at the set-up code."""

import threading
import time
from collections import deque
from collections.abc import Callable, Hashable

from werkzeug.exceptions import TooManyRequests

from core.model.message import Message

_MINUTE_S = 60
_HOUR_S = 3600
_MOST_FROM_AN_ADDRESS = 10
_MOST_IN_ALL = 60
_MOST_WITH_FIRST_TRIES = 120
_FIRST_TRIES = 2


class TooManyGuessesError(TooManyRequests):
    """The guess was not looked at."""

    def __init__(self) -> None:
        super().__init__(Message("access.too_many_guesses"), retry_after=_MINUTE_S)


class RecentFailures:
    """Who has failed in the last so many seconds, and how often."""

    def __init__(self, window_s: float, monotonic_s: Callable[[], float]) -> None:
        self._window_s = window_s
        self._monotonic_s = monotonic_s
        self._times = deque[tuple[float, Hashable]]()
        self._counts: dict[Hashable, int] = {}
        self._lock = threading.Lock()

    def add(self, client: Hashable) -> None:
        with self._lock:
            self._times.append((self._monotonic_s(), client))
            self._counts[client] = self._counts.get(client, 0) + 1

    def of(self, client: Hashable) -> int:
        with self._lock:
            self._forget_old()
            return self._counts.get(client, 0)

    def in_all(self) -> int:
        with self._lock:
            self._forget_old()
            return len(self._times)

    def _forget_old(self) -> None:
        while self._times and self._monotonic_s() - self._times[0][0] >= self._window_s:
            _, client = self._times.popleft()
            self._counts[client] -= 1
            if not self._counts[client]:
                del self._counts[client]


class GuessLimit:
    """Allows so many wrong guesses a minute, from each address and in all.

    When strangers have used up the common allowance, a reserve is left for an address's first tries.
    """

    def __init__(self, monotonic_s: Callable[[], float] = time.monotonic) -> None:
        self._last_minute = RecentFailures(_MINUTE_S, monotonic_s)
        self._last_hour = RecentFailures(_HOUR_S, monotonic_s)
        self._one_at_a_time = threading.Lock()

    def judge(self, address: str, is_right: Callable[[], bool]) -> bool:
        """Whether the guess is right. Guesses are judged in turn, so scrypt's memory is taken only once."""
        with self._one_at_a_time:
            if not self._allows(address):
                raise TooManyGuessesError
            if is_right():
                return True
            self._last_minute.add(address)
            self._last_hour.add(address)
            return False

    def _allows(self, address: str) -> bool:
        if self._last_minute.of(address) >= _MOST_FROM_AN_ADDRESS:
            return False
        if self._last_hour.of(address) < _FIRST_TRIES:
            return self._last_minute.in_all() < _MOST_WITH_FIRST_TRIES
        return self._last_minute.in_all() < _MOST_IN_ALL
