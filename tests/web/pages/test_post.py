"""A post's pages and JSON."""

import pytest

from tests.support.pages import client_for
from tests.support.posts import INTERFERER, WANTED, Trial


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    def air(channel, time_s):
        return {40: 60, 41: 50, 44: None}[channel]

    settings = {"channels": [WANTED, {"channel": 44}], "post": {"name": '<b>Холм"\\'}}
    theirs = INTERFERER | {"name": "<script>"}
    with Trial(tmp_path_factory.mktemp("post") / "a.db", air, transmitters=[theirs], **settings) as trial:
        trial.post.run(30 * 12)
        yield trial


def test_the_json(trial):
    client = trial.client()
    status = client.get("/api/status").json
    assert [alarm["kind"] for alarm in status["alarms"]] == ["interference"]
    assert [(channel["role"], channel["day"]["e50_dbuvm"]) for channel in status["channels"]] == [
        ("wanted", 60),
        ("interferer", 50),
        ("quiet", 10),
    ]
    watch_id = status["channels"][1]["id"]
    past = client.get(f"/api/history/{watch_id}/hour?until=2026-06-01T03:07%2B03:00").json
    assert [(step["time"][11:16], step["e50_dbuvm"]) for step in past["steps"]] == [
        ("00:02", 50),
        ("00:05", 50),
    ]
    newest, second = client.get(f"/api/rounds/{watch_id}?limit=2").json["rounds"]
    assert client.get(f"/api/rounds/{watch_id}?before={newest['id']}").json["rounds"][0] == second
    assert len(client.get(f"/api/readings/{newest['uuid']}").json["readings"]) == 30
    first, *rest = client.get("/api/events").json["events"]
    assert client.get(f"/api/events?before={first['uuid']}").json["events"] == rest


def test_users_text_stays_text_on_every_page_live_or_not(trial):
    spans = [f"/history/{n}/{span}" for n in (1, 2, 3) for span in ("hour", "day", "week", "month", "year")]
    for client, first in ((trial.client(), "/"), (client_for(trial.db), "/post")):
        for path in (first, "/events", *spans):
            page = client.get(path).text
            names_post = path != "/events" or first == "/post"  # a running post's events are all its own
            assert ("&lt;b&gt;Холм" in page, "<b>" in page, "<script>" in page) == (names_post, False, False)


@pytest.mark.parametrize(
    ("path", "code"),
    [
        ("/api/history/9/day", 404),
        (f"/api/history/{10**30}/day", 404),
        ("/api/history/1/day?until=yesterday", 400),
        ("/api/history/1/year?until=0001-01-01", 400),
        ("/api/events?limit=0", 400),
        ("/api/rounds/1?before=²", 400),
        ("/api/readings/';--", 404),
    ],
)
def test_a_bad_request_gets_its_reason(trial, path, code):
    response = trial.client().get(path)
    assert (response.status_code, bool(response.json["error"])) == (code, True)


def test_an_events_report_takes_the_heading_that_is_typed(trial):
    client = trial.client()
    (uuid,) = (event["uuid"] for event in client.get("/api/events").json["events"] if event["reportable"])
    page = client.get("/events").text
    assert (f"/events/{uuid}/report/ru?format=pdf" in page, 'name="addressee"' in page) == (True, True)
    response = client.get(f"/events/{uuid}/report/en?number=17-A")
    assert f"interference-{uuid[:8]}-en.html" in response.headers["Content-Disposition"]
    assert ("17-A" in response.text, "<b>" in response.text, "<script>" in response.text) == (
        True,
        False,
        False,
    )


def test_only_evidence_is_served_as_evidence(trial):
    assert [trial.client().get(path).status_code for path in ("/evidence/..%2fa.db", "/evidence/a.db")] == [
        404
    ] * 2
