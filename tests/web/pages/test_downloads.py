"""Reports and keys as downloads."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html import unescape

import pytest

from core.model.errors import InputError
from core.model.keys import fingerprints_in
from core.model.message import Message
from edge.config.device_key import load_device_key
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.pdf import read_pdf
from tests.support.campaigns import HILL, OURS, THEIRS, campaign, store_campaign, visits
from tests.support.pages import client_for
from tests.support.printed import page_texts
from tests.support.records import execute
from web.app import create_app
from web.pages.database import database_pages
from web.reports.metadata import read_metadata

PDF = "/report/protocol/ru?format=pdf"


@pytest.mark.slow
def test_a_pdf_is_signed_and_has_the_heading_that_was_typed(db):
    response = client_for(db).get(f"{PDF}&number=12/3&addressee=<b>Министерство</b>")
    assert response.mimetype == "application/pdf"
    assert response.headers["Content-Disposition"] == "attachment; filename=protocol-ru.pdf"
    assert response.content_length == len(response.data)
    received = read_pdf(response.data)
    assert received.fingerprint == load_device_key().signing.public.fingerprint
    assert read_metadata(received.html).heading.number == "12/3"
    assert "<b>Министерство</b>" in page_texts(response.data)[0]


def test_a_heading_holds_for_one_download(db):
    client = client_for(db)
    assert read_metadata(client.get("/report/protocol/en?request=Please+check").text).heading.request
    assert read_metadata(client.get("/report/protocol/en?request=+").text).heading.request is None


def test_the_page_links_each_report_in_each_language_and_format(db):
    page = client_for(db).get("/reports").text
    for path in ("protocol/en", "protocol/ru", "interference/en", "interference/ru"):
        assert f'href="/report/{path}"' in page
        assert f'href="/report/{path}?format=pdf"' in page


def test_the_page_names_the_campaign_that_its_reports_are_about(tmp_path):
    db = store_campaign(tmp_path / "a.db", campaign(visits(OURS, [60])), name="Spring <b>")
    assert "<strong>Spring &lt;b&gt;</strong>" in client_for(db).get("/reports").text


@pytest.mark.parametrize("language", ["en", "ru"])
def test_the_main_button_gives_the_pdf_in_the_readers_language(db, language):
    page = client_for(db).get("/reports", headers={"Accept-Language": language}).text
    links = re.findall(r'class="button primary" href="(.*?)"', page)
    assert links == [f"/report/{kind}/{language}?format=pdf" for kind in ("protocol", "interference")]


@pytest.mark.parametrize(
    ("query", "said"), [("format=doc", "html or pdf"), ("number=" + "1" * 101, "number")]
)
def test_a_bad_query_is_refused_in_words(db, query, said):
    response = client_for(db).get(f"/report/protocol/en?{query}")
    assert (response.status_code, said in response.text) == (400, True)


@pytest.mark.parametrize("path", ["/report/protocol/en", PDF])
def test_data_that_fails_is_refused_on_a_page_that_does_not_ask_again(db, path):
    execute(db, "UPDATE readings SET u_dbuv = u_dbuv + 1")
    response = client_for(db).get(path)
    assert (response.status_code, "does not verify" in response.text) == (409, True)
    assert "Content-Disposition" not in response.headers
    assert "refresh-period-ms" not in response.text


def test_a_pdf_that_cannot_be_made_is_refused_each_time(db, monkeypatch):
    def lacking(html, key):
        raise InputError(Message("report.no_pdf"))

    monkeypatch.setattr("edge.reporting.issuer.make_pdf", lacking)
    for _ in range(2):
        response = client_for(db).get(PDF)
        assert (response.status_code, "dvbfield[pdf]" in response.text) == (409, True)


def test_a_second_pdf_holds_no_thread_while_the_first_is_made(db, monkeypatch):
    begun, may_end = threading.Event(), threading.Event()

    def held(html, key):
        begun.set()
        may_end.wait(30)
        return b"%PDF"

    monkeypatch.setattr("edge.reporting.issuer.make_pdf", held)
    with ThreadPoolExecutor() as pool:
        first = pool.submit(client_for(db).get, PDF)
        assert begun.wait(30)
        second, html = client_for(db).get(PDF), client_for(db).get("/report/protocol/en")
        may_end.set()
    assert (first.result().status_code, second.status_code, html.status_code) == (200, 503, 200)
    assert second.headers["Refresh"] == second.headers["Retry-After"]
    assert client_for(db).get(PDF).data == b"%PDF"


def test_the_public_key_is_offered_and_never_the_private_one(db):
    pem = client_for(db).get("/public-key").data
    assert fingerprints_in(pem) == [load_device_key().signing.public.fingerprint]
    assert b"PRIVATE" not in pem


def test_a_damaged_key_is_said(db, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    load_device_key().path.write_text("damaged")
    response = client_for(db).get("/public-key")
    assert (response.status_code, "device.key" in response.text) == (409, True)


@pytest.fixture
def two_campaigns(tmp_path):
    """The database, and its campaigns' UUIDs by name. Autumn is stored first, as a merge may leave it."""
    in_dale = visits(OURS, [60, 61], zone="Dale") + visits(THEIRS, [50], zone="Dale")
    autumn = campaign(in_dale, sites=[replace(HILL, name="Dale")])
    db = store_campaign(tmp_path / "a.db", autumn, "Autumn")
    store_campaign(db, campaign(visits(OURS, [70]), visits(THEIRS, [50])), "Spring")
    return db, dict(execute(db, "SELECT name, uuid FROM campaigns"))


def download_links(page):
    return [unescape(link) for link in re.findall(r'href="(/(?:report|export)/.*?)"', page)]


def test_every_campaign_is_listed_by_its_last_visit(two_campaigns):
    db, uuids = two_campaigns
    execute(db, "UPDATE visits SET time = '2031-10-01T10:00:00.000Z' WHERE zone = 'Dale'")
    page = client_for(db).get("/reports").text
    assert re.findall(r'href="/reports\?campaign=(.*?)"', page) == [uuids["Autumn"], uuids["Spring"]]
    assert re.findall(r"Places: (\d+)", page) == ["3", "2"]


@pytest.mark.parametrize(
    ("name", "zone", "other_zone"), [("Autumn", "Dale", "Hill"), ("Spring", "Hill", "Dale")]
)
def test_each_campaign_has_its_own_downloads(two_campaigns, name, zone, other_zone):
    db, uuids = two_campaigns
    client = client_for(db)
    links = download_links(client.get(f"/reports?campaign={uuids[name]}").text)
    assert len(links) == 12
    assert all(f"campaign={uuids[name]}" in link for link in links)
    for link in (link for link in links if "pdf" not in link and "/ru" not in link):
        response = client.get(link)
        assert (zone in response.text, other_zone in response.text) == (True, False), link
        assert uuids[name][:8] in response.headers["Content-Disposition"]


def test_an_address_with_no_campaign_gives_the_last_stored_under_its_old_name(two_campaigns):
    response = client_for(two_campaigns[0]).get("/export/csv")
    assert ("Hill" in response.text, "Dale" in response.text) == (True, False)
    assert response.headers["Content-Disposition"] == "attachment; filename=survey.csv"


def test_places_of_no_campaign_are_offered_beside_the_campaigns(db):
    client = client_for(
        store_campaign(db, campaign(visits(OURS, [70], zone="Vale"), sites=[replace(HILL, name="Vale")]))
    )
    assert 'href="/reports?campaign=-"' in client.get("/reports").text
    assert "/export/csv?campaign=-" in download_links(client.get("/reports?campaign=-").text)
    response = client.get("/export/csv?campaign=-")
    assert (response.status_code, "Vale" in response.text) == (200, False)


@pytest.mark.parametrize("path", ["/reports", "/report/protocol/en", "/export/csv"])
def test_an_unknown_campaign_is_never_answered_with_another(two_campaigns, path):
    assert client_for(two_campaigns[0]).get(f"{path}?campaign=Winter").status_code == 404


def test_a_campaign_with_no_places_offers_no_report(two_campaigns):
    page = client_for(store_campaign(two_campaigns[0], campaign(), "Winter")).get("/reports").text
    assert (download_links(page), page.count("/reports?campaign=")) == ([], 3)


def test_a_chosen_campaign_that_has_not_begun_leaves_the_others_to_choose(two_campaigns):
    pages = database_pages(two_campaigns[0], CampaignReader("Winter"))
    page = create_app(pages).test_client().get("/reports").text
    assert (download_links(page), page.count("/reports?campaign=")) == ([], 2)
