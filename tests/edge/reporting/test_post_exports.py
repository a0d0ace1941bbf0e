"""A post's rounds and readings as CSV, and that no export is ever empty."""

import csv
import io

import numpy as np
import pytest

from edge.tools.merge import merge
from storage.database import open_store
from tests.support.command import answer, refusal, run
from tests.support.hubs import hear, messages_of, numbered
from tests.support.monthly import minutes
from tests.support.posts import INTERFERER, WANTED, by_minute, run_post
from tests.support.records import execute

FIELDS = np.round(np.random.default_rng(3).normal(60, 3, 120), 2)
TWO_CHANNELS = {"channels": [WANTED], "transmitters": [INTERFERER]}


def planted(channel, time_s):
    return float(FIELDS[int(time_s // 2)])


def table(text):
    assert text.startswith("\N{BYTE ORDER MARK}")
    return list(csv.DictReader(io.StringIO(text[1:], newline="")))


def exported(db, *flags):
    out = db.with_name("out.csv")
    notes = answer("export", "--db", db, "--out", out, *flags)["notes"]
    return table(out.read_text()), notes


def fields(rows):
    return pytest.approx([float(row["e_dbuvm"]) for row in rows], abs=0.01)


@pytest.fixture
def db(tmp_path):
    run_post(tmp_path / "post.db", planted, 4, post={"name": "=Hill()"}, **TWO_CHANNELS)
    return tmp_path / "post.db"


def test_the_plain_command_gives_every_reading_in_order_of_time(db):
    rows, notes = exported(db, "--format", "readings")
    assert (FIELDS.tolist(), notes) == (fields(rows), [])
    assert [row["channel"] for row in rows[::30]] == ["40", "41", "40", "41"]
    assert {row["post"] for row in rows} == {"'=Hill()"}


def test_a_posts_table_of_places_is_its_rounds(db):
    rows, _ = exported(db)
    assert np.median(FIELDS.reshape(4, 30), axis=1).tolist() == fields(rows)
    assert [(row["verdict"], row["exceeded"]) for row in rows[:2]] == [("covered", ""), ("", "true")]


@pytest.mark.parametrize(
    ("flags", "first", "after_last"),
    [
        (["--start", "2026-06-01T00:00:30", "--end", "2026-06-01T00:02:10"], 15, 65),
        (["--from", "2026-06-01T03:03+03:00"], 90, 120),
        (["--start", "2026-06-01", "--to", "2026-06-01"], 0, 120),
    ],
)
def test_a_span(db, flags, first, after_last):
    rows, _ = exported(db, "--format", "readings", *flags)
    assert FIELDS[first:after_last].tolist() == fields(rows)


def test_one_post_of_several(db, tmp_path):
    run_post(other := tmp_path / "other.db", by_minute(45), 1, post={"name": "Dale"})
    merge([db, other], both := tmp_path / "both.db")
    assert [row["post"] for row in exported(both)[0]] == ["'=Hill()"] * 4 + ["Dale"]
    assert fields(exported(both, "--post", "Dale")[0]) == [45]


def test_thinned_readings_are_said_also_beside_standard_output(db):
    execute(db, "DELETE FROM readings WHERE place_id = 1")
    execute(db, "UPDATE places SET raw = 'thinned' WHERE id = 1")
    done = run("export", "--db", db, "--format", "readings")
    assert FIELDS[30:].tolist() == fields(table(done.stdout))
    assert "deleted to make room: 1. Only a backup" in done.stderr
    assert [row["readings"] for row in exported(db)[0]] == ["thinned", "stored", "stored", "stored"]
    assert exported(db, "--format", "readings", "--start", "2026-06-01T00:01")[1] == []


def test_a_hub_has_no_readings_until_a_merge(tmp_path):
    post, hub = tmp_path / "post.db", tmp_path / "hub.db"
    first, _, *rest = numbered(messages_of(post, planted, 4))
    hear(hub, [first, *rest], minutes(4))
    reason = refusal("export", "--db", hub, "--format", "readings")
    assert "has not been given: 3. Posts send no readings. Merge a backup" in reason
    rows, (note,) = exported(hub)
    assert [row["readings"] for row in rows] == ["not_received"] * 3
    assert note.startswith("Messages that have not reached the hub: 1.")
    merge([post], hub)
    assert FIELDS.tolist() == fields(exported(hub, "--format", "readings")[0])


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--format", "kml"], "a post's rounds and readings can be exported as CSV"),
        (["--format", "geojson"], "no places to export"),
        (["--format", "rows"], "no places to export"),
        (["--campaign", "-"], "no places to export"),
        (["--format", "kml", "--post", "Hill"], "only for a post's rounds and readings"),
        (["--start", "2026-07-01"], "no round was stored in this time"),
        (["--format", "readings", "--end", "2026-05-31"], "no reading was stored in this time"),
        (["--start", "June"], "is not a time"),
        (["--start", "2026-06-02", "--end", "2026-06-01"], "the end is not after the start"),
    ],
)
def test_a_refusal_leaves_the_earlier_file(db, flags, reason):
    (out := db.with_name("out") / "earlier.csv").parent.mkdir()
    out.write_text("earlier")
    assert reason in refusal("export", "--db", db, "--out", out, *flags)
    assert [path.read_text() for path in out.parent.iterdir()] == ["earlier"]


@pytest.mark.parametrize("form", ["csv", "geojson", "kml", "readings", "rows", "rounds"])
def test_an_empty_database_gives_no_file_in_any_format(tmp_path, form):
    with open_store(tmp_path / "empty.db", write=True):
        pass
    refusal("export", "--db", tmp_path / "empty.db", "--format", form, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
