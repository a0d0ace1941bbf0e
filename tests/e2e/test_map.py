"""The map in a real Chromium, at a phone's size."""

import io
from dataclasses import replace

import pytest
from PIL import Image
from playwright.sync_api import expect

from core.method.estimators.geodesy import destination
from core.method.rcc.assessment import assess
from core.model.position import Point
from tests.support.browser import chromium, fits_the_width, phone_in, photograph, served
from tests.support.campaigns import CENTRE, HILL, OURS, campaign, visits
from tests.support.map_files import BLUE, RED, files, picture, tile_file
from tests.web.pages.test_map import map_app, standing_survey
from web.pages.map import Crew

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def label(page, text):
    return page.locator(".map-label").filter(has=page.get_by_text(text, exact=True))


def spot(page, text):
    """Where the mark with this label is."""
    expect(label(page, text)).to_be_attached()
    return label(page, text).evaluate("e => { const box = e.getBoundingClientRect(); return [box.x, box.y] }")


def colour_at(page, x, y):
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB").getpixel((x, y))


def test_a_crew_finds_itself_and_reads_a_place(browser):
    site = replace(HILL, name="<b>Холм</b>")
    first, second = (
        visits(OURS, [e], zone=site.name, label=n, **destination(CENTRE, way, 40)._asdict())
        for e, n, way in ((60, "1", 270), (50, "2", 90))
    )
    survey = standing_survey(campaign(first, sites=(site,)), Crew(CENTRE, 30))
    with served(map_app(survey=survey)) as url, phone_in(browser, locale="ru") as page:
        responses, complaints = [], []
        page.on("response", lambda response: responses.append(response))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(f"{url}map")
        expect(label(page, site.name)).to_be_attached()
        expect(page.get_by_text("Границы неофициальные")).to_be_in_viewport(ratio=1)
        assert fits_the_width(page)
        assert all(response.url.startswith(url) for response in responses)
        assert sum(int(response.headers.get("content-length", 0)) for response in responses) < 500_000
        photograph(page, "map-all")

        page.get_by_role("button", name="Где я").click()
        expect(page.locator("#map-too-close")).to_be_visible()
        west = spot(page, "1")
        survey.results = assess(campaign(first, second, sites=(site,)))
        east = spot(page, "2")
        assert spot(page, "1") == west  # the view has stayed
        bar = page.locator("#map-scale span")
        metres_per_pixel = int(bar.inner_text().removesuffix(" м")) / bar.bounding_box()["width"]
        assert (east[0] - west[0]) * metres_per_pixel == pytest.approx(80, rel=0.03)

        page.mouse.click(*east)
        expect(page.locator(".leaflet-popup h2")).to_have_text("Место 2, зона «<b>Холм</b>»")
        expect(page.locator(".leaflet-popup")).to_contain_text("Вне зоны покрытия")
        expect(page.locator(".leaflet-popup")).to_contain_text("50,0")
        photograph(page, "map-place")

        page.get_by_role("button", name="Условные знаки").click()
        expect(page.locator("[data-kind='place not_covered']")).to_be_visible()
        expect(page.locator("[data-kind='post']")).to_be_hidden()
        moved_to = spot(page, "2")
        page.reload()
        assert spot(page, "2") == pytest.approx(moved_to, abs=2)
        assert not complaints


def test_a_coarse_tile_is_enlarged_across_the_antimeridian(browser, tmp_path):
    # At zoom 5, row 23 from the south holds 65° N. Column 31 ends at 180°, where column 0 begins.
    tiles = {(5, 31, 23): picture(RED), (5, 0, 23): picture(BLUE), (7, 0, 0): picture(RED)}
    masts = [
        replace(OURS, name=name, **Point(65, lon)._asdict()) for name, lon in (("W", 179.5), ("E", -179.5))
    ]
    survey = standing_survey(campaign(transmitters=tuple(masts), sites=()))
    app = map_app(None, files(tiles=tile_file(tmp_path / "a", tiles)), survey=survey)
    with served(app) as url, phone_in(browser, color_scheme="light") as page:
        page.goto(f"{url}map")
        (west_x, y), (east_x, _) = spot(page, "W"), spot(page, "E")
        assert 0 < west_x < east_x < 360
        page.wait_for_load_state("networkidle")
        assert [colour_at(page, x, y + 40) for x in (west_x, east_x)] == [RED, BLUE]


def test_with_no_fix_the_phone_gives_the_position(browser):
    survey = standing_survey(campaign(visits(OURS, [60])))
    here = {"latitude": CENTRE.lat, "longitude": CENTRE.lon}
    with (
        served(map_app(survey=survey)) as url,
        phone_in(browser, geolocation=here, permissions=["geolocation"]) as page,
    ):
        page.goto(f"{url}map")
        expect(page.locator("#map-notes")).to_contain_text("The crew's position is not known.")
        page.get_by_role("button", name="Where am I").click()
        expect(label(page, "1")).to_be_attached()
        page.get_by_role("button", name="Show all").click()
        expect(label(page, "Ours")).to_be_attached()
