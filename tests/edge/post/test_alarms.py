"""A post's rounds, summaries and alarms, on a fast clock."""

import hashlib
import random
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import sigmf

import dvbfield
from core.model.errors import InputError
from core.model.inspection import ParameterCheck
from core.model.monitoring import SIGNAL_ALARMS
from core.model.percentiles import LevelHistogram
from core.model.times import iso_time
from edge.config.chain import Chain
from edge.instrument.receiver import LiveReceiver
from sdr.calibration.record import load_calibration
from sdr.live import LiveSource
from sensors.board import BoardHealth
from storage import history
from storage.database import open_store
from storage.maintenance import evidence_folder
from tests.support.command import answer
from tests.support.fakes import FakeReceiver
from tests.support.posts import (
    INTERFERER,
    START,
    STATION,
    WANTED,
    Board,
    by_minute,
    events_in,
    run_post,
    seconds,
)
from tests.support.records import execute
from tests.support.scenes import ROOT

pytestmark = pytest.mark.slow

LIMIT_DBUVM = 46 + 30 * np.log10(634 / 650)
FLAT_CREDIT_DB = 1.8 * 3  # half of the Rayleigh C/N less the Gauss, times 3 dB of σsp
OVER, BETWEEN, UNDER = LIMIT_DBUVM + 0.2, LIMIT_DBUVM - 0.8, LIMIT_DBUVM - 1.2


def test_it_goes_round_the_channels_with_a_verdict_for_each_30_readings(db):
    channels = [WANTED, WANTED | {"channel": 42}, {"channel": 44}]
    fields_dbuvm = {40: 60, 41: 50, 42: 40, 44: None}
    run_post(db, lambda channel, _: fields_dbuvm[channel], 8, channels=channels, transmitters=[INTERFERER])
    sql = """SELECT channel, role, valid_readings, round(e_dbuvm, 1), verdict, exceeded
        FROM places JOIN watches ON watches.id = watch_id ORDER BY places.id"""
    assert execute(db, sql) == 2 * [
        (40, "wanted", 30, 60, "covered", None),
        (42, "wanted", 30, 40, "not_covered", None),
        (44, "quiet", 30, 10, "undecided", None),
        (41, "interferer", 30, 50, "undecided", 1),
    ]
    assert answer("verify", "--db", db)["verified"]


def test_a_few_invalid_readings_are_made_up_for(db):
    run_post(db, lambda _, time_s: {"e_dbuvm": 60, "unsteady": time_s % 20 == 0}, 34 / 30)
    assert execute(db, "SELECT valid_readings, complete, fault FROM places") == [(30, 1, None)]


def test_the_field_exceeded_for_a_share_of_the_time(db):
    levels_dbuvm = np.random.default_rng(2).normal(60, 5, 3000)
    run_post(
        db, lambda _, time_s: levels_dbuvm[int(time_s // 2)], 100, board=Board(START - timedelta(minutes=20))
    )
    for first, last in ((-20, 80), (-3, 65), (7, 11)):
        with open_store(db) as store:
            percentiles = history.percentiles(
                store, 1, *(iso_time(START + timedelta(minutes=n)) for n in (first, last))
            )
        span_dbuvm = levels_dbuvm[30 * (first + 20) : 30 * (last + 20)]
        expected = -np.percentile(-span_dbuvm, [0, 1, 10, 50, 100], method="inverted_cdf")
        names = ("e_max_dbuvm", "e1_dbuvm", "e10_dbuvm", "e50_dbuvm", "e_min_dbuvm")
        assert [getattr(percentiles, name) for name in names] == pytest.approx(expected, abs=0.06)
    sql = "SELECT span_s, count(*), sum(readings) FROM summaries GROUP BY span_s"
    assert execute(db, sql) == [(60, 100, 3000), (3600, 3, 3000), (86400, 2, 3000)]


def test_overloads_rank_highest_and_bounds_stay_bounds(db):
    run_post(db, lambda _, s: {"e_dbuvm": 90, "clipped": True} if s < 4 else 60 if s < 40 else None, 122 / 30)
    sql = "SELECT e1_dbuvm, e10_dbuvm, e50_dbuvm, overloaded, upper_bounds FROM summaries WHERE span_s = 3600"
    assert execute(db, sql) == [(None, 60, 10, 2, '["e50_dbuvm", "e_min_dbuvm"]')]
    assert LevelHistogram.of([(50, True), (40, False), (40, False)]).exceeded([50]) == [(40, True)]


def test_tallies_add_up_in_any_order():
    levels = [(random.Random(n).uniform(-20, 90), n % 7 == 0) for n in range(500)]
    assert LevelHistogram.total(
        [LevelHistogram.of(levels[200:]), LevelHistogram(), LevelHistogram.of(levels[:200])]
    ) == LevelHistogram.of(levels)


def test_interference_waits_for_the_hold_time_and_clears_past_the_hysteresis(db):
    levels = (UNDER, OVER, BETWEEN, OVER, OVER, BETWEEN, BETWEEN, UNDER, OVER, UNDER, UNDER, BETWEEN)
    run_post(db, by_minute(*levels), 14, transmitters=[INTERFERER])
    (event,) = events_in(db, *SIGNAL_ALARMS)
    assert (event.kind, seconds(event), event.cause) == ("interference", (180, 540), None)
    assert (event.value, event.threshold) == pytest.approx((OVER, LIMIT_DBUVM), abs=0.01)


def test_a_bound_over_the_limit_is_no_interference_and_no_all_clear(db):
    run_post(db, by_minute({"e_dbuvm": 60, "broadcast": False}), 3, transmitters=[INTERFERER])
    assert [event.kind for event in events_in(db, *SIGNAL_ALARMS, "no_verdict")] == ["no_verdict"]


def test_a_wanted_field_that_sinks_and_then_vanishes(db):
    edge_dbuvm = 55.2 - FLAT_CREDIT_DB
    levels = (
        [edge_dbuvm + 0.2] * 2 + [edge_dbuvm - 0.2] * 2 + [edge_dbuvm + 0.8] * 2 + [60, 60, None, None, 60]
    )
    run_post(db, by_minute(*levels), 12)
    events = [(event.kind, *seconds(event)) for event in events_in(db, *SIGNAL_ALARMS)]
    assert events == [("under_emed", 120, 360), ("signal_lost", 480, 600)]


@pytest.mark.parametrize(
    ("heard", "words"),
    [(12, "broadcast is found"), ({"e_dbuvm": 30, "broadcast": False}, "20.0 dB over the noise")],
)
def test_a_new_signal_on_a_quiet_channel(db, heard, words):
    faint = {"e_dbuvm": 15, "broadcast": False}
    run_post(db, by_minute(None, faint, faint, heard, heard, None), 7, channels=[{"channel": 44}])
    (event,) = events_in(db, *SIGNAL_ALARMS)
    assert (event.kind, seconds(event), words in event.detail) == ("new_signal", (180, 300), True)


def test_an_overloaded_channel_raises_its_own_alarm_and_no_other(db):
    run_post(db, by_minute({"e_dbuvm": 90, "clipped": True, "broadcast": False}), 3)
    (event,) = events_in(db, *SIGNAL_ALARMS, "no_verdict")
    assert (event.kind, "overloaded" in event.detail) == ("no_verdict", True)


def test_a_post_watches_shoulders_and_frequency(tmp_path, monkeypatch):
    seen = [(30, False), (20, False), (20, False), (10, True), (30, True), (30, True)]
    shoulders = (
        ParameterCheck(name="Upper shoulder", unit="dB", value=db, at_least=is_bound) for db, is_bound in seen
    )
    monkeypatch.setattr("edge.post.receiver_session.ReceiverSession._shoulder", lambda *_: next(shoulders))
    offsets_hz = by_minute(0, 1400, 1700, 1700, 300)
    settings = {
        "channels": [WANTED | {"shoulder_db": 25, "offset_hz": 1000}],
        "signals": lambda channel, time_s: (
            replace(STATION, freq_offset_hz=offsets_hz(channel, time_s - 1)),
        ),
    }
    trial = run_post(tmp_path / "a.db", by_minute(70), 6, receiver={"reference_ppm": 0.7}, **settings)
    assert [(event.kind, seconds(event)) for event in events_in(trial.db, "shoulders", "frequency")] == [
        ("shoulders", (60, 240)),
        ("frequency", (120, 240)),
    ]
    with pytest.raises(InputError, match="may itself be 1372 Hz off"):
        run_post(tmp_path / "b.db", by_minute(70), 1, receiver={"reference_ppm": 2}, **settings)


def test_the_boards_own_alarms(db):
    board = Board()

    def air(_, time_s):
        temperature_c = 81 if 100 <= time_s < 300 else 77 if time_s < 500 else 70
        board.vitals = BoardHealth(temperature_c, under_voltage=time_s == 20)
        return 60

    run_post(db, air, 11, board=board)
    events = [(event.kind, *seconds(event)) for event in events_in(db, "temperature", "under_voltage")]
    assert events == [("under_voltage", 22, 24), ("temperature", 102, 502)]


@pytest.mark.parametrize(
    ("expires", "alarms", "valid"), [("2026-07-02", 0, 30), ("2026-07-01", 1, 30), ("2026-05-31", 1, 0)]
)
def test_calibration_expiry(db, expires, alarms, valid):
    run_post(db, by_minute(60), 1, expires=expires)
    assert (len(events_in(db, "calibration")), execute(db, "SELECT valid_readings FROM places")) == (
        alarms,
        [(valid,)],
    )


def test_an_events_report_holds_the_seven_items_and_verifies_before_and_after_its_end(db, tmp_path):
    def air(channel, time_s):
        if time_s == 400:
            (event,) = events_in(db, "interference")
            answer(
                "report",
                "interference",
                "--db",
                db,
                "--campaign",
                event.uuid,
                "--out",
                tmp_path / "early.html",
            )
        return 65 if channel == 40 else 52 if time_s < 600 else 40

    run_post(db, air, 16, channels=[WANTED], transmitters=[INTERFERER], antenna={"azimuth_deg": 93})
    (event,) = answer("events", "--db", db)["events"][:1]
    late = tmp_path / "late.html"
    (report,) = answer("report", "interference", "--db", db, "--campaign", event["uuid"], "--out", late)[
        "reports"
    ]
    assert report["lacks"] == []
    for words in ("52.0&nbsp;dBµV/m", "65.0&nbsp;dBµV/m", "93°", "210\u00a0m", "00:01 – 00:11 (10 min)"):
        assert words in late.read_text()
    assert "not ended" in (tmp_path / "early.html").read_text()
    assert answer("verify", "--db", db, tmp_path / "early.html", late, report["sha256"])["verified"]


def test_the_evidence_replays_to_the_reading_that_raised_the_alarm(db):
    receiver, calibration = FakeReceiver("dvbt-2k@626:60"), ROOT / "tests/stored/1/calibration.json"
    receiver.synchronised, receiver.vitals = True, BoardHealth()
    source = LiveSource(receiver, load_calibration(calibration), receiver)
    instrument, chain = LiveReceiver(source), Chain(calibration=calibration, antenna_factor_db=14)
    settings = {"transmitters": [INTERFERER | {"channel": 40}], "alarms": {"hold_s": 0}}
    trial = run_post(db, None, 1, board=receiver, instrument=instrument, chain=chain, **settings)
    (event,) = events_in(db, "interference")
    stem = evidence_folder(db) / event.evidence
    sigmf.fromfile(f"{stem}.sigmf-meta").validate()
    (replayed,) = dvbfield.measure(stem, None, Chain(antenna_factor_db=14)).readings
    with open_store(db) as store:
        assert replace(store.readings(1)[-1], envelope=None, time_source="recording") == replayed
    assert replayed.e_dbuvm == pytest.approx(74, abs=0.1)
    samples = trial.client().get(f"/evidence/{event.evidence}.sigmf-data").data
    assert hashlib.sha256(samples).hexdigest() in trial.client().get(f"/events/{event.uuid}/report/ru").text
