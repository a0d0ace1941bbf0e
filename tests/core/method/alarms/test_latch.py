"""An alarm changes only after its hold time."""

from core.method.alarms.latch import AlarmCondition, AlarmLatch
from core.model.monitoring import EventKind


def changes(*observations, urgent=False):
    """With one observation a minute and a hold of two: when the alarm changed, and since when it was due."""
    latch, times_s = AlarmLatch(), []
    for minute, is_met in enumerate(observations):
        condition = AlarmCondition(EventKind.DISK, is_met, urgent=urgent)
        since_s = latch.update(condition, 60 * minute, 60 * (minute + 1), hold_s=120)
        if since_s is not None:
            times_s.append((60 * (minute + 1), since_s))
    return times_s


def test_it_is_raised_and_cleared_after_the_hold_time():
    assert changes(False, True, True, True, False, False) == [(180, 60), (360, 240)]


def test_an_unknown_observation_starts_the_hold_time_again_and_clears_nothing():
    assert changes(True, None, True, True, None, None, None) == [(240, 120)]


def test_an_urgent_alarm_is_raised_at_once_and_still_clears_after_the_hold_time():
    assert changes(True, False, False, urgent=True) == [(60, 0), (180, 60)]
