"""The SDRplay path, on a fake of the SoapySDR bindings."""

import os

import pytest

from tests.support.command import MODE, answer, refusal
from tests.support.scenes import ROOT, answers

pytestmark = pytest.mark.slow

SDRPLAY = ["soapy:driver=sdrplay", "--channel", 9]


def on_air(*signals, fault=""):
    path = os.pathsep.join([str(ROOT / "tests/support/fake_sdrplay"), str(ROOT)])
    return {"env": os.environ | {"PYTHONPATH": path, "FAKE_SIGNALS": " ".join(signals), "FAKE_FAULT": fault}}


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    path = tmp_path_factory.mktemp("sdrplay") / "rsp.json"
    for level in (45, 75):
        answer(
            "calibrate",
            *SDRPLAY,
            "--level-dbuv",
            level,
            "--calibration",
            path,
            **on_air(f"dvbt-2k@202:{level}"),
        )
    answer("calibrate", *SDRPLAY, "--terminated", "--calibration", path, **on_air())
    return [*MODE, "--calibration", path, "--antenna-factor", 0, "--readings", 1]


@pytest.mark.parametrize("signal", ["dvbt-2k@202:30", "dvbt-2k@202:85,echo=0.7/-4"])
def test_one_capture_holds_the_channel(chain, signal):
    result = answer("measure", *SDRPLAY, *chain, **on_air(signal))
    u_dbuv, sigma_sp_db = answers(signal)
    assert result["readings"][0]["flags"] == []
    assert result["u_dbuv"] == pytest.approx(u_dbuv, abs=0.3)
    assert result["sigma_sp_db"] == pytest.approx(sigma_sp_db, abs=0.15)
    assert result["setup"]["receiver"] == "RSP1A 1234, SoapySDR 0.8.0 sdrplay, 9 MS/s"


def test_too_little_headroom_is_overload_though_nothing_clips(chain):
    (reading,) = answer("measure", *SDRPLAY, *chain, **on_air("dvbt-2k@202:110"))["readings"]
    assert (reading["flags"], reading["u_dbuv"]) == (["overload"], None)


def test_constant_overflows_are_flagged(chain):
    result = answer("measure", *SDRPLAY, *chain, **on_air("dvbt-2k@202:60", fault="overflow"))
    assert (result["readings"][0]["flags"], result["verdict"]) == (["dropped_samples"], "undecided")


def test_endless_time_outs_are_a_lost_receiver(chain):
    assert "no samples come" in refusal("measure", *SDRPLAY, *chain, status=3, **on_air(fault="unplug"))


def test_a_tuner_that_only_prints_its_failure(chain):
    assert "does not lock" in refusal("measure", *SDRPLAY, *chain, status=3, **on_air(fault="pll"))


def test_an_absent_device():
    assert "SoapySDRUtil --find" in refusal(
        "measure", "soapy:driver=airspy", "--channel", 9, status=3, **on_air()
    )
