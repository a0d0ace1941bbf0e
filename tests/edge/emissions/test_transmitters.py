"""A transmitter's figures, as entered or as read from its signal."""

import pytest

from edge.config.settings import Settings
from edge.config.tables import ChannelSettings
from edge.emissions.transmitters import EnteredValues, inspect_transmitter
from edge.instrument.opening import FileOptions
from tests.support.command import answer
from tests.support.scenes import make_recording


@pytest.mark.parametrize(
    ("entered", "verdict"),
    [
        ({"power_w": 110, "rated_w": 100}, "pass"),
        ({"power_w": 89, "rated_w": 100}, "fail"),
        ({"power_w": 108, "rated_w": 100, "power_error_percent": 4}, "undecided"),
        ({"offset_hz": 5}, "undecided"),
        ({"offset_hz": -93, "reference_ppm": 0.01}, "pass"),
        ({"offset_hz": 95, "reference_ppm": 0.01}, "undecided"),
        ({"offset_hz": 107, "reference_ppm": 0.01}, "fail"),
        ({"offset_hz": 0.8, "reference_ppm": 0, "in_network": True, "mode": "DVB-T"}, "pass"),
        ({"offset_hz": 0.8, "reference_ppm": 0, "in_network": True, "mode": "DVB-T2"}, "fail"),
        ({"mer_db": 35}, "pass"),
        ({"mer_db": 34.9}, "fail"),
        ({"mer_db": 34, "receiver_mer_db": 40}, "undecided"),
        ({"mer_db": 33, "receiver_mer_db": 40}, "fail"),
        ({"ber": 5e-9, "mode": "DVB-T2"}, "pass"),
        ({"ber": 5e-9, "mode": "DVB-T"}, "fail"),
        ({"ber": 0}, "undecided"),
    ],
)
def test_a_transmitters_entered_figures(entered, verdict):
    assert (
        inspect_transmitter(
            EnteredValues(**entered), Settings(), ChannelSettings.stated(freq_mhz=626), FileOptions()
        ).verdict
        == verdict
    )


@pytest.mark.slow
def test_frequency_and_mer_from_the_signal(tmp_path):
    path = make_recording(tmp_path / "a", "dvbt2-8k@626.0005:30", seconds=0.2, full_scale_dbuv=50)
    result = answer("transmitter", path, "--reference-ppm", 0.1, "--ber", 2e-9)
    assert [(check["name"], check["verdict"]) for check in result["checks"]] == [
        ("Frequency offset", "fail"),
        ("MER", "undecided"),
        ("BER", "pass"),
    ]
    assert [check["value"] for check in result["checks"]][::2] == [pytest.approx(500, abs=15), 2e-9]
