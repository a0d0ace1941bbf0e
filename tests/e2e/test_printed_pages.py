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
SIGNED_HEADINGS = f"""<style>h2::after, h3::after, caption::after, thead th:first-child::after
    {{ content: "{SIGN}"; font-size: 6pt; }}</style></head>"""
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


@pytest.mark.parametrize(
    ("printer", "kind", "language", "places"),
    [
        (from_product, "protocol", "ru", (10, 3, 17)),
        (from_product, "interference", "ru", (12,)),
        (from_product, "protocol", "en", (1, 6)),
        (from_chromium, "interference", "ru", (10, 4)),
    ],
)
def test_every_page_is_well_set(tmp_path, printer, kind, language, places):
    zones = dict(zip((LONG_ZONE, "Hill", "Valley"), places, strict=False))
    db = store_survey(tmp_path / "a.db", zones, transmitters=TRANSMITTERS, interfered=[LONG_ZONE])
    with open_store(db) as store:
        report = CampaignReader().report(store, kind, language)
    pdf = printer(report.html.replace("</head>", SIGNED_HEADINGS), tmp_path)
    assert len(page_lines(pdf)) > 2
    assert list(faults_of(pdf, report.metadata.sha256)) == []
