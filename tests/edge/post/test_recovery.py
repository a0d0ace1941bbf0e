"""A post gets over its own faults, and accounts for the time that they cost."""

import shutil
import sqlite3
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from core.model.monitoring import EventKind
from edge.post import disk_budget, write_queue
from sdr.errors import ReceiverError, ReceiverMissingError
from sensors.nmea import Fix
from storage.database import StorageError
from tests.support.command import answer
from tests.support.posts import INTERFERER, START, Board, Trial, by_minute, events_in, run_post, seconds
from tests.support.records import execute, reading, store_place

pytestmark = pytest.mark.slow


def count(db, table="readings"):
    return execute(db, f"SELECT count(*) FROM {table}")[0][0]


def gaps(db):
    return [(event.cause, *seconds(event)) for event in events_in(db, "gap")]


@pytest.mark.parametrize(("back_s", "alarms"), [(50, 0), (400, 1)])
def test_a_lost_receiver_is_a_gap_at_once_and_an_alarm_if_it_lasts(db, back_s, alarms):
    def air(_, time_s):
        if 20 <= time_s < back_s:
            raise ReceiverMissingError("it is unplugged")
        return 60

    run_post(db, air, 4)
    assert gaps(db)[0] == ("receiver", 20, back_s)
    assert (count(db), len(events_in(db, "receiver"))) == (120, alarms)
    assert execute(db, "SELECT valid_readings, fault FROM places ORDER BY id LIMIT 2") == [
        (10, "it is unplugged"),
        (30, None),
    ]


def test_the_hold_time_does_not_run_through_a_gap(db):
    def air(_, time_s):
        if 70 <= time_s < 600:
            raise ReceiverError("it is unplugged")
        return 60

    run_post(db, air, 65 / 30, transmitters=[INTERFERER])
    assert events_in(db, "interference") == []


def test_a_stop_and_a_power_cut_are_told_apart(db):
    class PowerCut(BaseException):
        pass

    def air(_, time_s):
        if time_s == 150:
            raise PowerCut
        return 60

    run_post(db, air, 1, transmitters=[INTERFERER])
    with pytest.raises(PowerCut):
        run_post(db, air, 9, board=Board(START + timedelta(seconds=100)), transmitters=[INTERFERER])
    run_post(db, air, 1, board=Board(START + timedelta(seconds=1000)), transmitters=[INTERFERER])
    assert gaps(db) == [("stopped", 60, 100), ("power", 250, 1000), ("stopped", 1060, None)]
    assert [(event.cause, *seconds(event)) for event in events_in(db, "interference")] == [
        ("power", 100, 250)
    ]
    assert (
        execute(db, "SELECT sum(readings) FROM summaries GROUP BY span_s")
        == [(count(db),)] * 3
        == [(135,)] * 3
    )


def test_a_board_that_falls_behind(db):
    board = Board()
    run_post(db, lambda _, time_s: board.sleep(30 * (time_s == 10)) or 60, 1, board=board)
    assert gaps(db)[0] == ("slow", 10, 40)


class Sky:
    """A GNSS receiver that knows the true time, and has a fix while `seen(seconds)`."""

    def __init__(self, board, seen):
        self._board, self._seen = board, seen

    def fix(self):
        now = START + timedelta(seconds=self._board.time_s)
        fix = Fix(
            time=now,
            time_of_day=now.time(),
            lat=53.9,
            lon=27.5,
            alt_m=210,
            quality="gps",
            satellites=9,
            hdop=0.9,
        )
        return (fix, 0.3) if self._seen(self._board.time_s) else None


def test_a_stale_clock_is_marked_then_corrected_and_held_when_gnss_is_lost(db):
    board = Board(START - timedelta(days=40))
    board.synchronised = False
    run_post(db, by_minute(60), 6, board=board, gnss=Sky(board, lambda time_s: 19 < time_s < 99))
    sql = "SELECT time_source, count(*), min(time) FROM readings GROUP BY 1 ORDER BY min(id)"
    assert execute(db, sql) == [
        ("system", 10, "2026-04-22T00:00:00.000Z"),
        ("gnss", 40, "2026-06-01T00:00:20.300Z"),
        ("holdover", 130, "2026-06-01T00:01:40.300Z"),
    ]
    assert execute(db, "SELECT count(lat) FROM readings") == [(40,)]
    assert [event.value for event in events_in(db, "clock_step")] == [pytest.approx(40 * 86400, abs=1)]
    assert (len(events_in(db, "gnss")), [cause for cause, *_ in gaps(db)]) == (1, ["stopped"])


@pytest.mark.parametrize("step_s", [-7200, 86400])
def test_a_step_of_the_clock_costs_no_reading_and_raises_no_alarm(db, step_s):
    board = Board()

    def air(_, time_s):
        board.start += timedelta(seconds=step_s * (time_s == 70))
        return 60 if time_s < 60 else 40

    with Trial(db, air, board=board, transmitters=[INTERFERER]) as trial:
        trial.post.run(90)
        (channel,) = trial.client().get("/api/status").json["channels"]
    assert (channel["current"], channel["round"]["e_dbuvm"]) == (True, pytest.approx(40, abs=0.01))
    assert [(event.kind, event.value) for event in events_in(db, *EventKind)] == [
        ("clock_step", step_s),
        ("gap", None),
    ]
    assert (board.time_s, count(db)) == (180, 90)


def test_a_clock_that_starts_behind_the_last_record(db):
    run_post(db, by_minute(60), 1)
    run_post(db, by_minute(60), 1, board=Board(datetime(1970, 1, 1, tzinfo=UTC)))
    assert "starts behind" in events_in(db, "clock_step")[0].detail


@pytest.fixture(params=["max_page_count = 1", "query_only = ON"], ids=["full", "read-only"])
def disk(request, monkeypatch):
    """While it is `broken`, SQLite itself refuses the post's writes."""
    disk, trim_log = SimpleNamespace(broken=False), write_queue.trim_log

    def spoil(store):
        if disk.broken:
            store.db.execute(f"PRAGMA {request.param}")
        trim_log(store)

    monkeypatch.setattr(write_queue, "trim_log", spoil)
    return disk


def test_a_disk_that_fails_for_a_while_loses_nothing_and_shows_nothing_unstored(db, disk):
    def air(_, time_s):
        disk.broken = 100 <= time_s < 500
        if time_s == 400:
            status, metrics = (trial.client().get(path) for path in ("/api/status", "/metrics"))
            assert [alarm["kind"] for alarm in status.json["alarms"]] == ["disk"]
            assert status.json["readings"][-1]["time"] == execute(db, "SELECT max(time) FROM readings")[0][0]
            assert 'dvbfield_alarm{kind="disk",post="Hill"} 1.0' in metrics.text
            assert "dvbfield_field_dbuvm{" not in metrics.text
        return 60

    with Trial(db, air) as trial:
        trial.post.run(330)
    assert (count(db), [cause for cause, *_ in gaps(db)]) == (330, ["stopped"])
    (alarm,) = events_in(db, "disk")
    assert seconds(alarm) == (pytest.approx(105, abs=6), pytest.approx(502))
    assert answer("verify", "--db", db)["verified"]


def test_a_disk_that_fails_for_long_leaves_a_gap(db, disk, monkeypatch):
    monkeypatch.setattr(write_queue, "_MOST_WAITING", 50)
    run_post(db, lambda _, time_s: setattr(disk, "broken", 100 <= time_s < 900) or 60, 17)
    cause, start_s, end_s = gaps(db)[0]
    assert (cause, count(db), end_s) == ("disk", 510 - (end_s - start_s) / 2, 902)
    assert execute(db, "SELECT sum(readings) FROM summaries WHERE span_s = 60") == [(count(db),)]
    assert answer("verify", "--db", db)["verified"]


def test_another_writer_only_delays_the_commits(db):
    def air(_, time_s):
        if time_s in (10, 16):
            other.execute("BEGIN IMMEDIATE" if time_s == 10 else "ROLLBACK")
        return 60

    with Trial(db, air) as trial, closing(sqlite3.connect(db, isolation_level=None)) as other:
        trial.post.run(30)
    assert count(db) == 30


def spoil_pages(db, first, last):
    with db.open("r+b") as file:
        file.seek(4096 * first)
        file.write(b"\xa5" * 4096 * (last - first))


@pytest.mark.parametrize("pages", [(0, 1), (1, 30), (60, 62)], ids=["header", "tables", "old readings"])
def test_a_damaged_database_is_set_aside_and_never_overwritten(db, pages):
    (earlier := db.with_name("post.db.damaged-1")).write_text("an earlier one")
    run_post(db, by_minute(60), 10)
    spoil_pages(db, *pages)
    damaged = db.read_bytes()[4096 * pages[0] : 4096 * pages[1]]
    aside = db.with_name("post.db.damaged-2")
    run_post(
        db,
        lambda *_: time.sleep(0 if aside.exists() else 0.05) or 60,
        2,
        board=Board(START + timedelta(hours=1)),
    )
    assert (earlier.read_text(), damaged in aside.read_bytes()) == ("an earlier one", True)
    assert "post.db.damaged-2" in events_in(db, "database")[0].detail
    assert count(db) > 0
    assert answer("verify", "--db", db)["verified"]


def test_a_database_that_is_moved_away_is_begun_again(db):
    def air(_, time_s):
        for path in db.parent.glob("post.db*") if time_s == 20 else ():
            path.rename(path.with_name(f"old-{path.name}"))
        return 60

    run_post(db, air, 1)
    assert (count(db.with_name("old-post.db")), count(db)) == (10, 20)


def test_another_programs_database_is_refused_untouched(db):
    execute(db, "CREATE TABLE readings (x)")
    with pytest.raises(StorageError, match="another program's"):
        run_post(db, by_minute(60), 1)


def test_the_budget_thins_the_oldest_and_spares_surveys_events_and_verdicts(db):
    store_place(db, [reading(60)] * 30, zone="Survey")
    air = by_minute(40, 40, *[50] * 6, 40)
    trial = run_post(db, air, 50, transmitters=[INTERFERER], storage={"budget_mb": 1})
    kinds = [raw for (raw,) in execute(db, "SELECT raw FROM places ORDER BY id")]
    assert kinds[:11] == [None, "thinned", "thinned", "kept", "kept", *["event"] * 6]
    assert kinds[11:] == sorted(kinds[11:], reverse=True)
    assert {"thinned", "plain"} == set(kinds[11:])
    assert count(db) == 30 * sum(raw != "thinned" for raw in kinds)
    assert trial.queue.usage.used_bytes <= 1e6
    assert db.stat().st_size < 1.1e6
    assert execute(db, "SELECT count(*), sum(readings) FROM summaries WHERE span_s = 60") == [(50, 1500)]
    assert answer("verify", "--db", db)["verified"]


def test_an_endless_event_is_thinned_too_but_for_its_start(db):
    run_post(db, by_minute(50), 45, transmitters=[INTERFERER], storage={"budget_mb": 1})
    assert execute(db, "SELECT raw FROM places ORDER BY id LIMIT 3") == [("kept",), ("kept",), ("thinned",)]


def test_a_disk_that_others_fill_stops_the_growth_and_keeps_the_last_day(db, monkeypatch):
    monkeypatch.setattr(disk_budget, "_ROUNDS_IN_A_DAY", 5)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=50e6))
    run_post(db, by_minute(60), 12)
    assert (count(db), "50 MB free" in events_in(db, "disk")[0].detail) == (150, True)
