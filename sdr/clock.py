"""The clock that paces a receiver and stamps its sweeps."""

import time
from datetime import UTC, datetime


class Clock:
    """Real time. A test passes its own."""

    def monotonic_s(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def now(self) -> tuple[datetime, str]:
        """The time, and where it comes from."""
        return datetime.now(UTC), "system"
