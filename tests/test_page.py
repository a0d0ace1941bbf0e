"""The page in a real Chromium. Set DVBFIELD_SCREENSHOTS to a folder to keep the pictures."""

import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from storage.flags import Flag
from tests.command import serving
from tests.records import reading, store_place

PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1100, "height": 900}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
expect.set_options(timeout=20_000)


@pytest.fixture
def page():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page(viewport=PHONE)
        errors = []
        page.on("pageerror", errors.append)
        yield page
        assert not errors


def photograph(page, name):
    if folder := os.environ.get("DVBFIELD_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)


def contrast(locator):
    """WCAG 2's ratio between an element's text and its background."""

    def luminance(colour):
        parts = [int(part) / 255 for part in re.findall(r"\d+", colour)[:3]]
        linear = [part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4 for part in parts]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]

    colours = locator.evaluate("e => [getComputedStyle(e).color, getComputedStyle(e).backgroundColor]")
    dark, light = sorted(map(luminance, colours))
    return (light + 0.05) / (dark + 0.05)


def test_the_demo_on_a_phone(page):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    with serving("demo") as (_, url):
        page.goto(url)
        expect(page.locator("#demo")).to_contain_text("Demo data")
        expect(page.locator("#verdict h1")).to_have_text("Covered")
        expect(page.locator(".margin")).to_be_in_viewport(ratio=1)
        tops = [
            page.locator(name).bounding_box()["y"] for name in ("#verdict", "#field", "#envelope", "#zones")
        ]
        assert tops == sorted(tops)
        expect(page.locator(".plot .line")).to_have_count(4)
        badges = page.locator(".badge")
        expect(badges).to_have_text(["Not served", "Undecided", "Served"])
        assert len({badge.locator("path").get_attribute("d") for badge in badges.all()}) == 3
        assert min(map(contrast, badges.all())) >= 7
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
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
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        expect(page.locator("#offline")).to_be_hidden()
        server.terminate()
        expect(page.locator("#offline")).to_be_visible()
        photograph(page, "faults")
