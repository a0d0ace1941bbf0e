"""What a post is to do on each channel, from its settings."""

import pytest

from core.model.channel import Channel
from core.model.errors import InputError
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings
from edge.post.plan import channels_of, task_on
from tests.support.posts import INTERFERER, WANTED


def tasks(flags=(), **settings):
    station = Settings.model_validate(settings)
    return [
        task_on(channel, station, ChannelSettings.stated(**dict(flags))) for channel in channels_of(station)
    ]


def test_a_channel_shared_with_our_own_transmitter_is_not_blamed_on_theirs():
    ours = WANTED | {"name": "Ours", "channel": 41, "lat": 54.0, "lon": 27.5}
    (task,) = tasks(transmitters=[ours, INTERFERER])
    assert (task.watch.role, task.limit_dbuvm, "shared with Theirs" in task.note) == ("wanted", None, True)
    (task,) = tasks({"role": "interferer", "limit_dbuvm": 50.0}, transmitters=[ours, INTERFERER])
    assert (task.watch.transmitter, task.limit_dbuvm) == ("Theirs", 50)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"role": "wanted"}, "needs one mode"),
        ({"role": "quiet", "limit_dbuvm": 40.0}, "only an interferer has a limit"),
        ({"role": "interferer"}, "no limit outside the TV bands"),
        ({"limit_dbuvm": float("nan")}, "limit_dbuvm is wrong"),
    ],
)
def test_a_duty_that_makes_no_sense(flags, cause):
    with pytest.raises(InputError, match=cause):
        task_on(Channel(400e6), Settings(), ChannelSettings.stated(**flags))
