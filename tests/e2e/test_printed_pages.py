"""Reports of several lengths on real sheets, from the product's PDF and from Chromium's printing."""

import re
import subprocess
from dataclasses import replace

import pytest

from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.pdf import make_pdf
from storage.database import open_store
from tests.support.campaigns import OURS, THEIRS
from tests.support.command import program
from tests.support.printed import page_lines
from tests.support.surveys import store_survey

pytestmark = pytest.mark.slow

# In millimetres from the sheet's top left corner.
TEXT_LEFT, TEXT_TOP, TEXT_RIGHT, TEXT_BOTTOM = 18, 16, 196, 281
# pdftotext cannot tell a heading, so each gets a sign at its end.
SIGN = "¶"
SIGNED_HEADINGS = f"""<style>h2::after, h3::after, caption::after, thead th:first-child::after,
    th[colspan]::after    {{ content: "{SIGN}"; font-size: 6pt; }}</style></head>"""
TRANSMITTERS = (
    replace(OURS, name="Радиотелевизионная передающая станция Верхнеднепровск"),
    replace(THEIRS, name="Nadajnik_Krzemianucha_Suwałki_MUX3_rezerwowy_2026_" * 2),
)
LONG_ZONE = "Северо-западная окраина посёлка Краснооктябрьский, у водонапорной башни"


def from_chromium(html, folder):
    (folder / "report.html").write_text(html)
    quiet = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    printing = ["--no-pdf-header-footer", "--print-to-pdf=report.pdf", "report.html"]
    subprocess.run([program("chromium"), *quiet, *printing], cwd=folder, check=True, capture_output=True)
    return (folder / "report.pdf").read_bytes()


def from_product(html, _):
    return make_pdf(html, None)


def faults_of(pdf, sha256):
    """What is wrong with each page, in words."""
    pages = page_lines(pdf)
    for number, lines in enumerate(pages, 1):
        body = [line for line in lines if TEXT_TOP - 3 < line.top < TEXT_BOTTOM]
        foot = " ".join(line.text for line in lines if line.top >= TEXT_BOTTOM)
        bottom = max((line.bottom for line in body), default=TEXT_TOP)
        if sha256 not in foot or not re.search(rf"\b{number} ?/ ?{len(pages)}\b", foot):
            yield f"page {number} lacks its number or the hash: {foot}"
        if bottom < TEXT_TOP + (TEXT_BOTTOM - TEXT_TOP) / 4:
            yield f"page {number} is nearly empty"
        for line in body:
            if SIGN in line.text and line.bottom > bottom - 2:
                yield f"page {number} ends with a heading: {line.text}"
            if line.left < TEXT_LEFT - 1 or line.right > TEXT_RIGHT + 1:
                yield f"page {number} is too narrow for: {line.text}"


def report_on(db, kind, language):
    """The HTML with its headings signed, and the hash."""
    with open_store(db) as store:
        report = CampaignReader().report(store, kind, language)
    return report.html.replace("</head>", SIGNED_HEADINGS), report.metadata.sha256


@pytest.mark.parametrize(
    ("printer", "kind", "places"),
    [(from_product, "protocol", 3), (from_product, "interference", 17), (from_chromium, "protocol", 10)],
)
def test_every_page_is_well_set_in_russian_with_the_longest_names(tmp_path, printer, kind, places):
    zones = {LONG_ZONE: places, "Hill": 2}
    db = store_survey(tmp_path / "a.db", zones, transmitters=TRANSMITTERS, interfered=[LONG_ZONE])
    html, sha256 = report_on(db, kind, "ru")
    pdf = printer(html, tmp_path)
    assert len(page_lines(pdf)) > 2
    assert list(faults_of(pdf, sha256)) == []


def test_a_heading_that_is_pushed_to_the_foot_of_a_page_moves_to_the_next(tmp_path):
    html, sha256 = report_on(store_survey(tmp_path / "a.db", {"Hill": 2}), "protocol", "en")
    signed = [line for line in page_lines(make_pdf(html, None))[0] if SIGN in line.text]
    results = next(number for number, line in enumerate(signed) if line.text.startswith("Results"))
    heading, _, table_head = signed[results : results + 3]
    for line in (heading, table_head):
        room = f'</h1><div style="height: {TEXT_BOTTOM - line.bottom - 2}mm"></div>'
        pdf = make_pdf(html.replace("</h1>", room), None)
        assert list(faults_of(pdf, sha256)) == []
        assert page_lines(pdf)[1][0].text.startswith("Results")


def test_a_row_of_two_lines_is_not_cut_by_the_foot_of_a_page(tmp_path):
    db = store_survey(tmp_path / "a.db", {"Hill": 2}, transmitters=(OURS, THEIRS), interfered=["Hill"])
    html, _ = report_on(db, "protocol", "en")

    def page_and_line_of(text, pdf):
        pages = enumerate(page_lines(pdf))
        return next((number, line) for number, lines in pages for line in lines if text in line.text)

    _, first_line = page_and_line_of("12.8", make_pdf(html, None))  # the correction, over its table's name
    room = f'</h1><div style="height: {TEXT_BOTTOM - first_line.bottom - 2}mm"></div>'
    pdf = make_pdf(html.replace("</h1>", room), None)
    assert page_and_line_of("12.8", pdf)[0] == page_and_line_of("table 13", pdf)[0]
