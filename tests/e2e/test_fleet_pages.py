"""Head office's pages in a real Chromium, on a phone and on a desktop."""

import pytest
from playwright.sync_api import expect

from core.model.keys import SigningKey
from tests.support.browser import (
    DESKTOP,
    chromium,
    faint_texts,
    fits_the_width,
    phone_in,
    photograph,
    served,
    small_targets,
)
from tests.support.fleets import ago, at_work, hub_app, store_fleet
from tests.support.hubs import MadeUpPost, hear

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def names(page):
    return page.locator("#posts .name strong")


def test_many_posts_can_be_read_and_searched(browser, tmp_path):
    db = tmp_path / "hub.db"
    store_fleet(db, 59)
    hear(db, at_work(MadeUpPost("Козловичи" * 8), receiver_fault="вынут"), ago())
    with served(hub_app(db)) as url:
        for colours in ("light", "dark"):
            with phone_in(browser, locale="ru", color_scheme=colours) as page:
                page.goto(url)
                expect(names(page).first).to_be_in_viewport()
                assert (fits_the_width(page), faint_texts(page), small_targets(page)) == (True, [], [])
                photograph(page, f"fleet-{colours}")

        with phone_in(browser) as page:
            page.set_viewport_size(DESKTOP)
            page.goto(url)
            assert page.evaluate("document.documentElement.scrollHeight") < 3500
            page.locator("#count-offline").click()
            expect(names(page)).to_have_count(3)
            page.get_by_role("searchbox").fill("post 4")
            page.keyboard.press("Enter")
            expect(names(page)).to_have_text(["Post 42"])
            names(page).click()
            expect(page.locator("#verdict h2")).to_have_text("Offline")
            page.get_by_role("link", name="History").first.click()
            page.get_by_role("link", name="Back").click()
            expect(page.locator("#top h1")).to_have_text("Post 42")


def test_a_new_alarm_rises_to_the_top_and_a_new_key_is_accepted(browser, tmp_path):
    db = tmp_path / "hub.db"
    *_, last = store_fleet(db, 4)
    with served(hub_app(db)) as url, phone_in(browser) as page:
        page.goto(url)
        expect(names(page)).to_have_text(["Post 1", "Post 2", "Post 3", "Post 4"])
        last.key = SigningKey.generate()
        hear(db, at_work(last, alarms=[("signal_lost", 40)]), ago())
        page.evaluate("document.dispatchEvent(new Event('page:refresh'))")
        page.locator("#set-aside").click()
        page.get_by_role("link", name="Compare the keys").click()
        page.get_by_role("checkbox").check()
        assert (fits_the_width(page), faint_texts(page), small_targets(page)) == (True, [], [])
        page.get_by_role("button", name="Accept this key").click()
        expect(page.locator("#verdict")).to_contain_text("Signal lost")
        assert (fits_the_width(page), faint_texts(page), small_targets(page)) == (True, [], [])
        page.get_by_role("link", name="Back").click()
        expect(names(page)).to_have_text(["Post 1", "Post 4", "Post 2", "Post 3"])


def test_a_post_on_the_map_leads_to_its_page(browser, tmp_path):
    db = tmp_path / "hub.db"
    store_fleet(db, 1)
    with served(hub_app(db)) as url, phone_in(browser) as page:
        page.goto(f"{url}map")
        label = page.locator(".map-label")
        expect(label).to_be_attached()
        page.mouse.click(
            *label.evaluate("e => { const box = e.getBoundingClientRect(); return [box.x, box.y] }")
        )
        expect(page.locator(".leaflet-popup")).to_contain_text("Interference over the limit")
        page.get_by_role("link", name="Open the post").click()
        expect(page.locator("#top h1")).to_have_text("Post 1")
