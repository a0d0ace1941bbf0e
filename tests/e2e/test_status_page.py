"""The pages of a database in a real Chromium: the latest readings, and the reports."""

import shutil

import pytest
from playwright.sync_api import expect

from core.model.flags import Flag
from edge.reporting.campaign_reader import CampaignReader
from tests.support.browser import (
    DESKTOP,
    contrast,
    faint_texts,
    fits_the_width,
    phone,
    photograph,
    served,
    small_targets,
)
from tests.support.command import serving
from tests.support.printed import page_texts
from tests.support.records import execute, reading, store_place
from tests.support.scenes import ROOT
from web.app import create_app
from web.pages.database import database_pages

pytestmark = pytest.mark.slow


@pytest.fixture
def page():
    with phone() as page:
        yield page


def test_the_demo_on_a_phone(page):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    with serving("demo") as (_, url):
        page.goto(url + "status")
        expect(page.locator("#demo")).to_contain_text("Demo data")
        expect(page.locator("#verdict h1")).to_have_text("Covered")
        expect(page.locator(".margin")).to_be_in_viewport(ratio=1)
        tops = [
            page.locator(name).bounding_box()["y"] for name in ("#verdict", "#field", "#envelope", "#zones")
        ]
        assert tops == sorted(tops)
        expect(page.locator(".plot .line")).to_have_count(5)
        badges = page.locator(".badge")
        expect(badges).to_have_text(["Not served", "Undecided", "Served"])
        assert len({badge.locator("path").get_attribute("d") for badge in badges.all()}) == 3
        assert min(map(contrast, badges.all())) >= 7
        assert fits_the_width(page)
        photograph(page, "phone")
        page.set_viewport_size(DESKTOP)
        photograph(page, "desktop")
    assert all(address.startswith(url) for address in requested)


def test_the_page_follows_the_database_and_notices_a_lost_instrument(page, tmp_path):
    db = tmp_path / "a.db"
    store_place(db, [reading(60)])
    with serving("serve", "--db", db) as (server, url):
        page.goto(url)
        expect(page.locator(".margin")).to_have_text("4.8 dB above Emed")
        store_place(
            db, [reading(50), reading(None, flags=(Flag.OVERLOAD,))], zone="<img src=x>" + "long" * 30
        )
        expect(page.locator(".margin")).to_have_text("5.2 dB below Emed")
        expect(page.locator("#flags")).to_contain_text("overloaded")
        expect(page.locator("#zones")).to_contain_text("<img src=x>")
        assert fits_the_width(page)
        expect(page.locator("#offline")).to_be_hidden()
        server.terminate()
        expect(page.locator("#offline")).to_be_visible()
        photograph(page, "faults")


def test_a_pdf_with_a_typed_heading_on_a_phone(page, tmp_path):
    store_place(db := tmp_path / "a.db", [reading(60)])
    with serving("serve", "--db", db) as (_, url):
        page.goto(url)
        page.get_by_role("link", name="Reports").click()
        page.get_by_text("Heading of the reports").click()
        page.get_by_label("Number").fill("12/3 & 4")
        page.get_by_label("Addressee").fill("Министерство связи")
        page.wait_for_event("response")  # the frame has been refreshed
        expect(page.get_by_label("Addressee")).to_be_focused()
        assert fits_the_width(page)
        photograph(page, "heading")
        with page.expect_download(timeout=120_000) as download:
            page.get_by_role("link", name="Protocol, Русский, PDF").click()
        assert download.value.suggested_filename == "protocol-ru.pdf"
        first_page = page_texts(download.value.path().read_bytes())[0]
        assert "12/3 & 4" in first_page
        assert "Министерство связи" in first_page

        execute(db, "UPDATE readings SET u_dbuv = 70")
        page.get_by_role("link", name="Protocol, English, PDF").click()
        expect(page.locator("#refused")).to_contain_text("does not verify")
        assert fits_the_width(page)
        photograph(page, "refused")


def test_a_databases_pages_can_be_read_and_touched_by_day_and_at_night(page, tmp_path):
    db = shutil.copy(ROOT / "tests/stored/5/readings.sqlite", tmp_path / "a.db")
    with served(create_app(database_pages(db, CampaignReader()), language="ru")) as url:
        for path in ("", "reports", "inspections", "missing"):
            page.goto(url + path)
            page.evaluate("document.querySelectorAll('main details').forEach((part) => part.open = true)")
            for scheme in ("light", "dark"):
                page.emulate_media(color_scheme=scheme)
                assert (faint_texts(page), small_targets(page), fits_the_width(page)) == ([], [], True)
