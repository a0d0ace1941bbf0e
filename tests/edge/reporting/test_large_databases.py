"""What is done differently when a database is too large to hold."""

from dataclasses import replace

import pytest

from core.method.rcc.verdicts import judge_place
from edge.instrument.writers import PlaceWriter
from edge.reporting import campaign_reader, verify
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.documents import export_text
from storage.database import open_store
from tests.support.campaigns import OURS, setup_of
from tests.support.records import execute, reading, store_place
from web.exports.formats import FORMATS


@pytest.fixture
def db(tmp_path):
    """Two zones measured by turns, one of them on two channels, and places that are in none."""
    db = tmp_path / "a.db"
    for number, zone in enumerate(["Hill", None, "Vale", "Hill", "#2", None, "Vale"]):
        store_place(db, [reading(50 + 2 * number, lat=53.9 + number / 1e4, lon=27.5)] * 30, zone=zone)
    with open_store(db, write=True) as store:
        setup = setup_of(replace(OURS, freq_hz=634e6))
        PlaceWriter(store, setup, "made up", "Hill").add(reading(60), judge_place([reading(60)], setup))
    return db


@pytest.mark.parametrize("format_name", FORMATS)
def test_an_export_is_the_same_when_zones_are_read_one_at_a_time(db, format_name, monkeypatch):
    with open_store(db) as store:
        whole = "".join(export_text(store, CampaignReader(), format_name))
        monkeypatch.setattr(campaign_reader, "_MOST_PLACES_HELD", 3)
        assert "".join(export_text(store, CampaignReader(), format_name)) == whole


def test_faults_beyond_the_limit_are_only_counted(db, monkeypatch):
    monkeypatch.setattr("edge.reporting.verify.verification.MOST_FAULTS_LISTED", 5)
    execute(db, "UPDATE readings SET e_dbuvm = 0")
    with open_store(db) as store:
        verification = verify.verify_database(store)
    assert len(verification.faults) == 5
    total = (7 * 30 + 1) + 7  # each reading, and the signature of each finished place
    assert verification.notes[-1] == f"Only the first 5 of the database's {total} faults are listed."


def test_a_zone_is_judged_from_its_readings_and_not_from_altered_places(db):
    execute(db, "UPDATE places SET verdict = 'covered' WHERE id = 1")
    execute(db, "UPDATE zones SET covered = 2, not_covered = 0 WHERE id = 1")
    with open_store(db) as store:
        assert "Zone Hill: covered is stored as 2, but comes to 1." in verify.verify_database(store).faults
