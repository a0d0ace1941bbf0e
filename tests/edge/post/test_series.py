"""A post whose position, antenna or calibration changes begins a new series, and pools nothing."""

import json
import shutil
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import pytest

from core.method.estimators.geodesy import destination
from edge.post import write_queue
from edge.tools.merge import merge
from sensors.nmea import Fix
from storage.database import DiskError, open_store
from storage.event_snapshots import read_snapshot
from storage.maintenance import back_up
from storage.post_series import all_series
from tests.support.campaigns import CENTRE
from tests.support.command import answer
from tests.support.posts import (
    CHAIN,
    INTERFERER,
    START,
    WANTED,
    Board,
    Trial,
    by_minute,
    events_in,
    run_post,
    seconds,
)
from tests.support.records import execute

pytestmark = pytest.mark.slow

OLD_DBUVM, NEW_DBUVM = 91, 71
ELSEWHERE = destination(CENTRE, 0, 5000)
WATCHING = {"transmitters": [INTERFERER]}


def later(seconds):
    return Board(START + timedelta(seconds=seconds))


class Gnss:
    """A GNSS receiver at `where(seconds)`, which is None while it has no fix."""

    def __init__(self, board, where):
        self._board, self._where = board, where

    def fix(self):
        point = self._where(self._board.time_s)
        return point and (Fix(time_of_day=START.time(), **point._asdict(), quality="gps", hdop=0.9), 0.3)


def sky(board, where):
    return {"board": board, "gnss": Gnss(board, where)}


def levels_by_series(db):
    """The lowest and highest field in the summaries of each series."""
    sql = """SELECT min(e_min_dbuvm), max(e_max_dbuvm) FROM summaries JOIN watches ON watches.id = watch_id
        GROUP BY post_id ORDER BY post_id"""
    return execute(db, sql)


APART = [(OLD_DBUVM, OLD_DBUVM), (NEW_DBUVM, NEW_DBUVM)]


def figures_of(db, event):
    with open_store(db) as store:
        statistics = read_snapshot(store, event.uuid).statistics
    return [(row.readings, row.e1_dbuvm, row.e10_dbuvm, row.e50_dbuvm) for row in statistics]


def test_a_moved_post_pools_nothing_with_its_old_site_even_within_a_minute(db):
    run_post(db, by_minute(OLD_DBUVM), 4.2, **WATCHING)
    with Trial(db, by_minute(NEW_DBUVM), board=later(260), position=ELSEWHERE, **WATCHING) as trial:
        trial.post.run(120)
        client = trial.client()
    old_event, new_event = events_in(db, "interference")
    assert figures_of(db, new_event) == [(60, None, 71, 71), (120, 71, 71, 71)]
    assert figures_of(db, old_event)[-1] == (126, 91, 91, 91)
    assert levels_by_series(db) == APART

    (change,) = events_in(db, "series")
    assert seconds(change) == (260, 260)
    assert f"({CENTRE.lat:.5f}, {CENTRE.lon:.5f}) to ({ELSEWHERE.lat:.5f}, " in change.detail
    assert "by 5000\u00a0m" in change.detail

    status = client.get("/api/status").json
    (channel,), (new, old) = status["channels"], status["series"]
    assert (channel["day"]["e_max_dbuvm"], channel["series"]) == (71, new["uuid"])
    assert (old["started"][11:19], old["ended"][11:19], new["ended"]) == ("00:00:00", "00:04:20", None)
    for series, level in ((old, 91), (new, 71)):
        figures = client.get(f"/api/history/{series['channels'][0]['id']}/year").json["figures"]
        assert (figures["e_min_dbuvm"], figures["e_max_dbuvm"]) == (level, level)
    metrics = client.get("/metrics").text.splitlines()
    assert [line[-4:] for line in metrics if line.startswith("dvbfield_field_exceeded")] == ["71.0"] * 3
    for path in ("/", f"/history/{old['channels'][0]['id']}/day"):
        assert 'Earlier series, <time datetime="2026-06-01T00:00:00.000Z"' in client.get(path).text
    assert answer("verify", "--db", db)["verified"]


def table(folder, name, *rows):
    (folder / name).write_text("MHz,dB\n" + "".join(f"{mhz},{value_db}\n" for mhz, value_db in rows))
    return folder / name


MAST = {"name": "Yagi", "serial": "17", "height_m": 8, "azimuth_deg": 0}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"position": (*destination(CENTRE, 90, 3), 210)}, "by 3\u00a0m"),
        ({"position": (*CENTRE, 225)}, "altitude changed from 210\u00a0m to 225\u00a0m"),
        ({"position": None}, "to not known"),
        ({"antenna": MAST | {"name": "Log"}}, "antenna changed from Yagi to Log"),
        ({"antenna": MAST | {"serial": "18"}}, "serial number changed from 17 to 18"),
        ({"antenna": MAST | {"height_m": 6}}, "height changed from 8\u00a0m to 6\u00a0m"),
        ({"antenna": MAST | {"azimuth_deg": 90}}, "azimuth changed from 0° to 90°"),
        ({"chain": replace(CHAIN, antenna_factor_db=2)}, "from 0.00\u00a0dB/m to 2.00\u00a0dB/m"),
        ({"chain": replace(CHAIN, cable_loss_db=1.5, cable_error_db=0.2)}, "0.00\u00a0dB to 1.50\u00a0dB"),
        ({"chain": replace(CHAIN, full_scale_dbuv=99)}, "from 100.00\u00a0dBµV to 99.00\u00a0dBµV"),
        ({"stamp": {"calibration": "c0ffee"}}, "calibration changed from none to c0ffee"),
        ({"stamp": {"receiver": "R820T 2, lib 1, 2 MS/s"}}, "receiver changed from R820T 1 to R820T 2"),
        ({"chain": replace(CHAIN, antenna_factor_db=2), "channels": [{"channel": 44}]}, "factor at 626"),
    ],
)
def test_what_begins_a_series(db, change, words):
    run_twice(db, change)
    (event,) = events_in(db, "series")
    assert words in event.detail
    assert execute(db, "SELECT post_id FROM places JOIN watches ON watches.id = watch_id") == [(1,), (2,)]


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"channels": [WANTED, {"channel": 44}]},
        {"channels": [{"channel": 44, "limit_dbuvm": 50}]},
        {"channels": [WANTED | {"mode": "DVB-T 16-QAM 1/2"}]},
        {"antenna": MAST | {"azimuth_deg": 360, "certificate": "renewed"}},
        {"antenna": MAST | {"serial": None}, "receiver": {"serial": "5"}},
        {"position": (CENTRE.lat + 1e-6, CENTRE.lon)},
        {"chain": replace(CHAIN, antenna_error_db=1, equipment=None)},
        {"stamp": {"receiver": "R820T 1, lib 2, 2 MS/s", "software": "dvbfield 9", "heat_error_db": 1}},
    ],
)
def test_what_begins_none(db, change):
    run_twice(db, change)
    assert (execute(db, "SELECT count(*) FROM posts"), events_in(db, "series")) == ([(1,)], [])


def run_twice(db, change):
    usual = {"antenna": MAST, "chain": replace(CHAIN, equipment=None)}
    usual["stamp"] = {"receiver": "R820T 1, lib 1, 2 MS/s"}
    run_post(db, by_minute(60), 0.1, **usual)
    changed = usual | change | {"stamp": usual["stamp"] | change.get("stamp", {})}
    run_post(db, by_minute(60), 0.1, board=later(60), **changed)


def test_a_table_goes_by_its_numbers_and_not_by_its_file(db, tmp_path):
    tables = [
        table(tmp_path, "a.csv", (470, 10), (700, 14), (860, 16)),
        table(tmp_path, "moved.csv", (860, "16.0"), (700, 14), (470, 10)),
        table(tmp_path, "other.csv", (470, 10), (700, 14), (860, 19)),
    ]
    for number, path in enumerate(tables):
        run_post(
            db, by_minute(60), 0.1, board=later(60 * number), chain=replace(CHAIN, antenna_factor_db=path)
        )
    (event,) = events_in(db, "series")
    assert ("table changed from moved.csv" in event.detail, "to other.csv" in event.detail) == (True, True)


@pytest.mark.parametrize(("distance_m", "first_fix_s"), [(5000, 0), (5000, 200), (120, 30)])
def test_a_gnss_post_that_was_moved_while_off(db, distance_m, first_fix_s):
    run_post(db, by_minute(OLD_DBUVM), 3, **sky(Board(), lambda _: CENTRE), **WATCHING)
    there = destination(CENTRE, 0, distance_m)

    def air(_, time_s):  # an overload ranks above every level, so it would show in the old series too
        return {"e_dbuvm": NEW_DBUVM, "clipped": time_s < first_fix_s}

    run_post(db, air, 7, **sky(later(3600), lambda s: there if s >= first_fix_s else None), **WATCHING)
    assert levels_by_series(db) == APART
    assert f"by {distance_m}\u00a0m" in events_in(db, "series")[0].detail
    assert figures_of(db, events_in(db, "interference")[1])[0] == (60, None, 71, 71)
    assert execute(db, "SELECT count(*) FROM readings") == [(300,)]
    assert answer("verify", "--db", db)["verified"]


def test_a_gnss_post_that_is_driven_away_ends_its_alarms_and_begins_one_series(db):
    def where(time_s):  # it leaves in the middle of a round
        return destination(CENTRE, 0, min(max(time_s - 210, 0) * 30, 6000))

    def air(_, time_s):
        return OLD_DBUVM if time_s < 210 else 80 if time_s < 410 else NEW_DBUVM

    run_post(db, air, 12, **sky(Board(), where), **WATCHING)
    (change,), (old_event, new_event) = events_in(db, "series"), events_in(db, "interference")
    assert levels_by_series(db) == APART
    assert (old_event.cause, seconds(old_event)) == ("series", (0, 210))
    assert figures_of(db, old_event)[-1] == (105, 91, 91, 91)
    assert new_event.start == change.start
    assert execute(db, "SELECT post_id FROM events WHERE kind = 'interference'") == [(1,), (2,)]
    assert answer("verify", "--db", db)["verified"]


def test_wander_wild_fixes_a_lost_fix_and_a_slow_start_are_no_move(db):
    def where(time_s):
        if time_s in (0, 2, 200, 300):
            return ELSEWHERE
        if 300 < time_s < 1300:
            return None
        return destination(CENTRE, 37 * time_s, 90 if 1340 < time_s < 1380 else 20)

    run_post(db, by_minute(60), 24, **sky(Board(), where))
    run_post(db, by_minute(60), 5, **sky(later(3600), lambda s: where(s - 120) if s >= 120 else None))
    assert events_in(db, "series") == []
    unlocated = "SELECT flags, count(*) FROM readings WHERE lat IS NULL GROUP BY flags ORDER BY flags"
    assert execute(db, unlocated) == [('["off_site"]', 59), ("[]", 499)]


def test_a_start_with_no_fix_for_long_begins_a_series_that_the_first_fix_locates(db):
    run_post(db, by_minute(OLD_DBUVM), 1, **sky(Board(), lambda _: CENTRE))
    run_post(db, by_minute(NEW_DBUVM), 18, **sky(later(3600), lambda s: ELSEWHERE if s > 1000 else None))
    (event,) = events_in(db, "series")
    assert (seconds(event)[0], "to not known" in event.detail, levels_by_series(db)) == (4500, True, APART)
    with open_store(db) as store:
        assert all_series(store)[0].installation.point == pytest.approx(ELSEWHERE)


def as_earlier_release(db):
    execute(db, "UPDATE posts SET started = NULL, installation = NULL, signature = 'none'")


@pytest.mark.parametrize(
    ("change", "series"),
    [
        ({"antenna": MAST}, 1),
        ({"position": ELSEWHERE}, 2),
        ({"chain": replace(CHAIN, antenna_factor_db=2)}, 2),
    ],
)
def test_an_earlier_releases_installation_is_taken_from_its_last_round(db, change, series):
    run_post(db, by_minute(60), 1.1)
    as_earlier_release(db)
    run_post(db, by_minute(60), 0.1, board=later(600), **change)
    started = [time[11:19] for (time,) in execute(db, "SELECT started FROM posts")]
    assert started == ["00:00:00", "00:10:00"][:series]
    assert answer("verify", "--db", db)["verified"]


def test_a_receiver_that_is_absent_at_the_start(db):
    run_post(db, by_minute(OLD_DBUVM), 1)
    with Trial(db, by_minute(NEW_DBUVM), board=later(600), position=ELSEWHERE, absent_s=200) as trial:
        trial.post.run(30)
    assert (levels_by_series(db), seconds(events_in(db, "series")[0])) == (APART, (800, 800))
    assert [event.cause for event in events_in(db, "receiver")] == ["series"]
    assert [seconds(event) for event in events_in(db, "gap")][1] == (600, 800)


@pytest.mark.parametrize("is_replaced", [False, True])
def test_a_move_while_the_writes_wait(db, monkeypatch, is_replaced):
    board, trim_log = Board(), write_queue.trim_log

    def spoil(store):
        if 120 < board.time_s < 500:
            raise DiskError("the disk is full")
        trim_log(store)

    def air(_, time_s):
        for path in db.parent.glob("post.db*") if is_replaced and time_s == 400 else ():
            path.rename(path.with_name(f"old-{path.name}"))
        return OLD_DBUVM if time_s < 200 else NEW_DBUVM

    monkeypatch.setattr(write_queue, "trim_log", spoil)
    run_post(db, air, 9, **sky(board, lambda time_s: CENTRE if time_s <= 200 else ELSEWHERE))
    assert (levels_by_series(db), len(events_in(db, "series"))) == (APART, 1)
    assert answer("verify", "--db", db)["verified"]


@pytest.mark.parametrize(("site", "series"), [(CENTRE, 1), (ELSEWHERE, 2)])
def test_a_database_that_cannot_be_opened_at_the_start(db, monkeypatch, site, series):
    run_post(db, by_minute(OLD_DBUVM), 1, **sky(Board(), lambda _: CENTRE))
    board, open_for_writing = later(600), write_queue.database.open_for_writing

    def refuse(*arguments):
        if board.time_s < 60:
            raise DiskError("the disk is read-only")
        return open_for_writing(*arguments)

    monkeypatch.setattr(write_queue.database, "open_for_writing", refuse)
    run_post(db, by_minute(NEW_DBUVM), 2, **sky(board, lambda _: site))
    assert levels_by_series(db) == (APART if series == 2 else [(NEW_DBUVM, OLD_DBUVM)])


def test_series_survive_backup_and_merge_in_any_order(db, tmp_path):
    copies = [tmp_path / f"{name}.db" for name in ("released", "upgraded", "moved")]
    run_post(db, by_minute(OLD_DBUVM), 1)
    as_earlier_release(db)
    shutil.copy(db, copies[0])
    run_post(db, by_minute(OLD_DBUVM), 1, board=later(600))
    back_up(db, copies[1])
    run_post(db, by_minute(NEW_DBUVM), 1, board=later(1200), position=ELSEWHERE)
    back_up(db, copies[2])
    posts = "SELECT uuid, first_uuid, started, installation, signature FROM posts"
    for name, order in (("forth", copies), ("back", copies[::-1])):
        for source in 2 * order:
            merge([source], tmp_path / name)
        for sql in (posts, "SELECT * FROM watches"):
            assert execute(tmp_path / name, sql) == execute(db, sql)
        assert levels_by_series(tmp_path / name) == APART
        assert answer("verify", "--db", tmp_path / name)["verified"]


def test_mqtt_keeps_the_posts_uuid_and_names_the_series(db):
    publisher = SimpleNamespace(exchange=lambda _: None, publish_health=lambda _: None, fault=None)
    run_post(db, by_minute(OLD_DBUVM), 1, publisher=publisher)
    run_post(db, by_minute(NEW_DBUVM), 1, board=later(600), position=ELSEWHERE, publisher=publisher)
    first, second = (uuid for (uuid,) in execute(db, "SELECT uuid FROM posts ORDER BY id"))
    sent = [json.loads(text) for (text,) in execute(db, "SELECT message FROM outbox ORDER BY id")]
    assert {message["post_uuid"] for message in sent} == {first}
    assert [(message.get("kind", "round"), message["series"]) for message in sent] == [
        *[("round", first), ("gap", first), ("gap", first)],
        *[("series", second), ("round", second), ("gap", second)],
    ]
