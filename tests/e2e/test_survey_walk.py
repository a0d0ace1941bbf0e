"""A whole survey in a real Chromium, from the plan to the printed reports."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE, phone, photograph
from tests.support.command import answer, serving
from tests.support.kits import INTERFERER, place, rehearsal
from tests.support.printed import printed

pytestmark = pytest.mark.slow


@pytest.fixture
def page():
    with phone() as page:
        yield page


def test_a_whole_zone_from_a_phone_to_the_reports(page, tmp_path):
    zone, note = 'Холм "<script>alert(1)</script>"', "=Берёзы <b>слева</b>"
    minutes = [(place(number), None) for number in range(1, 11) for _ in range(2)]
    config = rehearsal(tmp_path, [*minutes, (place(4), "HCHDT,358,T")], INTERFERER + "limit_dbuvm = 45\n")
    (tmp_path / "plan.csv").write_text(f"name;lat;lon\n{zone};53,9;27,5\n", "cp1251")
    (tmp_path / "zones.csv").write_text("name,lat,lon\nDale,53.95,27.5\n")

    def measure(number, transmitter, azimuth):
        expect(page.locator("#aim h2")).to_have_text(f"Next: place {number}, {transmitter}")
        page.get_by_label("Azimuth").fill(azimuth)
        page.get_by_role("button", name="Measure for 60 s").click()

    def tab(name):
        page.locator("#tabs").get_by_role("link", name=name).click()

    with serving("survey", "--config", config, "--speed", 200) as (_, url):
        page.goto(url)
        expect(page.locator("#where")).to_contain_text("Go 5.6 km at 0°")
        tab("Plan")
        page.get_by_text("Import zones").click()
        page.get_by_label("CSV, xlsx, GeoJSON or KML").set_input_files(tmp_path / "plan.csv")
        page.get_by_role("button", name="Import").click()
        page.locator("#zones select").select_option(zone)
        page.get_by_role("button", name="Go to this zone").click()
        expect(page.locator("#where")).to_contain_text(f"{zone} In the zone")
        expect(page.locator("#aim")).to_contain_text("60.0 dBµV/m")
        expect(page.locator("#aim-sheet")).to_contain_text("20.0 km, 0° true, 351° magnetic")

        page.locator("#place-details").click()
        page.get_by_role("textbox", name="Notes").fill(note)
        page.get_by_role("button", name="Close").click()
        for _ in range(2):  # what is typed must outlast the page's refreshing
            page.wait_for_event("response")
        photograph(page, "aiming")
        measure(1, "Ours", "352")
        for number in range(1, 11):
            if number > 1:
                measure(number, "Ours", "350,5")
            expect(page.locator("#verdict")).to_contain_text(f"Place {number}, Ours Covered")
            measure(number, "Theirs", "83")
            expect(page.locator("#verdict")).to_contain_text(f"Place {number}, Theirs 52.0 dBµV/m")
        expect(page.locator("#progress")).to_contain_text("Served")
        tab("Plan")
        expect(page.locator("#needs .badge")).to_have_text(["Served", "Over the limit"])

        fourth = page.locator("#places details", has_text="4 · Ours")
        fourth.locator("summary").click()
        fourth.get_by_label("Reason").fill("A lorry passed")
        fourth.get_by_role("button", name="Repeat").click()
        expect(page.locator("#progress")).to_contain_text("9 of 10 places")
        measure(4, "Ours", "")
        expect(page.locator("#verdict-sheet")).to_contain_text("10 of 10 places are covered")
        measure(11, "Ours", "40")
        page.get_by_role("button", name="Log an anomalous arrival").click()
        expect(page.locator("#verdict .headline")).to_have_text("Anomalous azimuth")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        photograph(page, "zone")

        tab("Reports")
        for name in ("Protocol, English, HTML", "Interference report, Русский, HTML"):
            with page.expect_download() as download:
                page.get_by_role("link", name=name).click()
            download.value.save_as(tmp_path / download.value.suggested_filename)

    reports = [tmp_path / "protocol-en.html", tmp_path / "interference-ru.html"]
    assert answer("verify", "--config", config, *reports)["verified"]
    protocol, interference = (printed(page, path) for path in reports)
    assert all("SHA-256" in sheet and "DEMO DATA" in sheet for sheet in protocol)
    assert all(text in "".join(protocol) for text in (zone, note, "A lorry passed", "Anomalous", "signature"))
    assert all(
        text in interference[0] for text in ("Есть превышение", "52,0 дБ(мкВ/м)", "60,0 дБ(мкВ/м)", "92°")
    )
    assert "неполон" not in interference[0]


def test_the_countdown_and_stopping_a_place(page, tmp_path):
    with serving("survey", "--config", rehearsal(tmp_path, [(place(1), None)])) as (_, url):
        page.goto(url)
        page.get_by_role("button", name="Measure for 60 s").click()
        expect(page.get_by_role("timer")).to_have_text(re.compile(r"[45][0-7] s"))
        photograph(page, "countdown")
        page.get_by_role("button", name="Stop").click()
        expect(page.locator("#verdict")).to_contain_text("stopped by hand")
