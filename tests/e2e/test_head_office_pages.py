"""Events and channels of many posts, in a browser at a phone's size."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from storage.database import open_store
from tests.support.browser import faint_texts, fits_the_width, phone, photograph, served, small_targets
from tests.support.channel_history import add_series
from tests.support.hubs import MadeUpPost, hear
from tests.support.pages import client_for
from tests.support.posts import START

pytestmark = pytest.mark.slow


def assert_fits_a_phone(page, name):
    photograph(page, name)
    assert (fits_the_width(page), faint_texts(page), small_targets(page)) == (True, [], [])


def test_an_event_is_found_by_the_phones_own_day_and_acknowledged(tmp_path):
    post = MadeUpPost("Hill")
    times = {"Late on the 1st": 20.5, "Early on the 2nd": 21.5, "Early on the 3rd": 45.5}  # in Minsk, UTC+3
    starts = {detail: START + timedelta(hours=hours) for detail, hours in times.items()}
    hear(
        tmp_path / "hub.db", [post.event("gnss", start, start, detail=name) for name, start in starts.items()]
    )
    app = client_for(tmp_path / "hub.db").application
    with served(app) as url, phone(timezone_id="Europe/Minsk") as page:
        page.goto(f"{url}events")
        page.get_by_text("Filter the events").click()
        for label in ("First day", "Last day"):
            page.get_by_label(label).fill("2026-06-02")
        assert_fits_a_phone(page, "event-filter")
        page.get_by_role("button", name="Show the events").click()
        expect(page.locator("#events li")).to_have_count(1)
        page.get_by_role("link", name="Acknowledge").click()
        page.get_by_label("Your name").fill("Duty desk")
        page.get_by_label("Note").fill("The cable was loose.")
        assert_fits_a_phone(page, "acknowledge")
        page.get_by_role("button", name="Acknowledge").click()
        expect(page.locator("#chosen-filters")).to_contain_text("2026-06-02 00:00")
        expect(page.locator("#events li")).to_contain_text("Early on the 2nd")
        expect(page.locator(".acknowledgement")).to_contain_text("The cable was loose.")


def test_a_channel_of_many_posts_is_read_and_zoomed(tmp_path):
    with open_store(tmp_path / "all.db", write=True) as store, store.atomic():
        for number in range(15):
            fields = {60 * hour: 40 + 12 * (number == 9 and hour == 23) for hour in range(24)}
            add_series(store, f"Верхнедвинский район, пост {number}", fields, limit_dbuvm=45.7)
    app = client_for(tmp_path / "all.db").application
    with served(app) as url, phone(locale="ru") as page:
        page.goto(f"{url}channels")
        assert_fits_a_phone(page, "channel-day")
        page.emulate_media(color_scheme="dark")
        assert_fits_a_phone(page, "channel-night")
        page.locator("#rise-chart").press("End")
        values = page.locator("#rise-chart output")
        expect(values).to_contain_text("пост 912,0")
        assert fits_the_width(page)
        page.locator("#rise-chart").press("+")
        expect(page.locator("#window > p")).to_contain_text("10 мин")
        assert "freq_mhz=626" in page.url
