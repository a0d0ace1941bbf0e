"""A real Chromium at a phone's size. Set DVBFIELD_SCREENSHOTS to a folder to keep the pictures."""

import os
import re
import shutil
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright
from werkzeug.serving import make_server

PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1100, "height": 900}
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
expect.set_options(timeout=20_000)


@contextmanager
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@contextmanager
def phone_in(browser, **options):
    """A page on which no script may fail. The options are Playwright's, such as `locale`."""
    with browser.new_context(viewport=PHONE, **options) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", errors.append)
        yield page
        assert not errors


@contextmanager
def phone(**options):
    with chromium() as browser, phone_in(browser, **options) as page:
        yield page


@contextmanager
def served(app):
    """The address of a WSGI application, served by this process on loopback."""
    server = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.port}/"
    finally:
        server.shutdown()
        server.server_close()


def photograph(page, name):
    if folder := os.environ.get("DVBFIELD_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)


def fits_the_width(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def contrast_between(*colours):
    """WCAG 2's ratio between two colours, each "rgb(r, g, b)"."""

    def luminance(colour):
        parts = [int(part) / 255 for part in re.findall(r"\d+", colour)[:3]]
        linear = [part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4 for part in parts]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]

    dark, light = sorted(map(luminance, colours))
    return (light + 0.05) / (dark + 0.05)


def contrast(locator):
    """The ratio between an element's text and its own background."""
    colours = locator.evaluate("e => [getComputedStyle(e).color, getComputedStyle(e).backgroundColor]")
    return contrast_between(*colours)


_TEXT_COLOURS = """() => [...document.querySelectorAll("body *:not(:disabled, option)")]
  .filter((e) => e.checkVisibility() && [...e.childNodes].some((n) => n.nodeType === 3 && n.data.trim()))
  .map((e) => {
    let ground = e;
    while (getComputedStyle(ground).backgroundColor === "rgba(0, 0, 0, 0)") ground = ground.parentElement;
    const ink = getComputedStyle(e)[e instanceof SVGElement ? "fill" : "color"];
    return [e.textContent.trim(), ink, getComputedStyle(ground).backgroundColor];
  })"""
_TARGET_SIZES = """() => [...document.querySelectorAll("a, button, summary, select, textarea, input")]
  .filter((e) => e.checkVisibility())
  .map((e) => [e.outerHTML.slice(0, 120), (e.closest("label") ?? e).getBoundingClientRect()])"""


def faint_texts(page):
    """The texts that are shown with a contrast under 7:1."""
    return [text for text, *colours in page.evaluate(_TEXT_COLOURS) if contrast_between(*colours) < 7]


def small_targets(page):
    """The links and controls that are under 44 px either way."""
    return [html for html, box in page.evaluate(_TARGET_SIZES) if min(box["width"], box["height"]) < 43.5]
