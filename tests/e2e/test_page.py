"""A survey and a post in a real Chromium."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from sdr.errors import ReceiverError
from tests.support import posts
from tests.support.browser import PHONE, contrast, phone, photograph
from tests.support.command import CHAIN, answer, serving
from tests.support.kits import INTERFERER, place, rehearsal
from tests.support.scenes import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture
def page():
    with phone() as page:
        yield page


def printed(page, path):
    """The text of each A4 page of a report, which must have loaded nothing and overflowed nowhere."""
    if not shutil.which("pdftotext"):
        pytest.skip("poppler's pdftotext is not on PATH")
    page.goto("about:blank")  # a live page would go on asking for itself
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.set_viewport_size({"width": round(178 / 25.4 * 96), "height": 1000})
    page.emulate_media(media="print")
    page.goto(path.as_uri())
    assert requested == [path.as_uri()]
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    pdf = Path(os.environ.get("DVBFIELD_SCREENSHOTS", path.parent), f"{path.stem}.pdf")
    page.pdf(path=pdf, prefer_css_page_size=True)
    assert "(A4)" in subprocess.check_output(["pdfinfo", pdf], text=True)
    return subprocess.check_output(["pdftotext", "-layout", pdf, "-"], text=True).split("\f")[:-1]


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

    with serving("survey", "--config", config, "--speed", 200) as (_, url):
        page.goto(url)
        expect(page.locator("#where")).to_contain_text("Go 5.6 km at 0°")
        page.get_by_text("Import zones").click()
        page.get_by_label("CSV, xlsx, GeoJSON or KML").set_input_files(tmp_path / "plan.csv")
        page.get_by_role("button", name="Import").click()
        page.locator("#plan select").first.select_option(zone)
        page.get_by_role("button", name="Go to this zone").click()
        expect(page.locator("#where")).to_contain_text(f"{zone} In the zone")
        expect(page.locator("#aim")).to_contain_text("60.0 dBµV/m")
        expect(page.locator("#aim")).to_contain_text("20.0 km, 0° true, 351° magnetic")

        page.get_by_label("Notes").fill(note)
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
        expect(page.locator("#needs .badge")).to_have_text(["Served", "Over the limit"])

        fourth = page.locator("#places details", has_text="4 · Ours")
        fourth.locator("summary").click()
        fourth.get_by_label("Reason").fill("A lorry passed")
        fourth.get_by_role("button", name="Repeat").click()
        expect(page.locator("#needs")).to_contain_text("measure 1 more")
        measure(4, "Ours", "")
        expect(page.locator("#verdict")).to_contain_text("10 of 10 places are covered")
        measure(11, "Ours", "40")
        expect(page.locator("#verdict h1")).to_have_text("Anomalous arrival")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        photograph(page, "zone")

        for name in ("Protocol, English", "Interference report, Русский"):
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


def test_a_post_on_a_phone(page, tmp_path):
    def air(channel, time_s):
        if 1500 < time_s < 1900:
            raise ReceiverError("no RTL-SDR is connected; check its plug")
        return {40: 58 + time_s % 7 / 3, 41: None if time_s < 600 else 40 + time_s / 300 + time_s % 5}[
            channel
        ]

    db = posts.run_post(
        tmp_path / "a.db", air, 50, channels=[posts.WANTED], transmitters=[posts.INTERFERER]
    ).db
    with serving("serve", "--db", db) as (_, url):
        page.goto(url)
        page.get_by_role("link", name="Posts").click()
        expect(page.locator("#verdict h1")).to_have_text("Not live")
        page.get_by_role("link", name="History and waterfall").last.click()
        expect(page.locator("#waterfall image")).to_be_visible()
        expect(page.locator("#events")).to_contain_text("Gap: receiver")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        photograph(page, "history")
        page.get_by_role("link", name="Year").click()
        with page.expect_download() as download:
            page.get_by_role("link", name="Русский").click()
        download.value.save_as(tmp_path / "event.html")
    (tmp_path / "s.toml").write_text("[alarms]\nhold_s = 0")
    flags = ["--role", "interferer", "--speed", 20, "--db", db, "--config", tmp_path / "s.toml"]
    with serving("run", ROOT / "recordings/dvbt-2k", *CHAIN, *flags) as (_, url):
        page.goto(url)
        expect(page.locator("#verdict")).to_contain_text("Interference over the limit on 626")
        expect(page.locator("#health")).to_contain_text("MB used")
        assert min(map(contrast, page.locator(".badge").all())) >= 7
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        photograph(page, "post")
    assert "Донесение поста радиоконтроля о помехах" in "".join(printed(page, tmp_path / "event.html"))
