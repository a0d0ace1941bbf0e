"""Acknowledging events: what is kept, where it shows, who may do it, and what happens when it cannot be."""

import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest

from edge.reporting.campaign_reader import CampaignReader
from storage import database
from tests.support.command import answer, run
from tests.support.listeners import PASSWORD, basic, listener_with, token_in
from tests.support.pages import client_for
from tests.support.posts import by_minute, events_in, run_post
from tests.support.records import as_stored
from tests.support.scenes import ROOT
from web.pages.database import database_pages

NOTE = "Лифт <b>подтверждён</b>\nby phone"
SHOWN_NOTE = "Лифт &lt;b&gt;подтверждён&lt;/b&gt;\nby phone"


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return run_post(tmp_path_factory.mktemp("post") / "post.db", by_minute(70, None), 4)


@pytest.fixture
def db(trial, tmp_path):
    return shutil.copy(trial.db, tmp_path / "a.db")


def form_address(db):
    return f"/events/acknowledge?event={events_in(db, 'signal_lost')[0].uuid}"


def send(client, address, headers=None, **typed):
    token = token_in(client.get(address, headers=headers).text)
    form = {"token": token, "form_name": "acknowledge", "operator": "Duty desk", "note": NOTE} | typed
    return client.post(address, data=form, headers=headers)


def notes_in(db):
    return as_stored(db, "SELECT operator, note FROM acknowledgements ORDER BY id")


def test_the_note_shows_with_who_and_when_wherever_the_event_does(db):
    client, events_before = client_for(db), as_stored(db, "SELECT * FROM events")
    assert send(client, form_address(db), note=NOTE.replace("\n", "\r\n")).status_code == 303
    for path in ("/events", "/post", "/history/1/hour", form_address(db)):
        page = client.get(path).text
        assert (SHOWN_NOTE in page, "<strong>Duty desk</strong>" in page) == (True, True), path
    in_json = client.get("/api/events").json["events"]
    assert in_json == answer("events", "--db", db)["events"][::-1]
    (seen,) = (each for event in in_json for each in event["acknowledgements"])
    assert (seen["operator"], seen["note"]) == ("Duty desk", NOTE)
    assert abs((datetime.fromisoformat(seen["time"]) - datetime.now(UTC)).total_seconds()) < 600
    assert f"  Acknowledged by Duty desk at {seen['time']}\n    Лифт" in run("events", "--db", db).stdout
    assert as_stored(db, "SELECT * FROM events") == events_before
    assert run("verify", "--db", db).returncode == 0


def test_notes_are_only_added_and_a_form_sent_twice_adds_one(db):
    client = client_for(db)
    for note in ("first", "first", "second"):
        send(client, form_address(db), note=note)
    assert notes_in(db) == [("Duty desk", "first"), ("Duty desk", "second")]


def test_acknowledged_events_can_be_filtered_out(db):
    client = client_for(db)
    send(client, form_address(db))
    assert [event["kind"] for event in client.get("/api/events?unacknowledged=1").json["events"]] == ["gap"]


def test_several_events_take_one_note(db):
    uuids = [event.uuid for event in events_in(db, "signal_lost", "gap")]
    send(client_for(db), f"/events/acknowledge?event={uuids[0]}&event={uuids[1]}")
    assert [uuid for (uuid,) in as_stored(db, "SELECT event_uuid FROM acknowledgements ORDER BY id")] == uuids


@pytest.mark.parametrize(
    ("wanted", "reached"), [("/events%3Fopen%3D1", "/events?open=1#"), ("//other", "/#")]
)
def test_it_leads_back_to_the_page_that_it_came_from(db, wanted, reached):
    assert send(client_for(db), f"{form_address(db)}&next={wanted}").location.startswith(reached)


def test_the_name_is_remembered(db):
    client = client_for(db)
    send(client, form_address(db), operator="Дежурный; 2")
    assert 'value="Дежурный; 2"' in client.get(form_address(db)).text


@pytest.mark.parametrize("typed", [{"operator": " "}, {"operator": "x" * 101}, {"operator": "a\x1bb"}])
def test_a_bad_field_is_marked_and_the_text_stays(db, typed):
    response = send(client_for(db), form_address(db), **typed)
    assert (response.status_code, notes_in(db)) == (400, [])
    assert ('id="operator-error"' in response.text, f"{SHOWN_NOTE}</textarea>" in response.text) == (
        True,
        True,
    )


@pytest.mark.parametrize(("query", "status"), [("", 400), ("event=unknown", 404)])
def test_it_needs_a_stored_event(db, query, status):
    assert client_for(db).get(f"/events/acknowledge?{query}").status_code == status


def test_a_busy_database_is_said_and_the_text_stays(db, monkeypatch):
    monkeypatch.setattr("web.pages.events.acknowledging._BUSY_TIMEOUT_S", 0.05)
    with closing(sqlite3.connect(db)) as other_program:
        other_program.execute("BEGIN IMMEDIATE")
        response = send(client_for(db), form_address(db))
    assert (response.status_code, "another program is writing" in response.text) == (503, True)
    assert f"{SHOWN_NOTE}</textarea>" in response.text
    assert send(client_for(db), form_address(db)).status_code == 303


def test_a_read_only_database_is_said_and_the_text_stays(db, monkeypatch):
    connect = database._connect  # root may write whatever a file's mode is, so SQLite is told instead
    monkeypatch.setattr(database, "_connect", lambda path, _, timeout_s: connect(path, "mode=ro", timeout_s))
    response = send(client_for(db), form_address(db))
    assert (response.status_code, "the database is read-only" in response.text) == (503, True)
    assert f"{SHOWN_NOTE}</textarea>" in response.text


def test_an_earlier_releases_database_is_upgraded_by_a_note_and_not_by_reading(tmp_path):
    db = shutil.copy(ROOT / "tests/stored/6/readings.sqlite", tmp_path / "old.db")
    before, client = db.read_bytes(), client_for(db)
    address = (
        f"/events/acknowledge?event={client.get('/api/events?unacknowledged=1').json['events'][0]['uuid']}"
    )
    assert (client.get(address).status_code, db.read_bytes() == before) == (200, True)
    assert client.get("/api/channel").json["series"]
    assert send(client, address).status_code == 303
    assert notes_in(db) == [("Duty desk", NOTE)]
    assert run("verify", "--db", db).returncode == 0


def test_a_running_posts_pages_only_read(trial):
    client = trial.client()
    assert "/events/acknowledge" not in client.get("/events").text
    assert client.get(form_address(trial.db)).status_code == 404


def test_a_form_with_no_token_writes_nothing(db):
    assert (send(client_for(db), form_address(db), token="").status_code, notes_in(db)) == (403, [])


@pytest.mark.parametrize("headers", [{"Host": "office.example"}, {"X-Forwarded-For": "192.0.2.7"}])
def test_pages_with_no_password_are_read_through_a_proxy_but_not_written(db, headers):
    with listener_with(None, more_hosts=["office.example"]) as listener:
        client = listener.guarded_app(database_pages(db, CampaignReader())).test_client()
        assert client.get("/events", headers=headers).status_code == 200
        response = send(client, form_address(db), headers)
        assert (response.status_code, "no password" in response.text, notes_in(db)) == (403, True, [])
        assert send(client, form_address(db)).status_code == 303


def test_behind_a_password_it_needs_that_and_any_host_name_still_does(db):
    with listener_with() as listener:
        client = listener.guarded_app(database_pages(db, CampaignReader())).test_client()
        named = {"Host": "office.example"}
        form = {"token": token_in(client.get("/login").text), "operator": "Stranger"}
        assert (client.post(form_address(db), data=form, headers=named).status_code, notes_in(db)) == (
            401,
            [],
        )
        assert send(client, form_address(db), named | basic(PASSWORD)).status_code == 303
