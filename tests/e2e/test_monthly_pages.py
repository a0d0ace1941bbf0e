"""The monthly report and the CSV, fetched from a phone."""

from pathlib import Path

import pytest

from tests.support.browser import faint_texts, fits_the_width, phone, photograph, served, small_targets
from tests.support.command import answer
from tests.support.hubs import MadeUpPost, hear
from tests.support.monthly import minutes
from tests.support.pages import client_for
from web.reports.metadata import read_metadata

pytestmark = pytest.mark.slow


def downloaded(page, selector, folder):
    with page.expect_download(timeout=120_000) as download:
        page.click(selector)
    download.value.save_as(path := Path(folder, download.value.suggested_filename))
    return path


@pytest.mark.parametrize(("locale", "theme", "button"), [("ru", "light", "PDF"), ("en", "dark", "HTML")])
def test_the_forms_give_their_files(tmp_path, locale, theme, button):
    db, posts = tmp_path / "hub.db", [MadeUpPost("Брест, северная окраина"), MadeUpPost("Dale")]
    rounds = [post.round(minutes(number), 40, 60) for post in posts for number in range(4)]
    hear(db, rounds[:5] + rounds[6:], minutes(4))
    with served(client_for(db).application) as url, phone(locale=locale, color_scheme=theme) as page:
        page.goto(f"{url}reports")
        page.click("#monthly a")
        page.click("#heading summary")
        photograph(page, f"monthly-{locale}")
        assert (fits_the_width(page), faint_texts(page), small_targets(page)) == (True, [], [])

        page.fill("[name=number]", "17/4")
        page.select_option("#monthly-report [name=post]", label="Dale")
        report = downloaded(page, f".report-links button:has-text('{button}') >> nth=0", tmp_path)
        assert report.name == f"monthly-Dale-2026-06-{locale}.{button.lower()}"
        assert answer("verify", report, "--db", db)["verified"]
        other = downloaded(page, ".report-links button >> nth=3", tmp_path)
        stated = read_metadata(other.read_text())
        assert (stated.heading.number, stated.language == locale) == ("17/4", False)

        page.select_option("#post-tables [name=post]", label="Dale")
        page.click("#post-tables button")
        page.wait_for_selector("#incomplete")
        photograph(page, f"monthly-incomplete-{locale}")
        assert len(downloaded(page, "#incomplete a.primary", tmp_path).read_text().splitlines()) == 1 + 3
