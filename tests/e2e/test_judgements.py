"""The judgements on interference, as the commands, the reports, the exports and the survey page show them."""

import csv
import html
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.documents import export_text
from storage.database import open_store
from tests.support.campaigns import OURS, THEIRS, campaign, mast, store_campaign, visits
from tests.support.command import MODE, answer, post, run, serving, text_at, wait_for
from tests.support.kits import INTERFERER, place, rehearsal

PLACES = Path(__file__).parent / "places"
FOUR_OVER = ("zones", PLACES / "four-over.csv", "--channel", 40, *MODE)
OTHER_CHANNEL = ("zones", PLACES / "other-channel.csv", "--channel", 40, *MODE)
FAR = replace(THEIRS, freq_hz=746e6)
SHARE, REMARK = "Places over the limit: 4 of 10 (40 %).", "reads 95 % of places"


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"(?s)<style>.*?</style>|<.*?>", " ", markup)).split())


def report(tmp_path, made, kind="interference", language="en"):
    with open_store(store_campaign(tmp_path / f"{kind}-{language}.db", made)) as store:
        return CampaignReader().report(store, kind, language)


def item(written, number):
    return text_of(re.search(rf"(?s)<tr><td>{number}</td><th>.*?</th>(.*?)</tr>", written.html)[1])


@pytest.mark.slow
def test_a_station_on_another_channel_has_no_limit_unless_one_is_stated():
    found = answer(*OTHER_CHANNEL)["zones"][0]["interference"]
    assert (found["e_dbuvm"], found["limit_dbuvm"], found["exceeded"]) == (50, None, None)
    assert found["limit_basis"] == "other_channel"
    shown = run(*OTHER_CHANNEL).stdout
    assert "no limit applies" in shown
    assert "undecided" not in shown.lower()
    stated = answer(*OTHER_CHANNEL, "--limit", 48)["zones"][0]["interference"]
    assert (stated["limit_dbuvm"], stated["exceeded"], stated["share_above_percent"]) == (48, True, 100)


@pytest.mark.slow
def test_a_stated_ratio_judges_a_pair_that_the_tables_lack():
    """50 − 10 + 12.79 is 52.79. With Emed's 55.22 that makes 57.18, which Enorm's 70 clears by 12.82."""
    (zone,) = answer(*OTHER_CHANNEL, "--protection-ratio", -10)["zones"]
    assert (zone["corrected_margin_db"], zone["ratio_stated"]) == (pytest.approx(12.82, abs=0.01), True)
    assert "−10.0 dB (as stated)" in run(*OTHER_CHANNEL, "--protection-ratio", -10).stdout


@pytest.mark.slow
def test_four_places_of_ten_over_the_limit():
    """45 + 20 makes 65.43 with Emed's 55.22, and 45 + 23 + 12.79 makes 80.81."""
    (zone,) = answer(*FOUR_OVER)["zones"]
    assert (zone["interference"]["exceeded"], zone["interference"]["share_above_percent"]) == (False, 40)
    assert (zone["margin_db"], zone["corrected_margin_db"]) == pytest.approx((4.57, -10.81), abs=0.01)
    shown = run(*FOUR_OVER).stdout
    assert all(words in shown for words in ("within the limit", SHARE, REMARK))
    assert shown.index("margin −10.8 dB") < shown.index("margin 4.6 dB")


@pytest.mark.parametrize("kind", ["protocol", "interference"])
def test_each_verdict_in_a_report_has_its_share_of_places(tmp_path, kind):
    made = campaign(visits(OURS, [70] * 10), visits(THEIRS, [45] * 6 + [60] * 4))
    text = text_of(report(tmp_path, made, kind).html)
    assert text.count("Within the limit") == text.count(f"Within the limit {SHARE}") > 0
    assert REMARK in text
    # The nuisance fields are 45 + 23 − 16 + 12.79 and 45 + 20 − 16. Emed's 55.22 makes them 65.24 and 56.15.
    assert re.search(r"64\.8 \(49\.0\) 65\.2 \(56\.[12]\) \+4\.8 \(\+13\.[89]\)", text)


def test_the_exports_give_the_share_of_places(tmp_path):
    made = campaign(visits(OURS, [70]), visits(THEIRS, [45] * 6 + [60] * 4))
    with open_store(store_campaign(tmp_path / "a.db", made)) as store:
        table, geojson, kml = (
            "".join(export_text(store, CampaignReader(), form)) for form in ("csv", "geojson", "kml")
        )
    *_, row = csv.DictReader(table.splitlines())
    assert (row["zone_exceeded"], row["zone_share_above_percent"]) == ("false", "40.0")
    assert json.loads(geojson)["features"][0]["properties"]["interferer1_share_above_percent"] == 40
    assert all(SHARE in text and REMARK in text for text in (table, geojson, kml))


@pytest.mark.parametrize(
    ("interferer", "stated"),
    [(FAR, {}), (replace(THEIRS, mode="DVB-T2"), {}), (THEIRS, {"readings": 5})],
    ids=["another channel", "no ratio", "no counted place"],
)
def test_item_5_has_the_wanted_field_whenever_it_was_measured(tmp_path, interferer, stated):
    theirs = visits(replace(interferer, mode=OURS.mode), [50], **stated)
    written = report(tmp_path, campaign(visits(OURS, [70]), theirs, transmitters=(OURS, interferer)))
    assert item(written, 1).startswith("626 MHz, Ours")
    assert item(written, 5).startswith("70.0 dBµV/m, Ours")
    assert not [gap for gap in written.missing_items if gap.startswith(("(1)", "(5)"))]


def test_item_5_marks_a_wanted_field_of_places_that_do_not_count(tmp_path):
    written = report(tmp_path, campaign(visits(OURS, [70], readings=20), visits(THEIRS, [50])))
    assert item(written, 5).startswith("70.0 dBµV/m, Ours No place counts.")


def test_a_report_says_why_no_limit_applies(tmp_path):
    made = campaign(visits(OURS, [70] * 10), visits(FAR, [50] * 10), transmitters=(OURS, FAR))
    markup = report(tmp_path, made).html
    text = text_of(markup)
    assert all(words in text for words in ("No limit applies", "on another channel", "Limit: does not apply"))
    assert not any(words in markup for words in ("badge undecided", "Limit exceeded", "Places over"))


def test_a_report_marks_what_was_stated_in_the_methods_russian(tmp_path):
    ours = mast("Ours", 0, polarisation="horizontal", height_m=200, tilt_deg=1, beamwidth_deg=4)
    theirs = replace(THEIRS, polarisation="vertical", protection_ratio_db=21)
    made = campaign(visits(ours, [70], on_roof=True), visits(theirs, [50]), transmitters=(ours, theirs))
    text = text_of(report(tmp_path, made, language="ru").html)
    expected = [
        "4 Напряжённость поля мешающего сигнала 50,0",
        "Напряжённость мешающего поля Eмеш",
        "21,0 (21,0) задано 16,0 ортогональные поляризации",
        "Rмин = 3816 м",
        "29,4 м на середине трассы",
    ]
    assert [words for words in expected if words not in text] == []


@pytest.mark.slow
def test_the_survey_page_takes_a_ratio_and_a_mast_and_shows_the_aids(tmp_path):
    config = rehearsal(tmp_path, [(place(1), None)], INTERFERER)
    form = {"name": "Far", "role": "interferer", "channel": "41", "lat": FAR.lat, "lon": FAR.lon}
    with serving("survey", "--config", config) as (_, url):
        wait_for(lambda: "In the zone" in text_at(url))
        assert "main lobe" not in text_at(url)
        post(url, action="add-transmitter", ratio="-40", mast="200", tilt="1", beamwidth="4", **form)
        page = text_of(post(url, action="choose", name="Far"))
    expected = ("from 3816 m", "1.3 m at 10 m ahead", "No limit applies")
    assert [words for words in expected if words not in page] == []
    with open_store(tmp_path / "survey.db") as store:
        assert store.db["transmitters"].get(3)["protection_ratio_db"] == -40
