"""A post's pages in a real Chromium: values under a finger, zoom, events and local time."""

import re
from datetime import UTC, datetime
from math import log10

import pytest
from playwright.sync_api import expect

from sdr.errors import ReceiverMissingError
from tests.support import posts
from tests.support.browser import (
    chromium,
    contrast,
    faint_texts,
    fits_the_width,
    phone_in,
    photograph,
    served,
)
from tests.support.command import CHAIN, serving
from tests.support.printed import printed
from tests.support.scenes import ROOT

pytestmark = pytest.mark.slow

# At 01:00 UTC on this day, Berlin's clocks go back from 03:00 to 02:00.
START = datetime(2026, 10, 25, 0, 50, tzinfo=UTC)
HOUR = "history/1/hour?until=2026-10-25T01:29Z"  # from 00:30, so the post's minute N is step 20 + N
IN_BERLIN = {"timezone_id": "Europe/Berlin", "has_touch": True}
# A flat signal's share in the 30 kHz Gaussian filter, whose noise bandwidth is 1.064 times that.
IN_FILTER_DB = 10 * log10(1.064 * 30e3 / 7.61e6)


def air(channel, time_s):
    """The field is 60 dBµV/m plus the minute. There is no receiver in the fifth."""
    if 240 <= time_s < 300:
        raise ReceiverMissingError("вынут")
    return 60 + time_s // 60


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with posts.Trial(tmp_path_factory.mktemp("post") / "a.db", air, board=posts.Board(START)) as trial:
        trial.post.run(30 * 15)
        with served(trial.client().application) as url:
            yield url


def place_in(chart, across, up=0.5):
    """A point of a chart's plot, by its shares of the width and the height."""
    chart.scroll_into_view_if_needed()
    box = chart.locator(".plot").bounding_box()
    return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]


def values_of(chart):
    return " ".join(chart.locator("output").inner_text().split())


def test_a_finger_reads_values_in_local_time_across_the_end_of_summer(browser, url):
    with phone_in(browser, locale="ru", **IN_BERLIN) as page:
        page.goto(url + HOUR)
        chart, waterfall = page.locator("#field-chart"), page.locator("#field-waterfall")
        for plot in (chart, waterfall):
            expect(plot.locator("text.x")).to_have_text(["02:30", "02:45", "02:00", "02:15", "02:30"])

        page.touchscreen.tap(*place_in(chart, 22.5 / 60))
        assert values_of(chart).startswith("25.10.2026 02:52 – 02:53 UTC+2 Медиана 62,0 дБ(мкВ/м)")
        page.touchscreen.tap(*place_in(chart, 29.5 / 60))
        assert values_of(chart).startswith("25.10.2026 02:59 UTC+2 – 02:00 UTC+1 Медиана 69,0")
        photograph(page, "history")

        page.touchscreen.tap(*place_in(waterfall, 32.5 / 60, up=60.5 / 81))
        level = f"{72 + IN_FILTER_DB:.1f}".replace(".", ",")
        assert values_of(waterfall) == f"25.10.2026 02:02 – 02:03 UTC+1 628,0 МГц {level} дБ(мкВ)"
        assert chart.locator(".cursor").evaluate("e => e.style.getPropertyValue('--x')") == waterfall.locator(
            ".cursor"
        ).evaluate("e => e.style.getPropertyValue('--x')")
        assert (fits_the_width(page), faint_texts(page)) == (True, [])


def test_a_pinch_and_the_buttons_zoom_to_finer_steps(browser, url):
    with phone_in(browser, **IN_BERLIN) as page:
        page.goto(url + "history/1/4hours?until=2026-10-25T02:59Z")
        window, chart = page.locator("#window p"), page.locator("#field-chart")
        expect(window).to_contain_text("step 2 min")
        x, y = place_in(chart, 45.7 / 120)  # 00:31 UTC
        touch = page.context.new_cdp_session(page)
        for kind, half_px in (("touchStart", 20), ("touchMove", 25), ("touchMove", 60)):
            fingers = [{"x": x - half_px, "y": y}, {"x": x + half_px, "y": y}]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        expect(window).to_have_text(re.compile(r"02:0[1-3]\sUTC\+2 – .* 02:0[1-3]\sUTC\+1 · step 1 min"))

        page.goto(url + HOUR)
        page.touchscreen.tap(*place_in(chart, 22.5 / 60))  # 00:52 UTC
        page.get_by_role("link", name="Zoom in").tap()
        expect(window).to_have_text(re.compile(r"02:46\sUTC\+2 – .* 02:01\sUTC\+1"))
        assert "02:52 – 02:53 UTC+2 Median 62.0" in values_of(chart)
        page.get_by_role("link", name="Earlier", exact=True).tap()
        expect(window).to_have_text(re.compile(r"02:31\sUTC\+2 – .* 02:46\sUTC\+2"))
        page.go_back()
        expect(window).to_contain_text("02:01")


def test_the_mouse_and_the_keys_do_the_same(browser, url):
    with phone_in(browser, timezone_id="Asia/Kathmandu") as page:  # 5:45 ahead
        page.goto(url + HOUR)
        chart = page.locator("#field-chart")
        page.mouse.move(*place_in(chart, 21.5 / 60))
        assert "06:36 – 06:37 UTC+5:45 Median 61.0" in values_of(chart)
        chart.press("ArrowRight")
        assert "Median 62.0" in values_of(chart)
        chart.press("ArrowRight")
        chart.press("ArrowRight")
        assert values_of(chart).endswith("No readings Gap: receiver")
        chart.press("-")
        expect(page.locator("#window p")).to_contain_text("step 2 min")
        chart.press("Escape")
        expect(chart.locator("output")).to_be_hidden()


def test_an_event_leads_to_its_mark_and_back(browser, url):
    with phone_in(browser, **IN_BERLIN) as page:
        page.goto(url + "events")
        page.get_by_role("listitem").filter(has_text="Gap: receiver").get_by_text("On the chart").tap()
        mark = page.locator(".marks a:target")
        expect(mark).to_have_text("Gap: receiver")
        box = mark.locator("line").last.bounding_box()
        middle = (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        assert middle[0] == pytest.approx(place_in(page.locator("#field-chart"), 0.5)[0], abs=5)
        page.touchscreen.tap(*middle)
        expect(page.locator("li:target")).to_contain_text("Gap: receiver")


def test_an_indicative_post_is_marked_on_every_page(browser, tmp_path):
    with posts.Trial(tmp_path / "a.db", **posts.indicative(posts.by_minute(60))) as trial:
        trial.post.run(31)
        with (
            served(trial.client().application) as url,
            phone_in(browser, locale="ru", has_touch=True) as page,
        ):
            page.goto(url)
            expect(page.locator("#verdict h2")).to_have_text("Не откалиброван")
            expect(page.locator(".channel .badge")).to_have_text("Ориентировочно, ±8 дБ")
            expect(page.locator(".channel .huge")).to_have_text("≈ 60")
            assert (contrast(page.locator(".channel .badge")) >= 7, fits_the_width(page)) == (True, True)
            page.touchscreen.tap(*place_in(page.locator("#spectrum-1"), 0.5))
            level = f"{60 + IN_FILTER_DB:.1f} дБ(мкВ), ориентировочно".replace(".", ",")
            assert values_of(page.locator("#spectrum-1")) == f"626 МГц Уровень {level}"
            photograph(page, "indicative")

            page.get_by_role("link", name="История").tap()
            expect(page.locator(".panel .caveat")).to_contain_text("±8 дБ")
            waterfall = page.locator("#indicative_field-waterfall")
            page.touchscreen.tap(*place_in(waterfall, 58.5 / 60))
            assert (values_of(waterfall).endswith(level), fits_the_width(page)) == (True, True)


def test_a_stored_post_gives_an_events_report(browser, tmp_path):
    db = posts.run_post(tmp_path / "a.db", posts.by_minute(50), 3, transmitters=[posts.INTERFERER]).db
    with serving("serve", "--db", db) as (_, url), phone_in(browser) as page:
        page.goto(url)
        page.get_by_role("link", name="Posts").click()
        expect(page.locator("#verdict h2")).to_have_text("Not live")
        page.get_by_role("link", name="History").click()
        expect(page.locator("#field-waterfall image")).to_be_visible()
        page.get_by_role("link", name="Year").click()
        expect(page.locator("#window p")).to_contain_text("step 24 h")
        page.locator("#events summary").click()
        with page.expect_download() as download:
            page.get_by_role("link", name="Русский, HTML").click()
        download.value.save_as(tmp_path / "event.html")
        assert "Донесение поста радиоконтроля о помехах" in "".join(printed(page, tmp_path / "event.html"))


def test_a_running_post_shows_its_alarm_by_itself(browser, tmp_path):
    (tmp_path / "s.toml").write_text("[alarms]\nhold_s = 0")
    flags = [
        "--role",
        "interferer",
        "--speed",
        20,
        "--db",
        tmp_path / "a.db",
        "--config",
        tmp_path / "s.toml",
    ]
    with serving("run", ROOT / "recordings/dvbt-2k", *CHAIN, *flags) as (_, url), phone_in(browser) as page:
        page.goto(url)
        for part in ("#verdict", "#alarms"):
            expect(page.locator(part)).to_contain_text("Interference over the limit on 626")
        expect(page.locator("#health")).to_contain_text("MB used")
        assert (fits_the_width(page), faint_texts(page)) == (True, [])
        photograph(page, "post")
