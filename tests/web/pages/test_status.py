"""The status page and its JSON."""

import pytest

from core.model.flags import Flag
from storage.database import open_store
from tests.support.pages import client_for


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
