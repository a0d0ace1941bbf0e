"""The crew kit on a replayed recording and NMEA log, with gpiozero's mock pins."""

import sqlite3
import time
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime

import gpiozero
import pytest
from gpiozero.pins.mock import MockFactory

import dvbfield
from core.method.rcc.azimuth import declination_deg
from core.model.errors import InputError
from edge.config.tables import PanelSettings
from edge.instrument.navigation import open_navigator
from edge.survey import buttons
from edge.survey.forms import SurveyForms
from edge.survey.session import Observation
from sensors import panel
from sensors.errors import SensorAbsentError
from sensors.panel import LedState
from tests.support.campaigns import CENTRE
from tests.support.command import answer, post, refusal, serving, text_at, wait_for
from tests.support.instruments import with_gnss
from tests.support.kits import INTERFERER, STAYING, drive, measured, place, rehearsal
from tests.support.nmea import plugged_in
from tests.support.pages import survey_client

pytestmark = pytest.mark.slow

PINS = PanelSettings().pins
ROUND = [(place(number), None) for number in range(1, 13)]


def test_each_place_takes_each_transmitter_with_its_own_azimuth(start):
    minutes = [(place(1), "HCHDT,3,T"), (place(1), "HCHDM,80,M"), (place(2), None)]
    session = start(minutes, INTERFERER)
    assert wait_for(lambda: session.view().level).now_db == pytest.approx(60, abs=0.1)
    declination = declination_deg(CENTRE, 0, datetime.now(UTC))
    entries = [measured(session), measured(session), measured(session, azimuth_deg=350)]
    assert [(one.visit.label, one.visit.transmitter, one.visit.compass) for one in entries] == [
        ("1", "Ours", "nmea"),
        ("1", "Theirs", "nmea"),
        ("2", "Ours", "typed"),
    ]
    expected_deg = [3, 80 + declination, (350 + declination) % 360]
    assert [one.visit.azimuth_deg for one in entries] == pytest.approx(expected_deg, abs=0.01)
    assert [one.visit.place.result.e_dbuvm for one in entries] == pytest.approx([60, 52, 60], abs=0.1)
    assert entries[2].visit.point == pytest.approx(place(2), abs=1e-6)
    assert all(one.status == "counted" and one.visit.place.setup.demo for one in entries)
    # Ours is declared with code rate 2/3, and the recording has 1/2.
    assert [[warning.concern for warning in one.warnings] for one in entries[:2]] == [["mode_mismatch"], []]
    assert [one.signals[0].transmitters for one in entries] == [("Ours",), ("Theirs",), ("Ours",)]


def test_an_anomalous_arrival_is_logged_and_not_measured(start):
    session = start(STAYING)
    entry = measured(session, azimuth_deg=16, true_north=True)
    assert (entry.status, entry.visit.place, session.view().preview.visit.label) == ("anomalous", None, "2")


def test_moving_during_a_place(start, tmp_path):
    rehearsal(tmp_path, STAYING)
    drive(tmp_path / "drive.nmea", [(place(1), None), (place(9), None)])
    log = (tmp_path / "drive.nmea").read_bytes().splitlines(keepends=True)
    (tmp_path / "drive.nmea").write_bytes(b"".join(log[20:]))
    assert "moved" in [warning.concern for warning in measured(start()).warnings]


def test_repeating_and_excluding_delete_nothing(start, tmp_path):
    session = start(ROUND)
    for _ in range(10):
        measured(session)
    assert dvbfield.judge(tmp_path / "survey.db").zones[0].result.verdict == "served"
    session.repeat(3, "a lorry")
    assert dvbfield.judge(tmp_path / "survey.db").zones[0].result.verdict == "undecided"
    assert (measured(session).visit.label, session.view().zone.wanted[0].result.verdict) == ("3", "served")
    with pytest.raises(InputError, match="has been repeated"):
        session.set_exclusion(3, "it was fine", counts=True)
    session.set_exclusion(11, "worse", counts=False)
    session.set_exclusion(3, "it was fine", counts=True)
    audit = answer("verify", "--db", tmp_path / "survey.db")
    assert (audit["verified"], audit["readings"], session.view().zone.wanted[0].counted) == (True, 330, 10)


def test_a_corrected_position_judges_the_azimuths_again(start, tmp_path):
    assert measured(start(STAYING), azimuth_deg=0, true_north=True).status == "counted"
    settings = (config := tmp_path / "station.toml").read_text()
    config.write_text(settings.replace("lon = 27.5", "lon = 28.5"))
    assert start().view().last[1].status == "anomalous"
    for change, cause in [
        (settings.replace("2/3", "3/4"), "another role, channel or mode"),
        (settings + "[[channels]]\nchannel = 40\nlocations_percent = 70", "another Emed"),
    ]:
        config.write_text(change)
        with pytest.raises(InputError, match=cause):
            start()
    assert start(campaign="Another").view().last is None
    assert answer("verify", "--db", tmp_path / "survey.db")["verified"]


def test_a_bad_plan_stores_nothing(start, tmp_path):
    (tmp_path / "bad.csv").write_text("name,lat,lon\nNew,54,27\nWrong,54,270\n")
    with pytest.raises(InputError, match=r"bad\.csv: line 3"):
        start(STAYING, zones=tmp_path / "bad.csv")
    assert not (tmp_path / "survey.db").exists()
    forms = SurveyForms(start())
    assert "line 3" in forms.submit({"action": "import-zones"}, (tmp_path / "bad.csv").read_bytes())
    for plan in (b"name;lat;lon\nNear;53,96;27,5", b"name;lat;lon\nNear;53,901;27,5\nDale;53,95;27,5"):
        assert forms.submit({"action": "import-zones"}, plan) is None
    zones = forms.view().results.zones
    assert [(one.site.name, one.site.lat) for one in zones] == [
        ("Hill", 53.9),
        ("Dale", 53.95),
        ("Near", 53.901),
    ]
    assert "Near is 111 m away" in str(zones[0].warnings[0])


@pytest.fixture
def client(start, tmp_path):
    session = start(STAYING)
    client = survey_client(tmp_path / "survey.db", SurveyForms(session))
    client.session, client.token = (
        session,
        client.get("/").text.partition('name="token" value="')[2].partition('"')[0],
    )
    return client


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"action": "start", "azimuth": "400"}, "azimuth is 400"),
        ({"action": "start", "height": "ten", "notes": "<kept>"}, "not a number"),
        ({"action": "exclude", "serial": "1", "reason": " "}, "reason is missing"),
        ({"action": "exclude", "serial": "7", "reason": "x"}, "no measurement 7"),
        ({"action": "open-zone", "name": "<b>"}, "no zone"),
        ({"action": "add-zone", "name": "A", "lat": "53"}, "longitude is missing"),
        ({"action": "add-transmitter", "name": "A", "channel": "40"}, "needs both lat and lon"),
        ({"action": "add-transmitter", "name": "A", "channel": "15", "role": "interferer"}, "no channel 15"),
        (
            {"action": "add-transmitter", "name": "A", "channel": "21", "role": "interferer"},
            "outside the recording",
        ),
        (
            {"action": "add-transmitter", "name": "Ours", "channel": "40", "role": "interferer"},
            "settings file",
        ),
        ({"action": "import-zones"}, "no file"),
        ({}, "no such action"),
    ],
)
def test_a_refused_form_says_why_and_changes_nothing(client, form, cause):
    before = client.session.view().results
    response = client.post("/", data=form | {"token": client.token})
    assert (response.status_code, cause in response.text, "<b>" in response.text) == (400, True, False)
    assert ('value="&lt;kept&gt;"' in response.text) == ("notes" in form)
    assert client.session.view().results == before


def test_only_our_own_pages_forms_act(client):
    form = {"action": "add-zone", "name": "Here"}
    ours = form | {"token": client.token}
    assert client.post("/", data=form).status_code == 403
    assert client.post("/", data=form | {"token": "чужой"}).status_code == 403
    assert client.post("/", data=ours, headers={"Origin": "http://other.example"}).status_code == 403
    assert client.get("/", query_string=ours).status_code == 200
    assert client.session.view().zone.site.name == "Hill"
    assert client.post("/", data=ours, headers={"Origin": "http://localhost"}).status_code == 303
    assert client.session.view().zone.site.point == pytest.approx(place(1), abs=1e-6)


def test_after_a_power_cut_the_survey_resumes_where_it_was(tmp_path):
    config = rehearsal(tmp_path, STAYING)

    def readings():
        with closing(sqlite3.connect(tmp_path / "survey.db")) as db:
            return db.execute("SELECT count(*) FROM readings").fetchone()[0]

    with serving("survey", "--config", config, "--speed", 30) as (process, url):
        assert "another dvbfield" in refusal("survey", "--config", config, "--port", 0)
        post(url, action="open-zone", name="Dale")
        post(url, action="start", height="7,5")
        wait_for(lambda: readings() >= 3)
        process.kill()
    kept = readings()
    with serving("survey", "--config", config, "--speed", 1000) as (_, url):
        page = text_at(url)
        assert all(
            text in page for text in ("<h2>Dale", f"{kept} of 30", "power failed", "Next: place 1", '"7.5"')
        )
        assert "Go 5.6\N{NO-BREAK SPACE}km at 0°" in page
        post(url, action="start")
        wait_for(lambda: "1 of the 10 valid places" in text_at(url))
    assert (readings(), answer("verify", "--config", config)["verified"]) == (kept + 30, True)


def test_gnss_corrects_a_stale_clock(tmp_path):
    with (
        plugged_in(tty := tmp_path / "tty", frozen=True),
        open_navigator(with_gnss(tty)) as clock,
    ):
        wait_for(clock.location)
        moment, source = clock.now()
    assert (source, f"{moment:%F %H:%M}") == ("gnss", "2026-06-01 09:00")


@pytest.fixture
def pins(monkeypatch):
    monkeypatch.setattr(gpiozero.Device, "pin_factory", factory := MockFactory())
    monkeypatch.setattr(panel, "LONG_PRESS_S", 0.5)
    yield {name: factory.pin(number) for name, number in PINS.items()}
    factory.close()


def test_a_zone_from_one_button(start, pins):
    session = start([(place(number), "HCHDT,2,T") for number in range(1, 11)], speed=200)

    def lit():
        return {name for name, pin in pins.items() if name != "button" and pin.state}

    def press(until=lambda: True):
        pins["button"].drive_low()
        wait_for(until)
        pins["button"].drive_high()

    with buttons.panel_attached(session, PINS):
        wait_for(lambda: lit() == {"fix"})
        for count in range(1, 11):
            press()
            wait_for(
                lambda count=count: (
                    session.view().zone.wanted[0].counted == count and not session.view().measuring
                )
            )
            if count == 1:
                wait_for(lambda: lit() == {"fix", "green"})
        assert any(state for _, state in pins["measuring"].states)
        wait_for(lambda: len(pins["green"].states) > 30)  # it blinks, since the zone is served
        press(until=lambda: session.view().zone.site.name == "Dale")
        time.sleep(0.1)
        assert (len(session.view().results.campaign.visits), session.view().measuring) == (10, None)
        press(until=lambda: session.view().zone.site.name == "Zone 3")
    assert not any(state for name in ("red", "fault") for _, state in pins[name].states)


def test_an_interferer_with_no_limit_does_not_light_the_red_lamp(start):
    session = start(STAYING, INTERFERER)
    measured(session)
    measured(session)
    lamps = buttons.lamps(session.view())
    assert (lamps["green"], lamps["red"]) == (LedState.ON, LedState.OFF)


def test_the_lamps(start):
    def lamps(view, **more):
        return {name: lamp for name, lamp in buttons.lamps(view, **more).items() if lamp is not LedState.OFF}

    session = start(STAYING, INTERFERER + "limit_dbuvm = 45\n")
    measured(session)
    assert lamps(session.view()) == {"fix": LedState.ON, "green": LedState.ON, "measuring": LedState.BLINK}
    measured(session)
    assert lamps(session.view(), refused=True) == {
        "fix": LedState.ON,
        "red": LedState.ON,
        "fault": LedState.BLINK,
    }
    session.start(Observation(azimuth_deg=180))
    assert lamps(replace(session.view(), fix=None, fault="lost")) == dict.fromkeys(
        ["green", "red", "fault"], LedState.ON
    )
    session.next_zone()
    assert lamps(session.view()) == {"fix": LedState.BLINK}


def test_pins_that_are_in_use(pins):
    with gpiozero.LED(PINS["red"]), pytest.raises(SensorAbsentError, match="enabled = false"):
        panel.open_panel(PINS, print, print)


def test_counting_a_place_again_cancels_its_repeat(start):
    session = start(ROUND)
    measured(session)
    session.repeat(1, "a slip")
    session.set_exclusion(1, "it was sound", counts=True)
    assert measured(session).visit.label == "2"


def test_a_zone_of_the_plan_file_is_corrected_there(start):
    with pytest.raises(InputError, match="comes from the plan file"):
        start(STAYING).add_zone("Dale", CENTRE)


def test_an_azimuth_that_would_void_the_place_asks_first(start):
    forms = SurveyForms(start(STAYING))
    off_bearing = {"form_name": "start", "action": "start", "azimuth": "16", "north": "true"}
    assert (forms.submit(off_bearing, None), forms.view().last) == (None, None)
    assert forms.view().question.deviation_deg == pytest.approx(16, abs=0.1)
    forms.submit({"action": "aim-again"}, None)
    assert "lapsed" in forms.submit({"action": "log-anomalous"}, None)
    forms.submit(off_bearing, None)
    forms.submit({"action": "log-anomalous"}, None)
    assert (forms.view().last[1].status, forms.view().question) == ("anomalous", None)
    forms.submit({"action": "start", "azimuth": "90"}, None)  # as a script sends it
    assert (forms.view().last[1].visit.serial, forms.view().question) == (2, None)


def test_the_button_logs_an_anomalous_arrival_at_the_second_press(start, pins):
    session = start([(place(1), "HCHDT,40,T")])
    with buttons.panel_attached(session, PINS):
        pins["button"].drive_low()
        pins["button"].drive_high()
        wait_for(lambda: session.question)
        assert (session.view().last, buttons.lamps(session.view())["fault"]) == (None, LedState.BLINK)
        time.sleep(0.2)
        pins["button"].drive_low()
        pins["button"].drive_high()
        assert wait_for(lambda: session.view().last)[1].status == "anomalous"


def test_a_phone_gives_only_what_the_instrument_lacks(start):
    forms = SurveyForms(session := start(STAYING))
    phone = {"lat": "50", "lon": "20", "accuracy_m": "5", "position_age_s": "0"}
    assert forms.hear_phone(phone | {"heading_deg": "355", "heading_age_s": "0"}) is None
    checked = measured(session)
    assert (checked.visit.fix, checked.visit.compass) == (None, "phone")
    assert checked.visit.point == pytest.approx(place(1), abs=1e-6)
    assert "phone_azimuth" in [warning.concern for warning in checked.warnings]
