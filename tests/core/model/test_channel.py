import pytest

from core.model.channel import Channel, channel_centre_hz


@pytest.mark.parametrize(("number", "mhz"), [(6, 178), (12, 226), (21, 474), (34, 578), (35, 586), (69, 858)])
def test_channel_numbers(number, mhz):
    assert channel_centre_hz(number) == mhz * 1e6
    assert Channel(mhz * 1e6).number == number
