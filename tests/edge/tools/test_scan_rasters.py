"""Scanning Band III on its 7 MHz raster."""

import shlex

import numpy as np
import pytest

from core.model.channel import raster
from edge.config.chain import Chain
from edge.instrument.receiver import LiveReceiver
from edge.tools import scan
from sdr.live import LiveSource
from tests.bench import scene
from tests.support.command import CHAIN, answer, refusal, run
from tests.support.fakes import FakeReceiver
from tests.support.scenes import make_recording
from tests.support.traces import write_trace

pytestmark = pytest.mark.slow

# CCIR system B: channel 5 is 174 to 181 MHz, and channel 12 is 223 to 230 MHz.
CENTRES_MHZ = [177.5, 184.5, 191.5, 198.5, 205.5, 212.5, 219.5, 226.5]


def test_the_raster():
    assert {number: one.freq_hz / 1e6 for number, one in raster(7e6).items()} == dict(
        enumerate(CENTRES_MHZ, 5)
    )


@pytest.fixture
def trace(tmp_path):
    """Channel 7 of the 7 MHz raster, at -60 dBm in 100 kHz over 6.66 MHz."""
    freqs_hz = np.arange(170e6, 234e6, 20e3)
    levels_dbm = np.where(np.abs(freqs_hz - 191.5e6) <= 3.33e6, -60.0, -110.0)
    return write_trace(tmp_path / "a.csv", freqs_hz, levels_dbm, "RBW: 100 kHz\nFrequency (Hz),Level (dBm)")


def test_a_trace(trace):
    result = answer("scan", trace, "--width", 7)
    (found,) = result["channels"]
    assert (result["scanned_mhz"], result["width_mhz"]) == (CENTRES_MHZ, 7)
    assert (found["channel"], found["freq_mhz"], found["width_mhz"]) == (7, 191.5, 7)
    # In 50 Ω, 0 dBm is 107 dBµV.
    assert found["u_dbuv"] == pytest.approx(-60 + 107 + 10 * np.log10(6.66 / 0.1), abs=0.1)
    printed = run("scan", trace, "--width", 7, "--channels", "5-8").stdout
    assert "1 of 4 channels are occupied, on the 7 MHz raster" in printed
    assert "--freq 191.5 --width 7" in printed


def test_a_recording_and_the_flags_that_measure_its_channel(tmp_path):
    """A 7 MHz broadcast is an 8 MHz one played at 7/8 of the rate."""
    path = make_recording(tmp_path / "a", "dvbt-2k@626:60", rate=12, seconds=0.15)
    slowed = [path, "--rate", 10.5, "--centre", 184.5, *CHAIN]
    (found,) = answer("scan", *slowed, "--width", 7)["channels"]
    assert (found["channel"], found["broadcast"]) == (6, True)
    measured = answer("measure", *slowed, *shlex.split(found["measure_with"]), "--no-identify")
    assert (found["u_dbuv"], measured["u_dbuv"]) == pytest.approx((60, 60), abs=0.1)
    wrong = answer("scan", *slowed[:4], 186, *CHAIN)
    assert not any(one["broadcast"] for one in wrong["channels"])


def test_a_receiver(monkeypatch):
    monkeypatch.setattr(scene, "RATE", 8e6)  # the sample rate of a 7 MHz broadcast (EN 300 744, annex E)
    receiver = FakeReceiver("dvbt-2k@205.5:60")
    instrument = LiveReceiver(LiveSource(receiver, None, receiver))
    result = scan.scan(instrument, scan.numbered_channels([8, 9, 10], 7), Chain())
    assert [(one.channel, one.freq_mhz, one.broadcast) for one in result.channels] == [(9, 205.5, True)]
    result = scan.scan(instrument, scan.numbered_channels([9, 10], 8), Chain())
    assert not any(one.broadcast for one in result.channels)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--width", 7, "--channels", 21], "no channel 21 on the 7 MHz raster"),
        (["--channels", "5-12"], "5–12 with --width 7"),
        (["--width", 6], "give 7 or 8"),
        (["--width", "nan"], "give 7 or 8"),
    ],
)
def test_what_is_on_no_raster(trace, flags, cause):
    assert cause in refusal("scan", trace, *flags)
