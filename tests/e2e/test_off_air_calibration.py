"""The plain command, off air through an echo of -6 dB: under the real librtlsdr, and on an SDRplay."""

import json

import pytest

from tests.sdr.receivers.test_sdrplay import on_air
from tests.support.calibrating import RICE
from tests.support.command import MODE, answer
from tests.support.scenes import answers, dongle

pytestmark = pytest.mark.slow

REFERENCE, MEASURED = "dvbt2-8k@626:57,echo=0.6/-6/115", f"dvbt-2k@626:68{RICE}"


def assert_calibrates(source, receiving, path):
    channel = [source, "--channel", 40, "--calibration", path]
    status = answer("calibrate", *channel, "--level-dbuv", 57, **receiving(REFERENCE))
    assert status["covered"][0]["off_air"]
    assert json.loads(path.read_text())["references"][0]["off_air"]

    chain = [*MODE, "--antenna-factor", 14, "--readings", 1, "--no-identify"]
    result = answer("measure", *channel, *chain, **receiving(MEASURED))
    u_dbuv, sigma_sp_db = answers(MEASURED)
    assert result["readings"][0]["flags"] == []
    assert result["u_dbuv"] == pytest.approx(u_dbuv, abs=0.5)
    assert result["sigma_sp_db"] == pytest.approx(sigma_sp_db, abs=0.3)


def test_a_dongle(emulator, tmp_path):
    assert_calibrates(
        "rtlsdr", lambda signal: {"prefix": dongle(signal, unit=61, rough=True)}, tmp_path / "a.json"
    )


def test_an_sdrplay(tmp_path):
    assert_calibrates("soapy:driver=sdrplay", on_air, tmp_path / "a.json")
