"""Correcting and withdrawing a transmitter that has been measured."""

import csv
import shutil

import pytest

import dvbfield
from core.model.correction import ChangeNote, ModeFigures
from core.model.errors import InputError
from edge.reporting.campaign_reader import CampaignReader
from edge.survey.campaign_editor import CampaignEditor
from edge.tools.merge import merge
from storage.database import open_store
from tests.support.campaigns import HILL, OURS, THEIRS, mast, setup_of
from tests.support.evidence import verified
from tests.support.records import as_stored, open_for_signing, reading
from tests.support.surveys import store_readings
from web.exports.formats import FORMATS

# Table Б.2: 64-QAM 2/3 needs 16.7 and 20.3 dB, and 16-QAM 3/4 needs 12.6 and 18.1 dB.
# So Emed falls by 2.2 dB from 55.2, and Cσ is 2.75 dB for each dB of σsp over 3, where it was 1.8.
RIGHT = mast("Ours", 0, mode="DVB-T 16-QAM 3/4")
NOTE = ChangeNote(time="2026-06-02T10:30:00.000Z", operator="Crew 2", reason="The licence says <16-QAM>")
# By the stated mode these come to Enorm 54, 54.8 and 53; by the right one to 54, 55.75 and 51.1.
READINGS = [reading(54, 3.0), reading(53, 2.0), reading(56.6, 5.0)] * 10


@pytest.fixture
def db(tmp_path):
    with open_for_signing(tmp_path / "a.db") as store:
        editor = CampaignEditor(store, "Border")
        editor.plan([OURS, THEIRS], [HILL])
        store_readings(editor, OURS, [READINGS] * 10)
        store_readings(editor, THEIRS, [[reading(50)] * 30])
    return tmp_path / "a.db"


def edit(db, change):
    with open_for_signing(db) as store:
        editor = CampaignEditor(store, "Border")
        change(editor)
        return editor.results


def correct(db, known, new):
    return edit(db, lambda editor: editor.correct(known, new, NOTE, ModeFigures.of(setup_of(new))))


def report(db, name="report.html", language="en"):
    with open_store(db) as store:
        db.with_name(name).write_text(CampaignReader().report(store, "protocol", language).html)
    return db.with_name(name)


def test_a_corrected_mode_changes_emed_enorm_and_the_verdicts_but_no_reading(db):
    measured = (
        "SELECT readings.*, setup_id, verdict, signature FROM readings JOIN places ON places.id = place_id"
    )
    stored = as_stored(db, measured)
    assert dvbfield.judge(db).zones[0].result.verdict == "not_served"
    (wanted,) = correct(db, OURS, RIGHT).zones[0].wanted
    assert wanted.emed_dbuvm == pytest.approx(53.0, abs=0.05)
    assert (wanted.result.verdict, wanted.e_norm_dbuvm) == ("served", pytest.approx(54))
    assert as_stored(db, measured) == stored
    assert as_stored(db, "SELECT mode, verdict FROM zones") == [(RIGHT.mode, "served")]
    assert dvbfield.judge(db).zones[0].result.verdict == "served"
    with open_store(db) as store:
        exported = "".join(FORMATS["readings"].write(store, CampaignReader().results(store)))
    enorms = [float(row["e_norm_dbuvm"]) for row in csv.DictReader(exported.splitlines())]
    assert enorms[:3] == pytest.approx([54, 55.75, 51.1])
    assert correct(db, RIGHT, OURS).zones[0].wanted[0].result.verdict == "not_served"


def test_reports_from_before_and_after_each_correction_verify(db):
    reports = [report(db, "before.html")]
    correct(db, OURS, RIGHT)
    reports.append(report(db, "between.html"))
    correct(db, RIGHT, mast("North mast", 0, mode="DVB-T QPSK 1/2", erp_w=500))
    reports.append(report(db, "after.html", "ru"))
    assert verified(db, *reports).faults == []
    text = reports[1].read_text()
    said = ["2026-06-02 10:30", "Crew 2", "Mode: DVB-T 64-QAM 2/3 → DVB-T 16-QAM 3/4", "says &lt;16-QAM&gt;"]
    assert all(words in text for words in said)
    assert "was changed after it had been measured" in text.partition('id="departures"')[2][:400]
    assert "Ours → North mast" in reports[2].read_text()


@pytest.mark.parametrize(
    "change", ["reason = 'x'", "operator = 'x'", "visits_before = 3", "corrects = NULL", "mode_figures = '{'"]
)
def test_an_altered_correction_is_found(db, change):
    correct(db, OURS, RIGHT)
    as_stored(db, f"UPDATE transmitters SET {change} WHERE corrects NOT NULL")
    assert verified(db).faults


def test_a_correction_is_merged_into_a_copy_that_lacks_it(db):
    office, earlier = db.with_name("office.db"), shutil.copy(db, db.with_name("earlier.db"))
    merge([db], office)
    correct(db, OURS, mast("North mast", 0, mode=RIGHT.mode))
    merge([db, earlier], office)
    assert as_stored(office, "SELECT transmitter, verdict FROM zones") == [("North mast", "served")]
    assert verified(office, report(db)).faults == []


def test_a_withdrawn_transmitters_places_leave_the_results_but_not_the_report(db):
    elsewhere = mast("Ours", 0, freq_hz=634e6)

    def replace_it(editor):
        with pytest.raises(InputError, match="role and channel cannot change"):
            editor.correct(OURS, elsewhere, NOTE)
        editor.withdraw(OURS, NOTE)
        editor.plan([elsewhere])
        store_readings(editor, elsewhere, [[reading(70)] * 30])

    (wanted,) = edit(db, replace_it).zones[0].wanted
    assert (wanted.transmitter, wanted.counted, wanted.e_dbuvm) == (elsewhere, 1, 70)
    protocol = report(db)
    assert all(words in protocol.read_text() for words in ("Ours was withdrawn", "No.&nbsp;10: 54.0"))
    assert verified(db, protocol).faults == []
