"""The tuning in the file names that recording programs give."""

import pytest

from sdr.recordings.names import read_name


@pytest.mark.parametrize(
    ("stem", "centre_hz", "rate_hz"),
    [
        ("g001_433.92M_250k", 433.92e6, 250e3),
        ("SDRSharp_20260601_090000Z_626000000Hz_IQ", 626e6, None),
        ("SDRuno_20260601_090000Z_626000kHz", 626e6, None),
        ("baseband_626000000Hz_12-00-00_01-06-2026", 626e6, None),
        ("dvbt2-32k_2048k", None, 2048e3),
        ("from_626M_to_634M", None, None),
    ],
)
def test_names(stem, centre_hz, rate_hz):
    assert (read_name(stem).centre_hz, read_name(stem).rate_hz) == (centre_hz, rate_hz)
