"""The page of the monthly report and the CSV, and that no page gives a blank report."""

import re
from html import unescape

import pytest

from edge.reporting.campaign_reader import CampaignReader
from sdr.errors import ReceiverMissingError
from storage.database import open_store
from tests.support.hubs import MadeUpPost, hear
from tests.support.monthly import minutes
from tests.support.pages import client_for
from tests.support.posts import INTERFERER, Trial, by_minute, events_in, run_post
from tests.support.records import execute
from web.app import create_app
from web.pages import monthly
from web.pages.database import database_pages
from web.reports.metadata import read_metadata


@pytest.fixture
def db(tmp_path):
    run_post(tmp_path / "post.db", by_minute(60), 2)
    return tmp_path / "post.db"


@pytest.fixture
def hub(tmp_path):
    posts = [MadeUpPost("Брест <1>"), MadeUpPost("Dale")]
    hear(tmp_path / "hub.db", [post.round(minutes(0), 40, 60) for post in posts], minutes(1))
    return client_for(tmp_path / "hub.db"), posts


def test_the_page_offers_each_post_and_chooses_the_one_asked_for(hub):
    client, (brest, _) = hub
    assert 'href="/monthly"' in client.get("/reports").text
    page = client.get(f"/monthly?post={brest.uuid}").text
    assert page.count(f'<option value="{brest.uuid}" selected>Брест &lt;1&gt;</option>') == 2
    assert '<option value="2026-06" selected>June 2026</option>' in page


def test_a_report_on_one_post_or_on_all_has_its_heading(hub):
    client, (brest, dale) = hub
    one = client.get(f"/monthly/report/ru?post={brest.uuid}&month=2026-06&number=17/4")
    assert one.headers["Content-Disposition"].endswith(f"monthly-{brest.uuid[:8]}-2026-06-ru.html")
    stated = read_metadata(one.text)
    assert ([post.uuid for post in stated.monthly.posts], stated.heading.number) == ([brest.uuid], "17/4")
    stated = read_metadata(client.get("/monthly/report/en?post=&month=2026-06").text)
    assert [post.uuid for post in stated.monthly.posts] == [dale.uuid, brest.uuid]


@pytest.mark.parametrize(
    ("address", "reason"),
    [
        ("report/en?month=2026-05", "nothing was recorded in 2026-05"),
        ("report/en?month=June", "is not a month"),
        ("report/en?post=Nobody", "there is no post"),
        ("table?post=Dale&table=readings", "Merge a backup of the post"),
        ("table?post=Dale&start=2026-06-02", "no round was stored"),
        ("table?post=Dale&end=9999-12-31", "is not a time"),
    ],
)
def test_a_refusal_says_why(hub, address, reason):
    response = hub[0].get(f"/monthly/{address}")
    assert (response.status_code, "Content-Disposition" in response.headers) == (409, False)
    assert reason.lower() in response.text.lower()


def test_too_many_posts_are_refused_at_once_but_each_has_its_report(hub, monkeypatch):
    monkeypatch.setattr(monthly, "MOST_POSTS_FOR_A_PAGE", 1)
    client, _ = hub
    assert "would take too long" in client.get("/monthly/report/en").text
    assert '<option value="">' not in client.get("/monthly").text
    assert client.get("/monthly/report/en?post=Dale").status_code == 200


def test_a_second_report_on_all_is_told_to_ask_again(hub):
    with monthly._reporting_on_all:
        assert hub[0].get("/monthly/report/en").status_code == 503


def test_an_incomplete_table_is_given_only_after_saying_so(db):
    execute(db, "DELETE FROM readings WHERE place_id = 1")
    execute(db, "UPDATE places SET raw = 'thinned' WHERE id = 1")
    client = client_for(db)
    warning = client.get("/monthly/table?table=readings&start=2026-06-01&end=2026-06-01")
    assert "deleted to make room: 1." in warning.text
    rest = client.get(unescape(re.search(r'href="([^"]*anyway[^"]*)"', warning.text)[1]))
    assert (rest.mimetype, len(rest.text.splitlines())) == ("text/csv", 1 + 30)


def test_a_live_post_gives_its_month_and_its_readings_and_no_blank_document(tmp_path):
    with Trial(tmp_path / "post.db", by_minute(60)) as trial:
        trial.post.run(60)
        client = trial.client()
        assert 'href="/monthly"' in client.get("/").text
        assert "Availability: 100.00" in client.get("/monthly/report/en").text
        assert len(client.get("/export/readings", follow_redirects=True).text.splitlines()) == 1 + 60
        assert len(client.get("/export/csv", follow_redirects=True).text.splitlines()) == 1 + 2
        for address in ("report/protocol/en", "report/interference/ru?format=pdf", "export/kml"):
            assert client.get(f"/{address}").status_code == 409


def test_pages_that_are_served_for_an_event_still_export_that(tmp_path):
    run_post(db := tmp_path / "post.db", by_minute(60), 3, transmitters=[INTERFERER])
    (event,) = events_in(db, "interference")
    client = create_app(database_pages(db, CampaignReader(event.uuid))).test_client()
    assert client.get("/export/csv").text.startswith("\N{BYTE ORDER MARK}zone,place,")


def test_a_live_posts_open_gap_lasts_until_now(tmp_path):
    pages = []

    def air(channel, time_s):
        if time_s > 70 and not pages:
            pages.append(trial.client().get("/monthly/report/en?month=2026-06").text)
            trial.post.stop()
        if time_s >= 60:
            raise ReceiverMissingError("it is unplugged")
        return 60

    with Trial(tmp_path / "post.db", air) as trial:
        trial.post.run()
    assert "Availability: 0.00\xa0% of 30\xa0d 0\xa0h 0\xa0min" in pages[0]


def test_a_database_with_no_post_has_an_empty_page_and_no_report(tmp_path):
    with open_store(tmp_path / "empty.db", write=True):
        pass
    client = client_for(tmp_path / "empty.db")
    assert "No round has been stored yet." in client.get("/monthly").text
    for address in ("/monthly/report/en", "/monthly/table", "/report/protocol/en", "/export/csv"):
        assert client.get(address).status_code == 409
