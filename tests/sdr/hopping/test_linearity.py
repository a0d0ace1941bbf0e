"""Strong signals that overload the tuner and leave no sample on the rails."""

from dataclasses import replace

import pytest

import dvbfield
from core.model.channel import Channel
from core.model.monitoring import EventKind
from edge.instrument.receiver import LiveReceiver
from edge.instrument.sweeping import request_for
from edge.instrument.writers import HopRecordingWriter
from edge.tools import scan
from sdr.recordings.hops import HopWriter
from sensors.board import BoardHealth
from tests.support import rough
from tests.support.instruments import measure_live
from tests.support.posts import events_in, run_post
from tests.support.scenes import answers

pytestmark = pytest.mark.slow

UNIT = 22
MOBILE = ["dvbt-2k@796:88", "dvbt-2k@806:88"]
APART = [f"dvbt-2k@{mhz}:72" for mhz in (562, 578, 602, 650, 666, 690)]
IN_A_ROW = [f"dvbt-2k@{mhz}:72" for mhz in (602, 610, 618, 634, 642, 650)]


@pytest.fixture(scope="module")
def calibration():
    return rough.calibrated(626, unit=UNIT)


def measure(calibration, *signals, readings=3, **options):
    return rough.measure(
        rough.RoughDongle(*signals, unit=UNIT), calibration, 626, readings=readings, **options
    )


@pytest.mark.parametrize(
    ("wanted", "others", "within_db"),
    [
        ("dvbt-2k@626:50,echo=1/-6", ["dvbt2-8k@634:80"], 0.1),
        ("dvbt-2k@626:32", ["dvbt2-8k@618:62"], 0.1),
        ("dvbt-2k@626:35", MOBILE, 0.5),
        ("dvbt-2k@626:50", MOBILE, 0.3),
        ("dvbt-2k@626:33,echo=1/-6", APART, 0.3),
        ("dvbt-2k@626:33", IN_A_ROW, 0.3),
    ],
)
def test_less_gain_gives_the_right_level(calibration, wanted, others, within_db):
    result = measure(calibration, wanted, *others)
    u_dbuv, sigma_sp_db = answers(wanted)
    assert (result.valid_readings, result.readings[-1].linearity) == (3, "reduced")
    assert result.u_dbuv == pytest.approx(u_dbuv, abs=within_db)
    assert result.sigma_sp_db == pytest.approx(sigma_sp_db, abs=0.3)


@pytest.mark.parametrize("level_dbuv", [20, 95])
def test_a_signal_alone_keeps_all_the_gain(calibration, level_dbuv):
    result = measure(calibration, f"dvbt-2k@626:{level_dbuv}")
    assert {reading.linearity for reading in result.readings} == {"linear"}
    assert result.u_dbuv == pytest.approx(level_dbuv, abs=0.1)


def test_fading_does_not_hide_it(calibration):
    wanted = "dvbt-2k@626:40,fade=2/5.3"
    result = measure(calibration, wanted, *MOBILE, readings=None)
    assert (result.complete, result.u_dbuv) == (True, pytest.approx(rough.truths(wanted)[0], abs=0.5))


def test_a_transmitter_that_comes_on_is_followed_and_the_gain_returns_when_it_has_gone(calibration):
    blockers = [f"{signal},from=4,until=20" for signal in MOBILE]
    readings = measure(calibration, "dvbt-2k@626:40", *blockers, readings=34).readings
    levels_dbuv = [reading.u_dbuv for reading in readings if reading.e_norm_dbuvm]
    assert len(levels_dbuv) >= 32
    assert levels_dbuv == pytest.approx([40] * len(levels_dbuv), abs=0.5)
    assert [readings[at].linearity for at in (0, 5, -1)] == ["linear", "reduced", "linear"]


@pytest.mark.parametrize(("wanted_dbuv", "blocker_dbuv"), [(35, 105), (35, 125), (55, 118), (75, 125)])
def test_where_no_gain_is_linear_the_remedy_is_named(calibration, wanted_dbuv, blocker_dbuv):
    result = measure(calibration, f"dvbt-2k@626:{wanted_dbuv}", f"dvbt-2k@796:{blocker_dbuv}")
    assert all("nonlinear" in reading.flags for reading in result.readings)
    assert (result.u_dbuv, result.verdict) == (None, "undecided")
    assert "filter" in result.reason
    assert "attenuator" in result.reason


@pytest.mark.parametrize(
    "signals",
    [
        ["dvbt-2k@626:49,fade=1.7/7.53", "dvbt-2k@796:111", "dvbt-2k@806:111"],
        ["dvbt-2k@626:76,echo=1.25/-5.3/183/3.48,fade=1.7/1.05", "dvbt2-8k@634:111"],
    ],
)
def test_nor_does_fading_pass_such_a_scene(calibration, signals):
    assert measure(calibration, *signals, readings=8).valid_readings == 0


@pytest.mark.parametrize("v4", [False, True])
def test_a_channel_that_is_blocked_does_not_read_as_empty(calibration, v4):
    if v4:  # the same tuner, without its IF steps
        identity = rough.RoughDongle(unit=UNIT, v4=True).description.identity
        calibration = calibration.model_copy(update={"receiver": identity})
    signals = ["dvbt-2k@626:29", "dvbt-2k@796:112", "dvbt-2k@806:112"]
    blocked, empty = (
        rough.measure(rough.RoughDongle(*scene, unit=UNIT, celsius=50, v4=v4), calibration, 626, readings=2)
        for scene in (signals, [])
    )
    assert (blocked.valid_readings, empty.valid_readings) == (0, 2)


def test_a_calibration_with_no_terminated_run_is_checked_too(calibration):
    blind = calibration.model_copy(update={"terminations": []})
    assert measure(blind, "dvbt-2k@626:35").readings[-1].linearity == "linear"
    assert measure(blind, "dvbt-2k@626:50", *MOBILE).u_dbuv in (None, pytest.approx(50, abs=0.5))
    assert measure(blind, "dvbt-2k@626:65", "dvbt-2k@796:102").u_dbuv == pytest.approx(65, abs=0.5)


@pytest.mark.parametrize("strong", [APART, IN_A_ROW, ["cw@636:85", "cw@645:85"]])
def test_products_raise_no_alarm_on_a_quiet_channel(calibration, tmp_path, strong):
    receiver = rough.RoughDongle(*strong, unit=UNIT)
    receiver.synchronised, receiver.vitals = True, BoardHealth()
    source = rough.source_on(receiver, calibration)
    instrument, chain = LiveReceiver(source), dvbfield.Chain(antenna_factor_db=14)
    settings = {"channels": [{"channel": 40, "role": "quiet"}], "alarms": {"hold_s": 0}}
    run_post(tmp_path / "a.db", None, 1.2, board=receiver, instrument=instrument, chain=chain, **settings)
    (place, *_) = dvbfield.judge(tmp_path / "a.db").places
    assert (place.result.complete, place.result.upper_bound) == (True, True)
    assert not events_in(tmp_path / "a.db", *set(EventKind) - {EventKind.GAP, EventKind.GNSS, EventKind.DISK})


def test_a_scan_lists_no_products(calibration):
    source = rough.source_on(rough.RoughDongle(*APART, unit=UNIT), calibration)
    result = scan.scan(LiveReceiver(source), [Channel(626e6)], dvbfield.Chain())
    assert result.channels == []
    assert "At 626 MHz strong signals overload the receiver" in result.notes[-1]


def test_a_replay_keeps_what_the_check_found_and_the_temperature(tmp_path, calibration):
    receiver = rough.RoughDongle("dvbt-2k@626:50", "dvbt-2k@796:120,from=3", unit=UNIT, celsius=40)
    setup = measure(calibration, "dvbt-2k@626:50", readings=1).setup
    source = rough.source_on(receiver, calibration)
    writer = HopWriter(tmp_path / "a", receiver.description, request_for(setup).channel, calibration)
    source.tap = writer.add_burst
    live = measure_live(source, setup, 3, [HopRecordingWriter(writer)]).readings
    writer.close()
    replayed = dvbfield.measure(
        tmp_path / "a", setup.mode, dvbfield.Chain(antenna_factor_db=14), identify=False
    )
    assert replayed.readings == tuple(replace(reading, time_source="recording") for reading in live)
    assert (live[0].flags, "nonlinear" in live[2].flags, live[0].temperature_c) == ((), True, 40)
