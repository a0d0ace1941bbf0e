"""A receiver that keeps failing is tried less and less often."""

from core.model.errors import HardwareError, InputError
from edge.instrument.backoff import Backoff
from sdr.errors import ReceiverMissingError
from tests.support.posts import Trial

HUNG = HardwareError("no answer")


def test_the_wait_doubles_up_to_two_minutes_and_is_short_again_after_recovery():
    backoff = Backoff(list)
    assert [sum(backoff.ticks(HUNG)) for _ in range(10)] == [2, 2, 2, 4, 8, 16, 32, 64, 120, 120]
    backoff.succeeded()
    assert sum(backoff.ticks(HUNG)) == 120
    for _ in range(5):
        backoff.succeeded()
    assert (sum(backoff.ticks(HUNG)), sum(backoff.ticks(InputError("another dongle")))) == (2, 60)


def test_an_absent_dongle_is_looked_for_all_the_time_and_a_replug_ends_the_wait():
    absent, plugs = ReceiverMissingError("none is connected"), [1]
    backoff = Backoff(plugs.copy)
    assert {sum(backoff.ticks(absent)) for _ in range(20)} == {2}
    waiting = backoff.ticks(InputError("another dongle"))
    next(waiting)
    plugs.append(2)
    assert list(waiting) == []


def test_a_post_backs_off(tmp_path):
    tried_s = []

    def air(channel, time_s):
        tried_s.append(time_s)
        if time_s < 3600:
            raise HUNG
        return 60

    with Trial(tmp_path / "a.db", air) as trial:
        trial.post.run(1)
    assert len(tried_s) < 40
    assert tried_s[-1] < 3600 + 121
