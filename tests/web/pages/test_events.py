"""The filters of the events, on the page and in JSON."""

import re
from datetime import timedelta
from html import unescape
from uuid import uuid4

import pytest

from tests.support.hubs import MadeUpPost, hear
from tests.support.pages import client_for
from tests.support.posts import START

HILL, DALE = MadeUpPost("Hill"), MadeUpPost("Dale & <b>")
LATER_SERIES = str(uuid4())


def at(hours):
    return START + timedelta(hours=hours)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Each event's detail is a letter, in order of time. The first day is 1 June."""
    db = tmp_path_factory.mktemp("events") / "hub.db"
    moved = {"series": LATER_SERIES, "series_started": "2026-06-03T00:00:00.000Z"}
    events = [
        HILL.event("interference", at(1), at(2), 41, detail="a"),
        DALE.event("signal_lost", at(3), None, 40, detail="b"),
        HILL.event("gap", at(23), at(25), detail="c", cause="power"),
        DALE.event("interference", at(30), at(31), 41, detail="d"),
        HILL.event("clock_step", at(48), at(48), detail="e", **moved),
    ]
    hear(db, events[::-1], at(50))
    return client_for(db)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("", "edcba"),
        ("post=&kind=&since=&open=0", "edcba"),
        ("post=Hill", "eca"),
        pytest.param(f"post={HILL.uuid}", "eca", id="a post's UUID"),
        pytest.param(f"post={LATER_SERIES}", "eca", id="a series' UUID"),
        ("post=Dale+%26+<b>", "db"),
        ("post=Nowhere", ""),
        ("kind=interference", "da"),
        ("kind=alarm", "dba"),
        ("freq_mhz=626", "b"),
        ("freq_mhz=634.0&post=Hill", "a"),
        ("open=1", "b"),
        ("since=2026-06-02&until=2026-06-02", "dcb"),
        ("until=2026-06-01", "cba"),
        ("since=2026-06-03", "eb"),
        ("until=2026-06-02T00:00%2B03:00", "ba"),
    ],
)
def test_a_filter_chooses_the_same_events_on_the_page_and_in_json(client, query, expected):
    assert "".join(event["detail"] for event in client.get(f"/api/events?{query}").json["events"]) == expected
    page = client.get(f"/events?{query}").text
    assert "".join(re.findall(r"<p>([a-e])</p>", page)) == expected
    assert "<b>" not in page


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("kind=rain", "under_emed"),
        ("freq_mhz=nan", "freq_mhz"),
        ("open=maybe", "open must be"),
        ("since=yesterday", "since must be"),
        ("until=9999-12-31", "until must be"),
        ("since=2026-06-02&until=2026-06-01", "ends before it begins"),
    ],
)
def test_a_bad_filter_is_refused_in_words(client, query, said):
    for path in ("/events", "/api/events"):
        response = client.get(f"{path}?{query}")
        assert (response.status_code, said in response.text) == (400, True)


def test_the_filters_survive_paging(tmp_path):
    posts = MadeUpPost("Hill"), MadeUpPost("Dale")
    events = [
        post.event("gnss", at(n), at(n + 0.5), detail=f"{post.name}{n}") for n in range(60) for post in posts
    ]
    hear(tmp_path / "hub.db", events, at(60))
    client = client_for(tmp_path / "hub.db")

    def follow(page, label):
        return client.get(unescape(re.search(rf'href="([^"]*)">{label}<', page)[1])).text

    first = client.get("/events?post=Hill&kind=gnss").text
    second = follow(first, "Earlier")
    assert re.findall(r"<p>([A-Za-z]+\d+)</p>", first + second) == [f"Hill{n}" for n in reversed(range(60))]
    assert "<p>Dale" not in follow(second, "Latest")
    assert '<option value="gnss" selected>' in second


def test_two_posts_of_one_name_can_be_told_apart(tmp_path):
    posts = MadeUpPost("Hill", signs=False), MadeUpPost("Hill", signs=False)
    hear(tmp_path / "hub.db", [post.event("gnss", START, detail=post.uuid) for post in posts])
    client = client_for(tmp_path / "hub.db")
    for post in posts:
        assert f'value="{post.uuid}">Hill ({post.uuid[:8]})<' in client.get("/events").text
        assert [event["detail"] for event in client.get(f"/api/events?post={post.uuid}").json["events"]] == [
            post.uuid
        ]
