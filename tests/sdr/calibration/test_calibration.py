"""Calibration runs, and measuring with their result, on a fake receiver of known errors."""

import json
import math
from dataclasses import replace
from datetime import date

import pytest

import dvbfield
from core.model.channel import Channel
from core.model.spectrum import Band
from edge.instrument.receiver import LiveReceiver
from sdr.calibration import record, review
from sdr.calibration.model import CalibrationModel, full_scales_dbuv
from sdr.calibration.runs import CalibrationRunner
from sdr.errors import SourceError
from sdr.live import LiveSource
from tests.support.fakes import FakeReceiver
from tests.support.instruments import measure_live
from tests.support.rough import beyond_db, truths
from tests.support.scenes import answers

pytestmark = pytest.mark.slow

TODAY = date(2026, 6, 1)
DESCRIPTION = FakeReceiver().description
EMPTY = record.Calibration(receiver=DESCRIPTION.identity, date=TODAY, expires=date(2027, 6, 1))
SPUR = "cw@611.3:12"


def add_run(calibration, mhz, level, receiver=None):
    signals = [SPUR, f"dvbt-2k@{mhz}:{level}"] if level else [SPUR]
    receiver = receiver or FakeReceiver(*signals, rate_hz=calibration.receiver.rate_hz)
    runner = CalibrationRunner(receiver, Band(mhz * 1e6, 8e6), lambda done, total: None)
    run = runner.reference(level, 0.4, TODAY) if level else runner.termination(TODAY)
    return review.with_run(calibration, receiver.description, run)


def model_of(calibration):
    return CalibrationModel(calibration, DESCRIPTION)


@pytest.fixture(scope="module")
def calibration():
    result = EMPTY
    for mhz, level in [
        (610, None),
        (610, 75),
        (642, 35),
        (610, 35),
        (642, 55),
        (610, 55),
        (642, 75),
        (642, None),
    ]:
        result = add_run(result, mhz, level)
    return result


def measure(calibration, *signals, mhz=626, readings=1, **chain):
    receiver = FakeReceiver(*signals, rate_hz=(calibration or EMPTY).receiver.rate_hz)
    source = LiveSource(receiver, calibration, clock=receiver)
    chain = dvbfield.Chain(antenna_factor_db=0, **chain)
    setup = LiveReceiver(source).setup(Channel(mhz * 1e6), dvbfield.Service("DVB-T 64-QAM 2/3"), chain)
    return measure_live(source, setup, readings)


def assert_true(reading, signal):
    u_dbuv, sigma_sp_db = answers(signal)
    assert reading.e_norm_dbuvm is not None, reading.flags
    assert reading.u_dbuv == pytest.approx(u_dbuv, abs=0.3)
    assert reading.sigma_sp_db == pytest.approx(sigma_sp_db, abs=0.15)


def test_runs_in_any_order_give_every_step_between_the_frequencies(calibration):
    expected = {step: FakeReceiver.full_scale_dbuv(620e6, step) for step in DESCRIPTION.gains_db}
    assert full_scales_dbuv(calibration, DESCRIPTION, 620e6) == pytest.approx(expected, abs=0.15)
    assert review.next_steps(review.coverage(model_of(calibration))) == []
    assert not any(run.off_air for run in calibration.references)


def test_a_learnt_spur_is_bridged(calibration):
    assert calibration.terminations[0].spurs_hz == pytest.approx([611.3e6], abs=10e3)
    assert_true(measure(calibration, "dvbt-2k@610:25", SPUR, mhz=610).readings[0], "dvbt-2k@610:25")


def test_readings_keep_a_beat_of_two_seconds(calibration):
    readings = measure(calibration, "dvbt-2k@626:60", readings=4).readings
    seconds = [float(reading.time[17:-1]) for reading in readings]
    assert [second - seconds[0] for second in seconds] == pytest.approx([0, 2, 4, 6], abs=0.02)


def test_a_step_in_level_spoils_one_reading_and_is_ranged_at_once(calibration):
    weak, strong = "dvbt-2k@626:35,until=3", "dvbt-2k@626:80,from=3"
    before, during, after = measure(calibration, weak, strong, readings=3).readings
    assert_true(before, weak)
    assert {"unsteady", "overload"} & set(during.flags)
    assert during.e_norm_dbuvm is None
    assert_true(after, strong)


def test_a_fade_of_two_decibels_does_not_pass_for_multipath(calibration):
    (reading,) = measure(calibration, "dvbt-2k@626:60,until=1", "dvbt-2k@626:58,from=1").readings
    assert reading.flags == ("unsteady",)


def test_a_neighbours_aliases_are_no_broadcast(calibration):
    assert "no_signal" in measure(calibration, "dvbt-2k@634:80", "dvbt2-8k@618:80").readings[0].flags


@pytest.mark.parametrize("rate_hz", [2.048e6, 6e6, 10e6])
def test_other_rates(rate_hz):
    calibration = EMPTY.model_copy(update={"receiver": replace(DESCRIPTION.identity, rate_hz=rate_hz)})
    calibration = add_run(add_run(calibration, 626, 55), 626, None)
    assert_true(measure(calibration, signal := "dvbt-2k@626:62,echo=1.3/-4").readings[0], signal)


def test_a_wide_receiver_in_moving_air():
    calibration = EMPTY.model_copy(update={"receiver": replace(DESCRIPTION.identity, rate_hz=9e6)})
    calibration = add_run(add_run(calibration, 626, 55), 626, None)
    result = measure(calibration, signal := "dvbt-2k@626:55,echo=4.1/-4/0/9.3", readings=3)
    u_dbuv, sigma_span_db = truths(signal, 3)
    assert (result.valid_readings, result.u_dbuv) == (3, pytest.approx(u_dbuv, abs=0.2))
    assert beyond_db(result.sigma_sp_db, sigma_span_db) == pytest.approx(0, abs=0.2)


def test_one_run_is_enough_near_its_level_and_says_what_is_missing():
    calibration = add_run(EMPTY, 626, 55)
    result = measure(calibration, signal := "dvbt-2k@626:60,echo=1.3/-6")
    assert_true(result.readings[0], signal)
    assert "--terminated" in result.notes[-1]
    assert measure(calibration, "dvbt-2k@626:90").readings[0].flags == ("overload",)
    steps = review.next_steps(review.coverage(model_of(calibration)))
    assert steps[0] == "At 626 MHz, run --level-dbuv 35, then --level-dbuv 75, then --terminated."


def test_a_noise_source_serves_as_a_reference(monkeypatch):
    monkeypatch.setattr("tests.support.fakes.NOISE_FIGURE_DB", 53.2)  # 55 dBµV in 7.61 MHz
    scales_dbuv = full_scales_dbuv(add_run(EMPTY, 626, 55, FakeReceiver()), DESCRIPTION, 626e6)
    assert scales_dbuv[35] == pytest.approx(FakeReceiver.full_scale_dbuv(626e6, 35), abs=0.1)


@pytest.mark.parametrize(
    ("receiver", "level", "cause"),
    [
        (FakeReceiver("dvbt-2k@610:110"), 110, "clipped"),
        (FakeReceiver(), 55, "absent or too weak"),
        (FakeReceiver("dvbt-2k@610:55,until=2", "dvbt-2k@610:54.4,from=2"), 55, "unsteady"),
        (FakeReceiver("dvbt-2k@610:55,until=4"), 55, "unsteady"),
        (FakeReceiver("dvbt-2k@610:55", agc=True), 55, "does not follow"),
        (FakeReceiver("dvbt-2k@611:55"), 55, "not flat"),
        (FakeReceiver("cw@610.3:55"), 55, "not flat|clipped"),
        (FakeReceiver("dvbt-2k@610:52"), 55, "disagree by 3.0 dB"),
        (FakeReceiver("dvbt-2k@610:15"), None, "signal on the input"),
    ],
)
def test_a_bad_run_is_refused(calibration, receiver, level, cause):
    with pytest.raises(SourceError, match=cause):
        add_run(calibration, 610, level, receiver)


@pytest.mark.parametrize("from_s", [0, 2])
def test_a_run_that_loses_samples_is_refused(from_s):
    class Lossy(FakeReceiver):
        def capture(self, *setting):
            return replace(super().capture(*setting), lost=self.time_s > from_s)

    with pytest.raises(SourceError, match=r"lost samples|too weak"):
        add_run(EMPTY, 610, 55, Lossy("dvbt2-8k@610:55"))


def test_a_pad_left_in_shows_against_the_next_channel(calibration):
    with pytest.raises(SourceError, match=r"at 674 MHz disagree by 1\d\.\d dB"):
        add_run(calibration, 674, 55, FakeReceiver("dvbt-2k@674:45"))


def test_runs_that_share_no_step_are_called_unchecked(calibration):
    assert review.unchecked_level_notes(model_of(calibration)) == []
    assert len(review.unchecked_level_notes(model_of(add_run(add_run(EMPTY, 610, 35), 610, 75)))) == 2


def test_a_carrier_at_the_channels_centre_is_seen_and_is_no_overload(calibration):
    (alone,) = measure(calibration, "cw@626:70").readings
    assert (alone.u_dbuv, "no_signal" in alone.flags) == (pytest.approx(70, abs=0.3), True)
    assert "narrowband" in measure(calibration, "dvbt-2k@626:45", "cw@626:45").readings[0].flags


def test_a_noise_source_left_on_is_no_termination(calibration, monkeypatch):
    monkeypatch.setattr("tests.support.fakes.NOISE_FIGURE_DB", 30)
    with pytest.raises(SourceError, match="noise is too high"):
        add_run(calibration, 610, None)


@pytest.mark.parametrize("mhz", [602, 650])
def test_a_gap_is_said(calibration, mhz):
    result = measure(calibration, f"dvbt-2k@{mhz}:60", mhz=mhz)
    assert (result.u_dbuv, result.sigma_sp_db, result.verdict) == (None, None, "undecided")
    assert result.readings[0].flags == ("uncalibrated", "indicative")
    assert f"does not cover {mhz} MHz" in result.notes[0]


def test_uncalibrated_levels_are_relative():
    weak, strong = (measure(None, f"dvbt-2k@626:{level}") for level in (40, 80))
    assert strong.level_dbfs - weak.level_dbfs == pytest.approx(40, abs=2)
    with pytest.raises(dvbfield.InputError, match="no one full scale"):
        measure(None, full_scale_dbuv=80)


def test_an_expired_calibration_gives_no_verdict(calibration):
    result = measure(calibration.model_copy(update={"expires": date(2026, 5, 31)}), "dvbt-2k@626:70")
    assert (result.readings[0].flags, result.verdict) == (("calibration_expired",), "undecided")


@pytest.mark.parametrize("change", [{"serial": "2"}, {"library": "other"}, {"rate_hz": 2.048e6}])
def test_a_mismatch_is_refused(calibration, change):
    other = calibration.model_copy(update={"receiver": replace(DESCRIPTION.identity, **change)})
    with pytest.raises(SourceError, match=f"this receiver's {next(iter(change))[:4]}"):
        LiveSource(FakeReceiver(), other)


def test_the_uncertainty_budget(calibration):
    result = measure(calibration, "dvbt-2k@626:60", antenna_error_db=2)
    reference, transfer, interpolation, no_thermometer, antenna = 0.4, 0.3, 0.16, 1.4, 2
    expected_db = math.hypot(reference, transfer, interpolation, no_thermometer, antenna)
    assert result.setup.uncertainty_db == pytest.approx(expected_db, abs=0.01)


def test_the_file_keeps_its_identity_through_an_editor(calibration, tmp_path):
    record.save_record(calibration, path := tmp_path / "a.json")
    path.write_text(json.dumps(json.loads(path.read_text()), indent=4, sort_keys=True), "utf-16")
    assert record.load_calibration(path) == calibration
    assert record.load_calibration(path).identity == calibration.identity != EMPTY.identity


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:2000], "cut off"),
        (lambda text: text.replace('"format": 3', '"format": 4'), "newer dvbfield"),
        (lambda text: text.replace('"level_dbuv": 55.0', '"level_dbuv": NaN'), "level_dbuv is wrong"),
        (lambda text: text.replace('"passband_db": [', '"passband_db": [0,', 1), "differ in length"),
        (lambda text: "[]", "top level"),
    ],
)
def test_a_damaged_file_is_refused(calibration, tmp_path, spoil, cause):
    (tmp_path / "a.json").write_text(spoil(calibration.model_dump_json(indent=1)))
    with pytest.raises(SourceError, match=cause):
        record.load_calibration(tmp_path / "a.json")
