"""The status page and its JSON."""

import pytest

from core.model.flags import Flag
from storage.database import open_store
from tests.support.campaigns import OURS, THEIRS, campaign, store_campaign, visits
from tests.support.pages import client_for
from tests.support.records import reading, store_place


def test_the_status_as_json(db):
    status = client_for(db).get("/api/status").json
    assert (status["demo"], status["place"]["verdict"], len(status["readings"])) == (False, "covered", 2)
    assert status["place"]["margin_db"] == pytest.approx(60 - 55.2, abs=0.05)
    assert status["flags"] == [{"flag": "overload", "readings": 1, "meaning": Flag.OVERLOAD.meaning}]
    assert status["zones"][0]["verdict"] == "undecided"


def test_users_text_stays_text(db):
    assert "&lt;b&gt;Hill" in (page := client_for(db).get("/").text)
    assert "<b>" not in page


def test_an_empty_or_lost_database_says_so(tmp_path):
    client = client_for(tmp_path / "a.db")
    assert [client.get(path).status_code for path in ("/", "/api/status")] == [503, 503]
    with open_store(tmp_path / "a.db", write=True):
        assert "No readings yet" in client.get("/").text


def test_a_place_has_the_number_that_reports_give_it(tmp_path):
    db = store_campaign(tmp_path / "a.db", campaign(visits(OURS, [60, 60]), visits(THEIRS, [50, 50])))
    assert "Place 2 in Hill" in client_for(db).get("/").text  # the fourth row
    store_place(db, [reading(60)], zone="Vale")
    assert "Place 1 in Vale" in client_for(db).get("/").text  # the first with no plan
    assert client_for(db).get("/api/status").json["place"]["label"] == "1"


def test_a_stored_name_cannot_reverse_the_page(tmp_path):
    store_place(tmp_path / "a.db", [reading(60)], zone="Hill\u202e")
    page = client_for(tmp_path / "a.db").get("/").text
    assert "Place 1 in Hill ·" in page
    assert "\u202e" not in page
