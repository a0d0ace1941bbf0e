"""The demo's tour, taken on a phone in Russian."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import faint_texts, fits_the_width, phone, photograph, small_targets
from tests.support.command import serving

pytestmark = pytest.mark.slow

STOPS = {
    "Карта": ".leaflet-container",
    "Отчёты": "#protocol",
    "Проверка передатчика": "#verdict",
    "Пост с тревогой": "#alarms li",
    "История за месяц": ".plot >> nth=0",
}


def test_the_tour_with_a_walk_to_the_second_place():
    with serving("demo") as (_, url), phone(locale="ru") as page:

        def visit(title):
            page.locator("a.stop", has_text=title).click(timeout=180_000)  # a post's card opens when ready
            expect(page.locator("#top header")).to_contain_text("Демо")

        def go_back():
            assert fits_the_width(page)
            page.locator("#tabs").get_by_role("link", name="Тур").click()
            expect(page).to_have_url(url)

        page.goto(url)
        visit("Измерить зону")
        expect(page.locator("#bearing.ok")).to_be_visible()
        page.locator("button[value=start]").click()
        expect(page.locator("#verdict.covered")).to_be_visible(timeout=60_000)
        expect(page.locator("#aim h2")).to_contain_text("место 2")
        photograph(page, "tour-walk")
        go_back()

        for title, shown in STOPS.items():
            visit(title)
            expect(page.locator(shown)).to_be_visible()
            go_back()
        assert fits_the_width(page)
        assert not faint_texts(page)
        assert not small_targets(page)
        photograph(page, "tour")
