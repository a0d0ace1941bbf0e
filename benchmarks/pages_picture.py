"""Make the README's picture from the demo's tour: `python -m benchmarks.pages_picture`."""

import io

from PIL import Image, ImageDraw, ImageOps
from playwright.sync_api import expect

from tests.support.browser import chromium, phone_in
from tests.support.command import serving
from tests.support.scenes import ROOT

SCALE = 1.5
GAP_PX, CORNER_PX, EDGE_PX = 36, 24, 3
PLACES = 6
WAIT_MS = 180_000


def survey(page):
    page.locator("#stop-survey").click()
    for number in range(2, PLACES + 2):
        expect(page.locator("#bearing.ok")).to_be_visible()
        page.locator("button[value=start]").click()
        expect(page.locator("#aim h2")).to_contain_text(f"Next: place {number}", timeout=WAIT_MS)
        page.wait_for_timeout(3000)  # the antenna turns to the mast


def history(page):
    page.emulate_media(color_scheme="dark")
    page.locator("#stop-readings").click(timeout=WAIT_MS)
    page.locator(".card", has=page.locator(".plot")).first.evaluate(
        "card => scrollBy(0, card.getBoundingClientRect().top - 96)"
    )


def survey_map(page):
    page.locator("#stop-map").click()
    expect(page.get_by_text("Hilltop")).to_be_visible()
    page.wait_for_timeout(2000)  # the outlines come last


def screens():
    with serving("demo") as (_, url), chromium() as browser:
        for go_to in (survey, history, survey_map):
            with phone_in(browser, locale="en", device_scale_factor=SCALE) as page:
                page.goto(url)
                go_to(page)
                yield Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def side_by_side(pictures):
    """Each in a rounded frame, on a clear ground, so that it suits a light page and a dark one."""
    framed = [ImageOps.expand(picture, EDGE_PX) for picture in pictures]
    width, height = framed[0].size
    box, shape = (0, 0, width - 1, height - 1), Image.new("1", (width, height))
    ImageDraw.Draw(shape).rounded_rectangle(box, CORNER_PX, fill=1)
    sheet = Image.new("RGBA", (len(framed) * (width + GAP_PX) - GAP_PX, height))
    for number, picture in enumerate(framed):
        ImageDraw.Draw(picture).rounded_rectangle(box, CORNER_PX, outline="#7b8594", width=EDGE_PX)
        sheet.paste(picture, (number * (width + GAP_PX), 0), shape)
    return sheet


if __name__ == "__main__":
    path = ROOT / "docs" / "pages.png"
    side_by_side(list(screens())).quantize(dither=Image.Dither.NONE).save(path, optimize=True)
    print(f"{path}: {path.stat().st_size / 1e3:.0f} kB")
