"""The status page and its JSON."""

import re
from dataclasses import replace

import pytest

from core.method.rcc.reading import with_fields
from core.model.correction import ChangeNote, ModeFigures
from core.model.flags import Flag
from core.model.reading import Reading
from edge.reporting.campaign_reader import CampaignReader
from edge.survey.campaign_editor import CampaignEditor
from storage.database import open_store
from tests.support import posts
from tests.support.campaigns import OURS, THEIRS, campaign, setup_of, store_campaign, visits
from tests.support.command import MODE, answer
from tests.support.pages import client_for
from tests.support.records import SETUP, execute, open_for_signing, reading, store_place
from web.app import RaisedAlarm, create_app
from web.pages.database import database_pages


def test_the_status_as_json(db):
    status = client_for(db).get("/api/status").json
    assert (status["demo"], status["place"]["verdict"], len(status["readings"])) == (False, "covered", 2)
    assert status["place"]["margin_db"] == pytest.approx(60 - 55.2, abs=0.05)
    assert status["flags"] == [{"flag": "overload", "readings": 1, "meaning": Flag.OVERLOAD.meaning}]
    assert status["zones"][0]["verdict"] == "undecided"


def test_users_text_stays_text(db):
    assert "&lt;b&gt;Hill" in (page := client_for(db).get("/").text)
    assert "<b>" not in page


def test_an_empty_or_lost_database_says_so(tmp_path):
    client = client_for(tmp_path / "a.db")
    assert [client.get(path).status_code for path in ("/", "/api/status")] == [503, 503]
    with open_store(tmp_path / "a.db", write=True):
        assert "No readings yet" in client.get("/").text


def test_a_place_has_the_number_that_reports_give_it(tmp_path):
    db = store_campaign(tmp_path / "a.db", campaign(visits(OURS, [60, 60]), visits(THEIRS, [50, 50])))
    assert "Place 2 in Hill" in client_for(db).get("/").text  # the fourth row
    store_place(db, [reading(60)], zone="Vale")
    assert "Place 1 in Vale" in client_for(db).get("/").text  # the first with no plan
    assert client_for(db).get("/api/status").json["place"]["label"] == "1"


def test_a_stored_name_cannot_reverse_the_page(tmp_path):
    store_place(tmp_path / "a.db", [reading(60)], zone="Hill\u202e")
    page = client_for(tmp_path / "a.db").get("/").text
    assert "Place 1 in Hill ·" in page
    assert "\u202e" not in page


def test_nothing_is_green_during_an_alarm(tmp_path):
    db = store_campaign(tmp_path / "a.db", campaign(visits(OURS, [60] * 10)))
    pages = database_pages(db, CampaignReader())

    def green_parts(*alarms):
        page = create_app(replace(pages, alarms=lambda: alarms)).test_client().get("/").text
        assert "Covered" in page
        return re.findall(r'class="(\w+) (?:covered|served)"', page)

    assert green_parts() == ["verdict", "badge"]
    assert green_parts(RaisedAlarm("Signal lost")) == []


def test_a_place_is_shown_as_a_corrected_mode_judges_it(tmp_path):
    db = store_campaign(tmp_path / "a.db", campaign(visits(OURS, [50])))
    assert client_for(db).get("/api/status").json["place"]["verdict"] == "not_covered"
    robust = replace(OURS, mode="DVB-T QPSK 1/2")  # which needs about 13 dB less
    with open_for_signing(db) as store:
        CampaignEditor(store, "Border").correct(OURS, robust, ChangeNote(), ModeFigures.of(setup_of(robust)))
    status = client_for(db).get("/api/status").json
    measured_so = with_fields(reading(50), setup_of(robust))
    assert status["place"]["verdict"] == "covered"
    assert status["readings"][-1]["e_norm_dbuvm"] == pytest.approx(measured_so.e_norm_dbuvm, abs=0.01)


def page_of(db, setup, **levels):
    stamp = Reading(time="2026-06-01T09:00:00.000Z", time_source="recording", duration_s=2)
    store_place(db, [replace(stamp, level_dbfs=-31.5, **levels)], setup=setup)
    return client_for(db).get("/").text


def test_an_indicative_level_is_marked_and_has_no_verdict(tmp_path):
    setup = replace(SETUP, full_scale_dbuv=None, indicative_error_db=8)
    flags = (Flag.UNCALIBRATED, Flag.INDICATIVE)
    page = page_of(tmp_path / "a.db", setup, indicative_dbuv=50, indicative_dbuvm=62.5, flags=flags)
    assert '>62.5</span> <span class="unit">dBµV/m (indicative)<' in page
    assert ("<h1>No verdict</h1>" in page, "Indicative, ±8 dB" in page) == (True, True)


def test_an_uncalibrated_level_is_relative(tmp_path):
    page = page_of(tmp_path / "a.db", replace(SETUP, full_scale_dbuv=None), flags=(Flag.UNCALIBRATED,))
    assert '>−31.5</span> <span class="unit">dB (relative)<' in page


@pytest.mark.slow
def test_a_place_from_a_table_has_its_field_and_its_verdict(tmp_path):
    (tmp_path / "a.csv").write_text(
        "zone,place,role,lat,lon,e_dbuvm,sigma_sp_db\nA,1,wanted,53.9,27.5,61.5,3\n"
    )
    answer("zones", tmp_path / "a.csv", "--channel", 40, *MODE, "--db", tmp_path / "a.db")
    page = client_for(tmp_path / "a.db").get("/").text
    assert '>61.5</span> <span class="unit">dBµV/m<' in page
    assert 'class="verdict covered"' in page


def test_an_overloaded_reading_shows_no_level(db):
    assert '<span class="huge">—</span>' in client_for(db).get("/").text


def test_an_alarm_that_the_database_holds_as_open_is_on_every_page(tmp_path):
    settings = {"channels": [], "transmitters": [posts.INTERFERER], "alarms": {"hold_s": 0}}
    db = posts.run_post(tmp_path / "a.db", lambda channel, time_s: 70, 2, **settings).db
    alarm = "Interference over the limit on 634"
    assert alarm not in client_for(db).get("/reports").text  # it ended when the post stopped
    execute(db, "UPDATE events SET end = NULL, cause = NULL WHERE kind = 'interference'")
    assert all(alarm in client_for(db).get(path).text for path in ("/", "/reports", "/map"))
