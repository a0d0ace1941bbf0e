"""When an alarm is raised and when it clears: the hysteresis and the hold time."""

from dataclasses import dataclass

from core.model.monitoring import EventKind


@dataclass(frozen=True)
class AlarmCondition:
    """One look at an alarm's condition. `wrong` is None within the hysteresis, and if it is not known."""

    kind: EventKind
    wrong: bool | None
    detail: str = ""
    value: float | None = None
    threshold: float | None = None
    urgent: bool = False
    """It is raised without the hold time."""


@dataclass
class AlarmLatch:
    """It changes only when every sign for a whole hold time has said so."""

    raised: bool = False
    since_s: float | None = None

    def see(self, sign: AlarmCondition, from_s: float, now_s: float, hold_s: float) -> float | None:
        """If the latch changes, gives the time since which that has been due."""
        if sign.wrong in (None, self.raised):
            self.since_s = None
            return None
        self.since_s = since_s = from_s if self.since_s is None else self.since_s
        if now_s - since_s < hold_s and not (sign.urgent and sign.wrong):
            return None
        self.raised, self.since_s = not self.raised, None
        return since_s


def beyond(excess: float | None, hysteresis: float) -> bool | None:
    """
    >>> [beyond(excess_db, 1) for excess_db in (0.1, 0, -0.9, -1, None)]
    [True, None, None, False, None]
    """
    return None if excess is None else True if excess > 0 else False if excess <= -hysteresis else None
