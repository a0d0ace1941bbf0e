"""Reports and keys as downloads."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from core.model.errors import InputError
from core.model.keys import fingerprints_in
from core.model.message import Message
from edge.config.device_key import load_device_key
from edge.reporting.pdf import read_pdf
from tests.support.campaigns import OURS, campaign, store_campaign, visits
from tests.support.pages import client_for
from tests.support.printed import page_texts
from tests.support.records import execute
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
