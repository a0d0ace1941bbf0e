"""The device follows its settings, and serves a page whatever is missing."""

import threading

import pytest

from core.model.message import Message
from core.model.monitoring import Pause
from edge.appliance import activities
from edge.appliance.jobs import Job
from sdr.errors import ReceiverMissingError
from tests.support.appliances import KIT, POST, appliance_in, errors_on
from tests.support.command import wait_for
from tests.support.records import execute

pytestmark = pytest.mark.slow


def state_of(phone):
    phone.supervisor.step()
    return phone.get("/api/device").json["state"]


def test_a_post_takes_new_settings_but_is_not_interrupted_for_those_of_its_pages(tmp_path):
    with appliance_in(tmp_path, POST) as phone:
        assert state_of(phone) == "measuring"
        first = phone.supervisor.activity
        phone.send("/settings/language", language="ru")
        phone.send("/settings/names", fields={"report-sender": "Служба"})
        assert (state_of(phone), phone.supervisor.activity) == ("measuring", first)
        phone.send("/settings/antenna", fields={"antenna-factor_db": "20"})
        assert state_of(phone) == "measuring"
        factors = "SELECT DISTINCT antenna_factor_db FROM setups"
        wait_for(lambda: (20,) in execute(tmp_path / "readings.db", factors))


def test_nothing_is_measured_from_the_start_of_a_calibration_to_its_end_even_after_a_restart(tmp_path):
    with appliance_in(tmp_path, POST) as phone:
        assert phone.send("/settings/calibration", "run", way="load", warm="on").status_code == 400
        phone.send("/settings/calibration", "begin")
    with appliance_in(tmp_path) as phone:
        assert (state_of(phone), (tmp_path / "readings.db").exists()) == ("paused", False)
        assert "Measuring is paused" in phone.get("/settings/names").text
        run = {"way": "off_air", "channel": "626000000", "level": "60", "error": "1"}
        assert list(errors_on(phone.send("/settings/calibration", "run", run))) == ["warm"]
        assert list(errors_on(phone.send("/settings/calibration", "run", run, unit="dbm"))) == ["level"]
        phone.send("/settings/calibration", "finish")
        assert state_of(phone) == "measuring"


def test_a_kit_waits_for_its_receiver_and_then_begins_by_itself(tmp_path, monkeypatch):
    def absent(*_):
        raise ReceiverMissingError(
            Message("receiver.cause_and_remedy", cause="none is there", remedy="plug it in")
        )

    with appliance_in(tmp_path, KIT) as phone:
        with monkeypatch.context() as patch:
            patch.setattr(activities, "surveying", absent)
            assert state_of(phone) == "waiting"
            assert "None is there. Plug it in." in phone.get("/").text
        wait_for(lambda: state_of(phone) == "measuring")
        assert phone.get("/plan").status_code == 200


def test_a_file_spoilt_by_an_editor_stops_no_readings_and_can_be_taken_back(tmp_path):
    with appliance_in(tmp_path, POST) as phone:
        state_of(phone)
        phone.config.write_text(POST + "[antena]\n")
        assert state_of(phone) == "measuring"
        assert "The settings cannot be read" in phone.get("/").text
        assert phone.send("/settings/antenna", fields={"antenna-factor_db": "20"}).status_code == 400
    with appliance_in(tmp_path) as phone:
        assert state_of(phone) == "unreadable_settings"
        assert "did you mean" in phone.get("/").text
        phone.send("/settings/waiting", "return_to_good_copy")
        assert (state_of(phone), phone.config.read_text()) == ("measuring", POST)
    assert (tmp_path / "station-unreadable.toml").read_text() == POST + "[antena]\n"


def test_a_job_has_the_receiver_to_itself_and_its_failure_ends_nothing(tmp_path):
    with appliance_in(tmp_path, POST) as phone:
        state_of(phone)
        go_on, seen = threading.Event(), []

        def work(job):
            seen.append(phone.supervisor.activity)
            go_on.wait(30)
            raise ZeroDivisionError

        phone.appliance.device.begin_job("doctor", Job(Message("device.job_doctor"), work, Pause.CHECK))
        assert state_of(phone) == "busy"
        assert "the device is busy" in phone.send("/settings/backup", "back_up").text
        go_on.set()
        phone.finish_job()
        assert (seen, state_of(phone)) == ([None], "measuring")
        assert "ZeroDivisionError" in phone.get("/settings/doctor").text


def test_campaigns_are_begun_and_taken_up_again_even_one_with_no_name(tmp_path):
    def open_campaign():
        state_of(phone)
        return phone.appliance.screen("campaign").view().values["open_campaign"]

    with appliance_in(tmp_path, KIT) as phone:
        first = open_campaign()
        phone.supervisor.catch_up = lambda: None
        phone.send("/settings/campaign", "begin", name=" Весна <2027> ")
        assert open_campaign().name == "Весна <2027>"
        assert list(errors_on(phone.send("/settings/campaign", "begin", name="Весна <2027>"))) == ["name"]
        phone.send("/settings/campaign", "switch", campaign=first.uuid)
        assert (open_campaign().uuid, state_of(phone)) == (first.uuid, "measuring")
    assert execute(tmp_path / "readings.db", "SELECT name FROM campaigns") == [("",), ("Весна <2027>",)]


def test_shutting_down_asks_systemd_and_tells_its_refusal(tmp_path, monkeypatch):
    (tmp_path / "systemctl").write_text(f'#!/bin/sh\necho "$2" >>{tmp_path}/asked\n[ "$2" = poweroff ]\n')
    (tmp_path / "systemctl").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("DVBFIELD_POWER", "systemctl")
    with appliance_in(tmp_path, POST) as phone:
        assert "the system refused" in phone.send("/settings/power", "restart").text
        assert "is shutting down" in phone.send("/settings/power", "shut_down").text
    assert (tmp_path / "asked").read_text().split() == ["reboot", "poweroff"]


def test_a_heading_that_no_report_could_take_leaves_a_page_that_says_so(tmp_path):
    with appliance_in(tmp_path, POST + f'[report]\nsender = "{"x" * 2000}"\n') as phone:
        assert state_of(phone) == "waiting"
        assert "is over 1000 characters" in phone.get("/").text
        phone.send("/settings/names", fields={"report-sender": "Service"})
        wait_for(lambda: state_of(phone) == "measuring")


def test_going_back_to_a_campaign_changes_nothing_in_it_and_takes_nothing_from_another(tmp_path):
    mast = '[[transmitters]]\nname = "Mast"\nchannel = 40\nlat = 53.98\nlon = 27.5\nerp_w = 5\n'
    with appliance_in(tmp_path, KIT + mast + '[survey]\ncampaign = "A"\n') as phone:
        phone.supervisor.catch_up = phone.supervisor.step
        state_of(phone)
        phone.send("/settings/campaign", "begin", name="B")
        corrected = {"corrects": "Mast", "lat": "54.2", "lon": "27.5", "mode": "DVB-T 16-QAM 3/4"}
        phone.send("/plan/transmitter", "correct-transmitter", corrected)
        far = {"name": "Far", "role": "interferer", "channel": "627.5", "limit": "40"}
        phone.send("/plan/transmitter", "new-transmitter", far)
        rows, in_b = (
            execute(tmp_path / "readings.db", "SELECT * FROM transmitters"),
            phone.settings.transmitters,
        )
        assert [block.lat for block in in_b] == [54.2, None]
        for (uuid,), lats in zip(
            execute(tmp_path / "readings.db", "SELECT uuid FROM campaigns ORDER BY id"),
            ([53.98], [54.2, None]),
            strict=True,
        ):
            phone.send("/settings/campaign", "switch", campaign=uuid)
            assert (state_of(phone), [block.lat for block in phone.settings.transmitters]) == (
                "measuring",
                lats,
            )
        assert execute(tmp_path / "readings.db", "SELECT * FROM transmitters") == rows
