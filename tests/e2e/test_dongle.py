"""Calibrating and measuring through the real librtlsdr, on the emulated dongle."""

import json
import os
import re
import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest
import sigmf

import dvbfield
from sdr.calibration.record import load_calibration
from tests.support import rough
from tests.support.command import MODE, answer, post, refusal, run, serving, text_at, wait_for
from tests.support.posts import events_in
from tests.support.records import execute
from tests.support.scenes import answers, dongle

pytestmark = pytest.mark.slow

UNIT = 7


@pytest.fixture(scope="module")
def calibration(emulator, tmp_path_factory):
    path = tmp_path_factory.mktemp("dongle") / "dongle.json"
    for mhz in (610, 642):
        command = ["calibrate", "rtlsdr", "--freq", mhz, "--calibration", path]
        for level in (35, 55, 75):
            answer(*command, "--level-dbuv", level, prefix=dongle(f"dvbt-2k@{mhz}:{level}", unit=UNIT))
        outcome = answer(*command, "--terminated", prefix=dongle(unit=UNIT))
    assert outcome["next_steps"] == []
    return path


@pytest.fixture
def chain(calibration):
    return [*MODE, "--calibration", calibration, "--antenna-factor", 14]


@pytest.mark.parametrize(
    ("signals", "ppm"),
    [
        (["dvbt-2k@634:30"], 0),  # a spur lies at 633.6 MHz
        (["dvbt-2k@634:30,echo=1.7/-2"], 0),
        (["dvbt-2k@634:60"], 50),
        (["dvbt-2k@634:85,echo=0.4/-5"], 0),
        (["dvbt-2k@634:30,echo=1/-4", "dvbt2-8k@626:50"], 0),
        (["dvbt-2k@634:85", "dvbt2-8k@642:105"], 0),
    ],
)
def test_level_and_sigma_between_the_calibrated_channels(chain, signals, ppm):
    prefix = dongle(*signals, unit=UNIT, ppm=ppm)
    result = answer("measure", "rtlsdr", "--freq", 634, *chain, "--readings", 1, prefix=prefix)
    u_dbuv, sigma_sp_db = answers(signals[0])
    assert result["readings"][0]["flags"] == []
    assert result["u_dbuv"] == pytest.approx(u_dbuv, abs=0.3 * len(signals))
    assert result["sigma_sp_db"] == pytest.approx(sigma_sp_db, abs=0.15 * len(signals))


def test_a_warm_dongle_in_moving_air_under_strong_signals(calibration, tmp_path):
    path, thermometer = shutil.copy(calibration, tmp_path), tmp_path / "temperature"
    flags = ["rtlsdr", "--calibration", path, "--thermometer", thermometer]
    for celsius in (25, 45):
        thermometer.write_text(f"{1000 * celsius}\n")
        prefix = dongle("dvbt-2k@610:55", unit=UNIT, rough=True, celsius=celsius)
        answer("calibrate", *flags, "--freq", 610, "--level-dbuv", 55, prefix=prefix)
    thermometer.write_text("55000\n")
    signal = "dvbt-2k@626:45,echo=3.1/-6/0/1.3"
    prefix = dongle(signal, "dvbt-2k@796:88", "dvbt-2k@806:88", unit=UNIT, rough=True, celsius=55)
    result = answer(
        "measure", *flags, "--freq", 626, *MODE, "--antenna-factor", 0, "--readings", 3, prefix=prefix
    )
    u_dbuv, sigma_span_db = rough.truths(signal, 3)
    assert (result["valid_readings"] >= 2, result["u_dbuv"]) == (True, pytest.approx(u_dbuv, abs=0.5))
    assert rough.beyond_db(result["sigma_sp_db"], sigma_span_db) == pytest.approx(0, abs=0.5)
    assert (result["readings"][0]["temperature_c"], result["setup"]["heat_error_db"]) == (55, 0.4)
    thermometer.unlink()
    assert "thermometer" in refusal("measure", *flags, "--freq", 626, status=3)


@pytest.mark.parametrize("level_dbuv", [30, 48, 66, 84])
def test_the_dongle_on_a_fast_clock_is_the_same_dongle(calibration, level_dbuv):
    receiver = rough.RoughDongle(f"dvbt-2k@626:{level_dbuv}", unit=UNIT)
    theirs = load_calibration(calibration).model_copy(update={"receiver": receiver.description.identity})
    assert rough.measure(receiver, theirs, 626, readings=1).u_dbuv == pytest.approx(level_dbuv, abs=0.05)


def test_a_recording_replays_to_the_same_readings(chain, tmp_path):
    flags = ["--channel", 40, "--readings", 2, "--position", "53.9,27.5,210", "--out", tmp_path / "a"]
    live = answer("record", "rtlsdr", *flags, *chain, prefix=dongle("dvbt-2k@626:50,echo=1/-6", unit=UNIT))
    replayed = answer("measure", tmp_path / "a.sigmf-meta", *MODE, "--antenna-factor", 14)
    assert replayed["readings"] == [reading | {"time_source": "recording"} for reading in live["readings"]]
    assert (replayed["setup"], live["readings"][0]["alt_m"]) == (live["setup"], 210)

    theirs = sigmf.fromfile(tmp_path / "a.sigmf-meta")
    theirs.validate()
    assert theirs.get_global_field("dvbfield:calibration_identity") == live["setup"]["calibration"]
    assert [capture["core:geolocation"]["coordinates"] for capture in theirs.get_captures()] == [
        [27.5, 53.9]
    ] * 14

    assert "exists already" in refusal("record", "rtlsdr", *flags, *chain, prefix=dongle(unit=UNIT))
    os.truncate(data := tmp_path / "a.sigmf-data", data.stat().st_size - 1000)
    assert "cut off inside a reading; copy it again (readings kept: 1)" in refusal("measure", data)


def test_scan_finds_the_occupied_channels(chain):
    signals = ["dvbt-2k@618:70", "dvbt2-8k@634:35", "cw@650:60"]
    result = answer("scan", "rtlsdr", "--channels", "38-44", *chain[2:], prefix=dongle(*signals, unit=UNIT))
    assert [(found["channel"], found["broadcast"]) for found in result["channels"]] == [
        (39, True),
        (41, True),
        (43, False),
    ]
    assert [found["e_dbuvm"] for found in result["channels"]] == [
        pytest.approx(84, abs=0.3),
        pytest.approx(49, abs=0.3),
        None,
    ]


@pytest.mark.parametrize(("fault", "cause"), [("unplug", "check its plug"), ("stall", "no answer in 5 s")])
def test_a_lost_receiver_keeps_the_readings_before_it(chain, tmp_path, fault, cause):
    prefix = dongle("dvbt-2k@626:60", unit=UNIT, **{fault: "12:99"})
    done = run("measure", "rtlsdr", "--freq", 626, *chain, "--db", tmp_path / "a.db", "--json", prefix=prefix)
    assert (done.returncode, cause in done.stderr) == (3, True)
    with closing(sqlite3.connect(tmp_path / "a.db")) as db:
        stored = [u_dbuv for (u_dbuv,) in db.execute("SELECT u_dbuv FROM readings")]
    assert stored == pytest.approx([60] * len(json.loads(done.stdout)["readings"]), abs=0.3)
    assert stored


def test_a_survey_goes_on_after_the_dongle_is_unplugged(calibration, tmp_path):
    flags = [
        "--calibration",
        calibration,
        "--antenna-factor",
        14,
        "--position",
        "53.9,27.5",
        "--db",
        tmp_path / "a.db",
    ]
    with serving("survey", "rtlsdr", *flags, prefix=dongle("dvbt-2k@626:60", unit=UNIT, unplug="16:18")) as (
        _,
        url,
    ):
        post(url, action="add-zone", name="Here")
        post(url, action="add-transmitter", name="Mast", channel=40, mode=MODE[1], lat=54, lon=27.5)
        post(url, action="start")
        wait_for(lambda: "check its plug" in text_at(f"{url}frame"))
        level = wait_for(lambda: re.search(r'(?s)"huge">([\d.]+)</span>.{,60}dBµV/m', text_at(url)))
        assert (float(level[1]), "check its plug" in text_at(f"{url}frame")) == (
            pytest.approx(74, abs=0.3),
            False,
        )
    (place,) = dvbfield.judge(tmp_path / "a.db").places
    assert (place.result.e_dbuvm, place.result.complete) == (pytest.approx(74, abs=0.3), False)


def test_a_post_resumes_within_15_s_of_an_unplug_or_a_hang_and_stores_no_wrong_level(chain, tmp_path):
    faults = ["--unplug=0:12", "--unplug=27:30", "--stall=44:45"]  # with time to start and to resume
    *emulator, end = dongle("dvbt-2k@626:60", unit=UNIT)
    db, began = tmp_path / "a.db", datetime.now(UTC)
    with serving("run", "rtlsdr", "--channel", 40, *chain, "--db", db, prefix=[*emulator, *faults, end]):
        for count in (1, 2, 3):
            wait_for(lambda: sum(bool(gap.end) for gap in events_in(db, "gap")) >= count)  # noqa: B023
    gaps = events_in(db, "gap")
    assert [gap.cause for gap in gaps] == ["receiver"] * 3 + ["stopped"]
    # The emulator's clock starts after ours, so these are overestimates. A reading takes 2 s more.
    resumed_s = [(datetime.fromisoformat(gap.end) - began).total_seconds() + 2 for gap in gaps[:3]]
    assert max(at_s - end_s for at_s, end_s in zip(resumed_s, (12, 30, 45), strict=True)) <= 15
    stored = execute(db, "SELECT e_dbuvm, flags FROM readings")
    assert stored == [(pytest.approx(74, abs=0.3), "[]")] * len(stored)


def test_another_dongles_calibration_is_refused(chain, calibration):
    before = calibration.read_bytes()
    for command in (["measure", *chain], ["calibrate", "--terminated", "--calibration", calibration]):
        assert "receiver's serial" in refusal(*command, "rtlsdr", "--freq", 626, prefix=dongle(unit=UNIT + 1))
    assert calibration.read_bytes() == before


def test_doctor_with_a_dongle(calibration, tmp_path):
    (tmp_path / "s.toml").write_text(
        f'[receiver]\nsource = "rtlsdr"\ncalibration = "{calibration}"\n[[channels]]\nchannel = 21'
    )
    checks = answer("doctor", "--config", tmp_path / "s.toml", prefix=dongle(unit=UNIT))["checks"]
    by_name = {check["name"]: check for check in checks}
    assert by_name["receiver"]["status"] == "ok"
    assert re.search(r"a reading every \d\.\d\d s", by_name["speed"]["finding"])
    assert by_name["calibration"]["finding"].startswith("dongle.json does not cover 474 MHz. At 474 MHz")
