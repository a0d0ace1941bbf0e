"""The order of events: of recording at a post, and of time wherever other posts' have come in."""

from datetime import timedelta

import pytest

from core.model.monitoring import EventKind
from edge.tools.merge import merge
from storage import history
from storage.database import open_store
from storage.events import active_alarms, events_during, newest_events
from tests.support.command import answer
from tests.support.hubs import MadeUpPost, hear
from tests.support.pages import client_for
from tests.support.posts import START, Board, by_minute, run_post
from tests.support.records import execute


def at(minutes):
    return START + timedelta(minutes=minutes)


def newest(db, *arguments):
    with open_store(db) as store:
        return newest_events(store, *arguments)


def losing_its_signal(db, name, hours):
    run_post(db, by_minute(70, None), 4, post={"name": name}, board=Board(at(60 * hours)))
    return db


def test_merged_events_go_by_time_everywhere(tmp_path):
    late, early = (
        losing_its_signal(tmp_path / "a.db", "Late", 5),
        losing_its_signal(tmp_path / "b.db", "Early", 0),
    )
    merge([late, early], db := tmp_path / "all.db")
    assert [event.post for event in newest(db, 9)] == ["Late", "Late", "Early", "Early"]  # an alarm and a gap
    assert [event["post"] for event in answer("events", "--db", db, "--last", 1)["events"]] == ["Late"]
    assert client_for(db).get("/api/events?limit=1").json["events"][0]["post"] == "Late"
    rows = client_for(db).get("/events").text.partition('id="events"')[2]
    assert rows.index("Late</strong>") < rows.index("Early</strong>")


def test_a_post_keeps_the_order_of_recording_when_its_clock_goes_back(tmp_path):
    db = losing_its_signal(losing_its_signal(tmp_path / "a.db", "Hill", 5), "Hill", 0)
    recorded = [uuid for (uuid,) in execute(db, "SELECT uuid FROM events ORDER BY id DESC")]
    events = newest(db, 99)
    assert [event.uuid for event in events] == recorded
    assert events[0].start < events[-1].start
    assert newest(db, 99, recorded[1]) == events[2:]


@pytest.fixture
def heard(tmp_path):
    """Alarms that came in no order, three of them of one moment. A detail is its minute."""
    post = MadeUpPost("Hill")
    alarms = [post.event("signal_lost", at(n), channel=40, detail=str(n)) for n in (5, 1, 9, 5, 3, 5, 7)]
    hear(tmp_path / "hub.db", [post.round(START, 40, 70), *alarms], at(10))
    return tmp_path / "hub.db"


@pytest.mark.parametrize("limit", [1, 2, 3])
def test_paging_by_time_loses_and_doubles_none(heard, limit):
    found = []
    while page := newest(heard, limit, found[-1].uuid if found else None):
        found += page
    assert [event.detail for event in found] == list("9755531")
    assert len({event.uuid for event in found}) == 7


def test_open_alarms_and_a_charts_events_go_by_time_too(heard):
    with open_store(heard) as store:
        assert [alarm.detail for alarm in active_alarms(store)] == list("9755531")
        marked = events_during(store, history.watches(store)[0], "2026", "2027", 2)
    assert [(event.kind, event.detail) for event in marked] == [(EventKind.SIGNAL_LOST, n) for n in "97"]
