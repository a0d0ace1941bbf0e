"""A full disk, an absent GNSS port, and closing."""

import threading
from pathlib import Path

import pytest

from core.model.errors import HardwareError
from edge.config.settings import load_settings
from edge.instrument.opening import FileOptions
from edge.survey.assembly import open_survey
from edge.survey.forms import SurveyForms
from tests.support.command import wait_for
from tests.support.evidence import verified
from tests.support.kits import STAYING, measured, rehearsal
from tests.support.nmea import plugged_in
from tests.support.pages import survey_client

pytestmark = pytest.mark.slow


def leave_room(session, pages):
    """SQLite then fails as it does on a full disk."""
    with session.editor.lock:
        db = session.editor._store.db
        db.execute(f"PRAGMA max_page_count = {db.execute('PRAGMA page_count').fetchone()[0] + pages}")


def fail_every_write(session):
    """Nothing can be written any more, not even why."""
    with session.editor.lock:
        leave_room(session, 3)
        session.editor._store.db.execute(
            "CREATE TEMP TRIGGER full AFTER UPDATE OF fault ON places "
            "BEGIN INSERT INTO write_test (filler) VALUES (zeroblob(1e6)); END"
        )


def lose_a_place(session):
    session.start(session.last_observation())
    wait_for(lambda: not session.view().measuring)


def test_a_full_disk_shows_on_every_page_until_there_is_room(start, tmp_path):
    session = start(STAYING)
    client = survey_client(tmp_path / "survey.db", forms := SurveyForms(session))
    leave_room(session, 3)
    lose_a_place(session)
    wait_for(
        lambda: session.view().last and session.view().level
    )  # the receiver works, and that mends nothing
    assert all("disk is full" in client.get(path).text for path in ("/", "/plan", "/status"))
    assert "disk is full" in forms.submit({"action": "start"}, None)
    lost = session.view().last[1]
    assert (lost.status, lost.visit.place.fault) == ("incomplete", "The disk was full.")
    leave_room(session, 10_000)
    wait_for(lambda: not session.faults())
    assert measured(session).status == "counted"
    assert verified(tmp_path / "survey.db").faults == []


def test_a_place_lost_to_a_full_disk_is_no_power_cut_after_a_restart(start):
    session = start(STAYING)
    fail_every_write(session)
    lose_a_place(session)
    assert session.view().last is None
    assert start().view().last[1].visit.place.fault == "The disk was full."


def test_a_place_of_which_nothing_could_be_written_is_stored_later(start, tmp_path):
    session = start(STAYING)
    with session.editor.lock:
        leave_room(session, 0)
        session.editor._store.db.execute(
            "CREATE TEMP TRIGGER full AFTER INSERT ON readings "
            "BEGIN INSERT INTO write_test (filler) VALUES (zeroblob(1e6)); END"
        )
    lose_a_place(session)
    leave_room(session, 10_000)
    lost = wait_for(lambda: session.view().last)[1].visit.place
    assert (lost.fault, lost.result.valid_readings) == ("The disk was full.", 0)
    client = survey_client(tmp_path / "survey.db", SurveyForms(session))
    paths = ("/", "/plan", "/status", "/report/protocol/en", "/export/csv")
    assert [client.get(path).status_code for path in paths] == [200] * len(paths)


def test_an_absent_gnss_port_is_waited_for_and_closing_releases_everything(tmp_path, monkeypatch):
    port = tmp_path / "tty"
    monkeypatch.setattr("edge.instrument.navigation.is_live", lambda source: True)  # as a name in /dev is
    settings = load_settings(rehearsal(tmp_path, STAYING)).with_position(None, str(port))
    fast = FileOptions(speed=100)
    with pytest.raises(HardwareError), open_survey(settings, fast):
        pass
    threads, files = threading.active_count(), len(list(Path("/proc/self/fd").iterdir()))
    with open_survey(settings, fast, wait_for_gnss=True) as session:
        assert "not connected" in session.faults()[0]
        with plugged_in(port):
            wait_for(lambda: session.view().fix and not session.faults())
        session.start(session.last_observation())
    assert threading.active_count() <= threads
    assert len(list(Path("/proc/self/fd").iterdir())) <= files
