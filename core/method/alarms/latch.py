"""When an alarm is raised and when it clears: the hysteresis and the hold time."""

from dataclasses import dataclass

from core.model.monitoring import EventKind


@dataclass(frozen=True)
class AlarmCondition:
    """What one observation says of an alarm."""

    kind: EventKind
    is_met: bool | None  # True is for raising it, False for clearing it; None is unknown or in the hysteresis
    detail: str = ""  # with the two figures, it goes into the event, so counts only if the condition is met
    value: float | None = None
    threshold: float | None = None
    urgent: bool = False  # it is raised without the hold time


@dataclass
class AlarmLatch:
    """An alarm's state. It changes only when every observation for a whole hold time has said so."""

    raised: bool = False
    pending_since_s: float | None = None

    def update(self, condition: AlarmCondition, from_s: float, now_s: float, hold_s: float) -> float | None:
        """Take an observation that began at `from_s`. If the state changes, return since when it was due."""
        if condition.is_met is None or condition.is_met == self.raised:
            self.pending_since_s = None
            return None
        if self.pending_since_s is None:
            self.pending_since_s = from_s
        since_s = self.pending_since_s
        skips_hold = condition.urgent and condition.is_met
        if now_s - since_s < hold_s and not skips_hold:
            return None
        self.raised = not self.raised
        self.pending_since_s = None
        return since_s


def over_threshold(excess: float, hysteresis: float) -> bool | None:
    """True over the threshold, False under it by the hysteresis or more, and None between.

    >>> [over_threshold(excess_db, 1) for excess_db in (0.1, 0, -0.9, -1)]
    [True, None, None, False]
    """
    if excess > 0:
        return True
    if excess <= -hysteresis:
        return False
    return None
