"""The crew's phone, as a stand-in for a GNSS receiver and a compass."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from core.model.position import MAX_PHONE_ERROR_DEG, MAX_PHONE_ERROR_M, Point

MAX_POSITION_AGE_S = 5.0  # a phone gives one fix a second at best, and it must still travel here
MAX_HEADING_AGE_S = 2.5


@dataclass(frozen=True)
class PhoneFix:
    """A position, with the radius in which the phone believes itself to be. It was `age_s` old when sent."""

    point: Point
    accuracy_m: float
    age_s: float


@dataclass(frozen=True)
class PhoneHeading:
    """Where the phone's top edge points, from magnetic north. Only some phones estimate its error."""

    heading_deg: float
    error_deg: float | None
    age_s: float


class Phone:
    """Keeps what a phone last said, for as long as that is fresh and good enough.

    Several phones may have the page open. The first to give something usable is followed until it stops.
    """

    def __init__(self, monotonic_s: Callable[[], float] = time.monotonic) -> None:
        self._monotonic_s = monotonic_s
        self._lock = threading.RLock()
        self._sender = ""
        self._received_s = 0.0
        self._fix: PhoneFix | None = None
        self._heading: PhoneHeading | None = None

    def report(self, sender: str, fix: PhoneFix | None, heading: PhoneHeading | None) -> None:
        """Take a phone's word. What it leaves out, it no longer knows."""
        with self._lock:
            if sender != self._sender and (self.fix() or self.heading()):
                return
            self._sender, self._received_s = sender, self._monotonic_s()
            self._fix, self._heading = fix, heading

    def fix(self) -> PhoneFix | None:
        """The position with its age now, unless it is stale or too rough."""
        with self._lock:
            if not self._fix or self._fix.accuracy_m > MAX_PHONE_ERROR_M:
                return None
            age_s = self._fix.age_s + self._monotonic_s() - self._received_s
            return (
                PhoneFix(self._fix.point, self._fix.accuracy_m, age_s)
                if age_s <= MAX_POSITION_AGE_S
                else None
            )

    def heading(self) -> PhoneHeading | None:
        """The heading, unless it is stale or too rough."""
        with self._lock:
            heading = self._heading
            if not heading or (heading.error_deg or 0) > MAX_PHONE_ERROR_DEG:
                return None
            age_s = heading.age_s + self._monotonic_s() - self._received_s
            return heading if age_s <= MAX_HEADING_AGE_S else None
