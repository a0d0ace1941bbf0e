"""The time that a receiver's readings really take."""

import pytest

from core.model.channel import Channel
from edge.tools.throughput import live_throughput
from tests.support.fakes import FakeReceiver


@pytest.mark.parametrize(("retune_s", "keeps_up"), [(0, True), (0.1, False)])
def test_a_slow_bus_shows_in_the_pace(retune_s, keeps_up):
    """Seven hops of two captures each take 0.6 s of samples, which leaves 1.4 s for retuning."""

    class Slow(FakeReceiver):
        def capture(self, *setting):
            self.sleep(retune_s)
            return super().capture(*setting)

    period_s = live_throughput(receiver := Slow(), Channel(626e6), receiver).period_s
    assert period_s == pytest.approx(2 if keeps_up else 0.6 + 14 * (0.01 + retune_s), abs=0.05)
