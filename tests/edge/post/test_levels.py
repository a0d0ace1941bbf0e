"""A post with no field strength keeps its levels, and keeps them away from everything that judges."""

import json
import shutil
from dataclasses import replace
from datetime import timedelta

import pytest

from core.model.monitoring import Retention
from edge.tools.merge import merge
from storage.history import SPANS
from storage.maintenance import back_up, thin_oldest
from tests.support.evidence import verified
from tests.support.pages import client_for
from tests.support.posts import (
    CHAIN,
    INTERFERER,
    NO_CALIBRATION,
    START,
    Board,
    Trial,
    by_minute,
    events_in,
    indicative,
    run_post,
)
from tests.support.records import execute, open_for_signing

AIR = by_minute(50, 70, 60)  # all over the interferer's limit
# Each scale's options, and its level for a field of 0. The ideal receiver's full scale is 100 dBµV.
SCALES = {
    "relative": ({"air": AIR, "chain": NO_CALIBRATION}, -100),
    "voltage": ({"air": AIR, "chain": replace(CHAIN, antenna_factor_db=None)}, 0),
    "indicative_field": (indicative(AIR) | {"chain": replace(NO_CALIBRATION, antenna_factor_db=14)}, 14),
    "indicative_voltage": (indicative(AIR) | {"chain": replace(NO_CALIBRATION, antenna_factor_db=None)}, 0),
}


@pytest.fixture(scope="module", params=SCALES)
def ran(request, tmp_path_factory):
    options, offset_db = SCALES[request.param]
    with Trial(tmp_path_factory.mktemp("levels") / "a.db", transmitters=[INTERFERER], **options) as trial:
        trial.post.run(3 * 30)
        yield trial, request.param, offset_db


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return run_post(tmp_path_factory.mktemp("signed") / "a.db", minutes=3, **indicative(AIR)).db


@pytest.fixture
def signed(original, tmp_path):
    return shutil.copy(original, tmp_path / "a.db")


def values_in(document, is_wanted):
    """Every value, at any depth, whose key is wanted."""
    if isinstance(document, list):
        return [value for item in document for value in values_in(item, is_wanted)]
    if not isinstance(document, dict):
        return []
    own = [value for key, value in document.items() if is_wanted(key)]
    return own + values_in(list(document.values()), is_wanted)


def test_every_span_has_the_levels_on_their_own_scale(ran):
    trial, scale, offset_db = ran
    client = trial.client()
    minutes = client.get("/api/history/1/hour").json["levels"]
    assert {name: [step["median_db"] - offset_db for step in steps] for name, steps in minutes.items()} == {
        scale: [50, 70, 60]
    }
    (day,) = client.get("/api/history/1/year").json["levels"][scale]
    assert [day[f"{name}_db"] - offset_db for name in ("lowest", "median", "highest")] == [50, 60, 70]
    assert day["error_db"] == (8 if "indicative" in scale else None)
    for span in SPANS:
        page = client.get(f"/history/1/{span}").text
        drawn = [f'id="{name}"' in page for name in (f"{scale}-chart", f"{scale}-waterfall", "field")]
        assert drawn == [True, True, False]
        assert "line limit" not in page


def test_no_level_passes_for_a_field(ran):
    trial, *_ = ran
    client = trial.client()
    paths = ("/api/status", "/api/rounds/1", "/api/history/1/hour", "/api/events")
    documents = [client.get(path).json for path in paths]
    fields = values_in(documents, lambda key: key.startswith(("e_", "e1", "e5")) and key.endswith("_dbuvm"))
    assert set(fields) == {None}
    assert set(values_in(documents, lambda key: key == "exceeded")) == {None}
    samples = [line for line in client.get("/metrics").text.splitlines() if not line.startswith("#")]
    assert [line for line in samples if line.startswith("dvbfield_field")] == []
    assert execute(trial.db, "SELECT total(valid), total(length(e_tally)) FROM summaries") == [(0, 0)]
    assert events_in(trial.db, "interference") == []
    assert verified(trial.db).faults == []


def test_mqtt_carries_no_indicative_level_as_a_field(db):
    class Unconnected:
        fault = None
        exchange = publish_health = staticmethod(lambda _: None)

    run_post(db, minutes=1, publisher=Unconnected(), **indicative(AIR))
    ((message,),) = execute(db, "SELECT message FROM outbox WHERE topic = 'rounds'")
    assert set(values_in(json.loads(message), lambda key: key in ("e_dbuvm", "u_dbuv"))) == {None}


def test_two_scales_in_one_minute_are_drawn_apart(db):
    board = Board()
    run_post(db, by_minute(50), 0.5, board=board, chain=NO_CALIBRATION)
    run_post(db, minutes=0.5, board=board, **indicative(by_minute(50)))
    client = client_for(db)
    levels = client.get("/api/history/1/hour").json["levels"]
    assert {scale: (step["readings"], step["median_db"]) for scale, (step,) in levels.items()} == {
        "relative": (15, -50),
        "indicative_field": (15, 50),
    }
    page = client.get("/history/1/hour").text
    assert page.index('id="indicative_field-chart"') < page.index('id="relative-chart"')
    assert verified(db).faults == []


def test_an_overload_ranks_highest_and_an_empty_channel_is_a_bound(db):
    overloaded = {"e_dbuvm": 95, "clipped": True, "gain_db": 0}
    air = by_minute({"e_dbuvm": 50, "gain_db": 40}, {"e_dbuvm": None, "gain_db": 48}, overloaded)
    client = client_for(run_post(db, air, 3, chain=NO_CALIBRATION).db)
    steps = client.get("/api/history/1/hour").json["levels"]["relative"]
    assert [
        (step["median_db"], "median_db" in step["upper_bounds"], step["overloaded"]) for step in steps
    ] == [
        (-50, False, 0),
        (-90, True, 0),
        (None, False, 30),
    ]
    (day,) = client.get("/api/history/1/year").json["levels"]["relative"]
    assert (day["highest_db"], day["least_gain_db"], day["most_gain_db"]) == (None, 40, 48)


@pytest.mark.parametrize(
    "change",
    [
        "DELETE FROM level_summaries",
        "DELETE FROM level_summaries WHERE id = 1",
        "UPDATE level_summaries SET scale = 'relative'",
        "UPDATE level_summaries SET error_db = 1",
        "UPDATE level_summaries SET peaks = zeroblob(length(peaks))",
        "UPDATE level_summaries SET peaks = NULL, signature = 'none'",
        "UPDATE places SET level_scale = NULL",
    ],
)
def test_verify_finds_a_change(signed, change):
    execute(signed, change)
    assert verified(signed).faults


def test_thinning_keeps_the_levels_and_hides_no_deletion(signed):
    before = client_for(signed).get("/api/history/1/hour").json["levels"]
    with open_for_signing(signed) as store:
        thin_oldest(store, Retention.PLAIN, 3)
    client = client_for(signed)
    assert (client.get("/api/history/1/hour").json["levels"], client.get("/post").status_code) == (
        before,
        200,
    )
    assert (execute(signed, "SELECT count(*) FROM readings"), verified(signed).faults) == ([(0,)], [])
    execute(signed, "DELETE FROM level_summaries")
    assert verified(signed).faults


def test_merging_a_restored_backup_counts_each_reading_once(signed, tmp_path):
    back_up(signed, restored := tmp_path / "restored.db")
    for db, hours in ((signed, 1), (restored, 2)):
        run_post(db, minutes=1, board=Board(START + timedelta(hours=hours)), **indicative(AIR))
    target = tmp_path / "all.db"
    for _ in range(2):
        merge([signed, restored], target)
        assert execute(target, "SELECT sum(readings) FROM level_summaries GROUP BY span_s") == [(5 * 30,)] * 3
    assert verified(target).faults == []
