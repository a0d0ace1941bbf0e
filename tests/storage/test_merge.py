"""Backing up a running post, and joining the databases of posts and crews."""

import shutil
from datetime import timedelta

import pytest

from core.model.campaign import Exclusion
from edge.survey.campaign_editor import CampaignEditor
from edge.tools.merge import merge
from storage.maintenance import back_up, evidence_folder
from tests.support.campaigns import OURS, campaign, store_campaign, visits
from tests.support.command import answer, refusal, run
from tests.support.posts import INTERFERER, START, Board, by_minute, events_in, run_post
from tests.support.records import execute, reading, store_place
from tests.support.scenes import ROOT

pytestmark = pytest.mark.slow

TABLES = ("posts", "watches", "setups", "places", "readings", "summaries", "events", "zones", "visits")


def contents(db):
    return {table: execute(db, f"SELECT * FROM {table}") for table in TABLES}


def test_copies_of_a_running_post_merge_in_any_order_to_the_whole(tmp_path):
    db, early, later = (tmp_path / name for name in ("post.db", "early.db", "later.db"))

    def air(_, time_s):
        if time_s in (150, 170):
            back_up(db, early if time_s == 150 else later)
        return 50 if time_s < 240 else 40

    run_post(db, air, 7, transmitters=[INTERFERER])
    assert execute(early, "SELECT count(*) FROM readings") == [(75,)]
    whole = contents(db) | {"posts": [(*row[:3], 0, *row[4:]) for row in contents(db)["posts"]]}
    for number, order in enumerate(([early, later, db], [db, early], [later, early, db, db])):
        target = tmp_path / f"{number}.db"
        for source in order:
            merge([source], target)

        assert contents(target) == whole


def test_posts_and_crews_of_any_release_join_and_their_reports_still_verify(tmp_path):
    north, south, crew, target = (tmp_path / f"{name}.db" for name in ("north", "south", "crew", "all"))
    run_post(north, by_minute(50), 3, transmitters=[INTERFERER])
    run_post(south, by_minute(60), 2, board=Board(START + timedelta(seconds=30)))
    evidence_folder(north).mkdir()
    (evidence_folder(north) / "a.sigmf-data").write_text("samples")
    store_campaign(
        crew,
        campaign(visits(OURS, [60] * 11), exclusions=[Exclusion(serial=2, counts=False, reason="a van")]),
    )
    old = shutil.copy(ROOT / "tests/stored/1/readings.sqlite", tmp_path)
    answer("report", "--db", crew, "--out", tmp_path / "crew.html")
    event = ["--campaign", events_in(north, "interference")[0].uuid]
    answer("report", "interference", "--db", north, *event, "--out", tmp_path / "event.html")

    added = answer("merge", south, crew, old, north, "--db", target)
    assert added == {"places": 17, "readings": 483, "events": 3, "inspections": 0, "files": 1, "notes": []}
    before = contents(target)
    assert not any(answer("merge", north, south, crew, old, "--db", target).values())
    assert contents(target) == before
    assert answer("verify", "--db", target, tmp_path / "crew.html", tmp_path / "event.html")["verified"]
    assert execute(target, "SELECT count(*) FROM posts WHERE name = 'Hill'") == [(2,)]


def test_a_campaign_that_has_grown_is_brought_up_to_date_and_one_that_has_forked_is_refused(tmp_path):
    crew, fork, target = (tmp_path / f"{name}.db" for name in ("crew", "fork", "all"))
    store_campaign(crew, campaign(visits(OURS, [60] * 10)))
    merge([crew], target)
    back_up(crew, fork)
    store_campaign(crew, campaign(exclusions=[Exclusion(serial=2, counts=False, reason="a van")]))
    merge([crew, fork], target)
    assert execute(target, "SELECT verdict, covered FROM zones") == [("undecided", 9)]
    assert answer("verify", "--db", target)["verified"]
    store_campaign(fork, campaign(visits(OURS, [50])))
    before = contents(target)
    assert "has gone on differently" in refusal("merge", fork, "--db", target)
    assert contents(target) == before


def test_places_with_no_plan_join_the_zone_of_their_name_with_a_note(tmp_path):
    for name in "ab":
        for _ in range(5):
            store_place(tmp_path / name, [reading(60)] * 30, zone="Hill")
    (note,) = merge([tmp_path / "a", tmp_path / "b"], tmp_path / "all").notes
    assert 'adds places to zone "Hill"' in note
    assert execute(tmp_path / "all", "SELECT verdict, covered FROM zones") == [("served", 10)]


def test_thinned_readings_are_not_taken_from_the_archive(tmp_path):
    db, target = tmp_path / "post.db", tmp_path / "all.db"
    run_post(db, by_minute(60), 20)
    merge([db], target)
    run_post(db, by_minute(60), 20, board=Board(START + timedelta(hours=1)), storage={"budget_mb": 1})
    merge([db], target)
    assert execute(db, "SELECT count(*) FROM readings")[0][0] < 1200
    assert execute(target, "SELECT count(*) FROM readings") == [(1200,)]


def test_a_round_that_a_backup_held_open_and_the_post_has_since_thinned(tmp_path):
    db, early, target = (tmp_path / name for name in ("post.db", "early.db", "all.db"))

    def air(_, time_s):
        if time_s == 20:
            back_up(db, early)
        return 60

    run_post(db, air, 36, storage={"budget_mb": 1})
    merge([early, db], target)
    first = "SELECT raw, (SELECT count(*) FROM readings WHERE place_id = 1) FROM places WHERE id = 1"
    assert execute(target, first) == [("thinned", 0)]
    assert answer("verify", "--db", target)["verified"]


def test_a_post_that_was_restored_from_a_backup_joins_its_original_in_any_order(tmp_path):
    db, restored = tmp_path / "post.db", tmp_path / "restored.db"

    def air(_, time_s):
        if time_s == 150:  # in a round, and during the alarm
            back_up(db, restored)
        return 50 if time_s < 240 else 40

    run_post(db, air, 7, transmitters=[INTERFERER])
    run_post(restored, by_minute(40), 2, transmitters=[INTERFERER], board=Board(START + timedelta(hours=1)))
    event = ["--campaign", events_in(db, "interference")[0].uuid]
    answer("report", "interference", "--db", db, *event, "--out", report := tmp_path / "event.html")

    for number, order in enumerate(([db, restored], [restored, db])):
        target = tmp_path / f"{number}.db"
        (note,) = merge(order, target).notes
        assert '"Hill" has gone on differently' in note
        assert execute(target, "SELECT sum(readings) FROM summaries GROUP BY span_s") == [(9 * 30,)] * 3
        verification = answer("verify", "--db", target, report)
        assert (verification["readings"], verification["unsigned_records"]) == (9 * 30, 1)
        before = contents(target)
        assert not merge(order, target).notes
        assert contents(target) == before


def test_a_backup_made_during_a_visit_is_brought_up_to_date(tmp_path, monkeypatch):
    crew, early, fork = (tmp_path / f"{name}.db" for name in ("crew", "early", "fork"))
    store_campaign(crew, campaign(visits(OURS, [60])))
    back_up(crew, fork)
    with monkeypatch.context() as power_cut:
        power_cut.setattr(CampaignEditor, "close_visits", lambda editor: None)
        for db in (crew, fork):
            store_campaign(db, campaign(visits(OURS, [60], readings=5, label="2")))
    back_up(crew, early)
    store_campaign(crew, campaign(visits(OURS, [60], label="3")))

    merge([crew], early)

    assert contents(early) == contents(crew)
    assert answer("verify", "--db", early)["signed"]
    assert "has gone on differently" in refusal("merge", crew, "--db", fork)


def test_refusals_change_nothing(tmp_path):
    store_place(db := tmp_path / "a.db", [reading(60)])
    (notes := tmp_path / "notes").write_text("somebody's notes, and no database at all")
    assert "not a database" in refusal("merge", db, notes, "--db", tmp_path / "all.db")
    assert "both a source and the target" in refusal("merge", db, "--db", db)
    assert "exists already" in refusal("backup", notes, "--db", db)
    assert "no folder" in refusal("backup", tmp_path / "stick", "--db", db)
    assert "no/where.db: No such file" in refusal("backup", tmp_path / "no/where.db", "--db", db)
    assert (notes.read_text()[:8], (tmp_path / "all.db").exists()) == ("somebody", False)
    assert answer("backup", tmp_path, "--db", db)["file"].startswith(f"{tmp_path}/a-20")


def test_two_campaigns_of_one_name_are_told_apart_by_uuid(tmp_path):
    crews = [store_campaign(tmp_path / f"{e}.db", campaign(visits(OURS, [e]))) for e in (50, 60)]
    merge(crews, db := tmp_path / "all.db")
    ((uuid,),) = execute(crews[0], "SELECT uuid FROM campaigns")
    assert uuid in refusal("export", "--db", db, "--campaign", "Border")
    assert ",50.0," in run("export", "--db", db, "--campaign", uuid).stdout
