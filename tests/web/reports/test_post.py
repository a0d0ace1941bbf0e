"""The report on a post's event, as its addressee reads it."""

import re
import shutil
from dataclasses import replace
from html import unescape
from math import log10

import pytest

from core.model.report import KINDS
from core.text.languages import LANGUAGES
from edge.reporting.campaign_reader import CampaignReader
from storage.database import open_store
from tests.support.posts import CHAIN, INTERFERER, WANTED, by_minute, events_in, run_post
from tests.support.scenes import ROOT

pytestmark = pytest.mark.slow

LIMIT_DBUVM = 46 + 30 * log10(634 / 650)


def report_on(db, kind="interference", language="en", event=0):
    """The report, and its visible text."""
    uuid = events_in(db, "interference")[event].uuid
    with open_store(db) as store:
        report = CampaignReader(uuid).report(store, kind, language)
    body = re.sub("<[^>]*>", " ", report.html.partition("<body>")[2])
    return report, " ".join(unescape(body).split())


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    """Eight rounds of the interferer are over the limit: one at 70 dBµV/m, and the others at 52."""
    interferer = by_minute(40, 40, *[52] * 6, 70, 70, *[52] * 8, 40)

    def air(channel, time_s):
        return 65 if channel == 40 else interferer(channel, time_s)

    settings = {"channels": [WANTED], "transmitters": [INTERFERER], "antenna": {"azimuth_deg": 93}}
    return run_post(tmp_path_factory.mktemp("post") / "a.db", air, 22, **settings).db


def test_it_opens_with_the_post_the_finding_and_the_shares_of_time(db):
    report, text = report_on(db)
    over_db = [f"{level:.1f} (+{level - LIMIT_DBUVM:.1f})" for level in (70, 70, 52)]
    in_order = [
        "Monitoring post report on interference",
        "Unattended post: Hill",
        "altitude: 210 m",
        "Height: 10 m. Azimuth: 93°",
        "since 2026-06-01 00:00 UTC",
        "Channel 41 (634 MHz): Theirs Limit exceeded",
        "2026-06-01 00:03 – 00:19 (16 min)",
        f"240 {' '.join(over_db)}",
        "Wanted field 65.0 dBµV/m",
        "It is not a bearing",
        "no verdict on a zone",
        "cell_id 6699",
        "Appendix 10",
        "table 1 of the method",
    ]
    assert re.search(".*".join(map(re.escape, in_order)), text)
    assert ("azimuth of arrival" in text, "did not check" in text, report.missing_items) == (False, False, [])


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("kind", KINDS)
def test_neither_kind_calls_itself_an_incomplete_survey(db, kind, language):
    _, text = report_on(db, kind, language)
    assert not re.search("(?i)incomplete|provisional|ten valid|неполн|предварительн", text)
    assert text.startswith({"en": "Monitoring post", "ru": "Донесение поста"}[language])


def test_what_a_post_really_lacks_is_said(tmp_path):
    bare = {"position": None, "chain": replace(CHAIN, equipment=None), "transmitters": [INTERFERER]}
    report, text = report_on(run_post(tmp_path / "a.db", by_minute(52), 2, **bare).db)
    assert [item[:3] for item in report.missing_items] == ["(2)", "(3)", "(5)", "(6)", "(7)"]
    assert "Not given in this report: (2) Position (WGS84); (3) Altitude" in text


def test_an_antenna_that_points_elsewhere_gives_no_azimuth(tmp_path):
    aside = {"transmitters": [INTERFERER], "antenna": {"azimuth_deg": 0}}
    report, text = report_on(run_post(tmp_path / "a.db", by_minute(52), 2, **aside).db)
    assert any(item.startswith("(6)") for item in report.missing_items)
    assert ("Azimuth: 0°" in text, "points over 15° away" in text) == (True, True)


@pytest.mark.parametrize("release", "234")
def test_an_earlier_releases_event_says_that_its_series_was_not_checked(tmp_path, release):
    _, text = report_on(shutil.copy(ROOT / "tests/stored" / release / "readings.sqlite", tmp_path / "a.db"))
    assert ("Limit exceeded" in text, "did not check" in text, "is recorded since" in text) == (
        True,
        True,
        False,
    )


def test_an_interferer_that_is_not_declared(tmp_path):
    """The tables do have a ratio for an adjacent DVB-T station, so they are not what is lacking."""
    channels = [WANTED, {"channel": 41, "role": "interferer"}]
    db = run_post(tmp_path / "a.db", lambda channel, time_s: 62, 6, channels=channels).db
    _, text = report_on(db)
    assert "Channel 41 (634 MHz) Limit exceeded" in text
    assert "634 MHz on 626 MHz is not judged: its system (DVB-T or DVB-T2) is not declared" in text
