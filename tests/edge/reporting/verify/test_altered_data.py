"""Whatever is changed in a signed database, `verify` finds it and `report` refuses it."""

import random
import shutil
import sqlite3
from contextlib import closing, suppress

import pytest

from core.method.rcc.verdicts import judge_zone
from core.model.campaign import Exclusion
from core.model.errors import InputError
from core.model.keys import SigningKey
from edge.reporting.campaign_reader import UNPLANNED, CampaignReader
from edge.reporting.documents import write_reports
from edge.reporting.verify import verify_database
from edge.survey.campaign_editor import CampaignEditor
from edge.tools.merge import merge
from storage.database import open_store
from storage.maintenance import back_up, thin_oldest
from storage.signatures import sign
from tests.support.command import refusal, run
from tests.support.evidence import own_key, store_everything, verified
from tests.support.posts import INTERFERER, by_minute, events_in, run_post
from tests.support.records import as_stored, execute, open_for_signing
from tests.support.scenes import ROOT

pytestmark = pytest.mark.slow

TABLES = ["setups", "zones", "places", "readings", "campaigns", "transmitters", "sites", "visits", "rulings"]
TABLES += ["posts", "watches", "summaries", "events", "outbox", "inspections", "keys"]
OF_THE_CAMPAIGN = ["campaigns", "transmitters", "sites", "visits", "rulings"]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return store_everything(tmp_path_factory.mktemp("signed") / "all.db")


@pytest.fixture
def db(original, tmp_path):
    return shutil.copy(original, tmp_path / "a.db")


def changes_of(value, chance):
    """A small change of the same type, a value of another type, and nothing at all."""
    if value is None:
        return [1, "x"]
    if isinstance(value, bytes):
        return [bytes([value[0] ^ 1]) + value[1:] if value else b"\1", 1.5, None]
    if isinstance(value, str):
        at = chance.randrange(len(value))
        return [value[:at] + ("1" if value[at] != "1" else "2") + value[at + 1 :], b"\xff", None]
    return [value + 1 if isinstance(value, int) else value + 0.01, "x", None]


def altered_stores(db, table):
    """The database with each column of a seeded row changed in turn. A row's id is only its address."""
    chance = random.Random(table)
    with open_store(db, write=True) as store:
        connection = store.db.conn
        connection.execute("PRAGMA foreign_keys = OFF")
        for column in store.db[table].columns_dict.keys() - {"id"}:
            rows = connection.execute(f"SELECT id, `{column}` FROM {table}").fetchall()
            row_id, value = random.Random(column).choice([row for row in rows if row[1] is not None] or rows)
            for changed in changes_of(value, chance):
                connection.execute("BEGIN")
                with suppress(sqlite3.IntegrityError):  # what SQLite itself refuses needs no check
                    connection.execute(f"UPDATE {table} SET `{column}` = ? WHERE id = ?", [changed, row_id])
                    yield f"{column} = {changed!r:.60} in row {row_id}", store
                connection.rollback()


def test_the_original_is_signed_throughout(original):
    found = verified(original)
    assert (found.faults, found.notes, found.data_keys) == ([], [], [own_key().public.fingerprint])
    stored = as_stored(original, "SELECT name FROM sqlite_master WHERE type = 'table'")
    of_an_uncalibrated_post = {"level_summaries"}  # tests/edge/post/test_levels.py changes that
    always_empty = {"write_test"}
    checked_when_sent = {"sent_messages"}  # tests/edge/post/test_sending_again.py changes that
    # No measurement is among these, and none is signed.
    of_head_office = {"senders", "streams", "set_aside", "hours_to_add_up", "acknowledgements"}
    tables = {name for (name,) in stored if "sqlite" not in name}
    assert tables == {*TABLES, *of_an_uncalibrated_post, *always_empty, *checked_when_sent, *of_head_office}


@pytest.mark.parametrize("table", TABLES)
def test_no_column_can_be_changed(db, table):
    outcomes = {change: verify_database(store).faults for change, store in altered_stores(db, table)}
    assert outcomes
    assert [change for change, faults in outcomes.items() if not faults] == []


@pytest.mark.parametrize("table", OF_THE_CAMPAIGN)
def test_no_changed_column_of_a_campaign_gives_a_report(db, table):
    for change, store in altered_stores(db, table):
        with pytest.raises(InputError, match=r"does not verify|no places"):
            write_reports(store, CampaignReader(), db.with_name(f"{change[:4]}.html"), None, "en")


@pytest.mark.parametrize(
    ("change", "subject"),
    [
        # Consistent with itself, as an editor who knows the formulas would leave it.
        ("UPDATE readings SET lat = 54 WHERE place_id = 1", "Border"),
        ("UPDATE setups SET operator = 'Another crew'", "Border"),
        ("UPDATE zones SET verdict = 'served' WHERE campaign_id", "Border"),
        ("DELETE FROM visits WHERE serial = 3", "Border"),
        ("UPDATE places SET verdict = 'x'", "Border"),
        ("UPDATE readings SET flags = '['", UNPLANNED),
        ("UPDATE zones SET name = 'Hill' WHERE name = 'Dale'", UNPLANNED),
        ("DELETE FROM places WHERE id = 4", UNPLANNED),
        ("UPDATE places SET watch_id = 1 WHERE id = 4", UNPLANNED),
        ("UPDATE events SET grounds = replace(grounds, '52.0', '42.0')", "event"),
        ("UPDATE events SET grounds = '{}' WHERE grounds NOT NULL", "event"),
        ("UPDATE readings SET alt_m = 0 WHERE place_id > 5", "event"),
        ("UPDATE inspections SET verdict = 'pass'", "inspection"),
        ("UPDATE inspections SET findings = '[]'", "inspection"),
    ],
)
def test_report_refuses_and_writes_nothing(db, change, subject):
    uuids = {
        "event": events_in(db, "interference")[0].uuid,
        "inspection": execute(db, "SELECT uuid FROM inspections ORDER BY id")[0][0],
    }
    execute(db, change)
    out = db.with_name("out")
    assert "does not verify" in refusal(
        "report", "--db", db, "--campaign", uuids.get(subject, subject), "--out", out
    )
    assert not out.exists()
    done = run("verify", "--db", db)
    assert (done.returncode, done.stdout[:12], done.stderr) == (1, "Not verified", "")


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("DELETE FROM inspections WHERE id = 1", "has been deleted"),
        ("DELETE FROM events WHERE id = 1", "has been deleted"),
        ("DELETE FROM summaries WHERE id = 1", "do not add up"),
        ("DELETE FROM summaries", "do not add up"),
        ("DELETE FROM readings WHERE id = 1", "Place 1 of zone Hill (Ours): changed after signing"),
        ("DELETE FROM keys", "changed after signing"),
        ("UPDATE places SET signature = 'none'", "has been removed"),
        ("UPDATE places SET signature = 'no key' WHERE id = 4", "Place 1: the signature has been removed"),
        ("UPDATE places SET signature = 'open' WHERE watch_id", "has been removed"),
        ("UPDATE campaigns SET signature = 'none'", "has been removed"),
        ("UPDATE inspections SET signature = 'none'", "has been removed"),
        ("UPDATE places SET raw = 'thinned' WHERE watch_id", "changed after signing"),
        ("UPDATE places SET signature = (SELECT signature FROM places WHERE id = 4) WHERE id = 5", "Place 2"),
        ("UPDATE visits SET finished = 0, campaign_id = 1 WHERE id = 3", "changed after signing"),
    ],
)
def test_deleted_rows_and_signatures_are_missed(db, change, fault):
    execute(db, change)
    assert any(fault in found for found in verified(db).faults)


def copy_last_row(db, table, where="true"):
    """Store a row twice, for which its table must be made again without the rule against that."""
    ((definition,),) = as_stored(db, f"SELECT sql FROM sqlite_master WHERE name = '{table}'")
    with closing(sqlite3.connect(db)) as connection:
        connection.executescript(f"""
            CREATE TEMP TABLE kept AS SELECT * FROM {table};
            DROP TABLE {table};
            {definition.replace("UNIQUE", "")};
            INSERT INTO {table} SELECT * FROM kept;
            UPDATE kept SET id = 999 WHERE id = (SELECT max(id) FROM kept WHERE {where});
            INSERT INTO {table} SELECT * FROM kept WHERE id = 999;""")


@pytest.mark.parametrize("table", ["inspections", "events", "posts"])
def test_a_copy_of_a_signed_row_is_found(db, table):
    copy_last_row(db, table)
    assert any("more than once" in fault for fault in verified(db).faults)


def test_a_place_cannot_be_counted_twice(db):
    copy_last_row(db, "places", "id = 5")
    execute(db, "CREATE TABLE copied AS SELECT * FROM readings WHERE place_id = 5")
    execute(db, "UPDATE copied SET id = NULL, place_id = 999")
    execute(db, "INSERT INTO readings SELECT * FROM copied")
    with open_for_signing(db) as store:
        zone_id = store.latest_place().zone_id
        store.set_zone_result(zone_id, judge_zone(store.results_in(zone_id)))
    assert verified(db).faults == ["Place 2: it is stored more than once."]
    assert "more than once" in refusal("report", "--db", db, "--campaign", UNPLANNED, "--out", db.parent)


def test_a_place_cannot_be_hidden_in_an_unsigned_campaign(db):
    execute(db, "INSERT INTO campaigns (id, uuid, name, signature) VALUES (2, 'u', 'Other', 'no key')")
    columns = "campaign_id, serial, zone, label, transmitter, place_id, lobe_deg, on_roof, obstructed, alone"
    execute(db, f"INSERT INTO visits ({columns}, finished) VALUES (2, 1, 'Z', '1', 'T', 4, 0, 0, 0, 0, 1)")
    assert "does not verify" in refusal("report", "--db", db, "--campaign", UNPLANNED, "--out", db.parent)


def test_thinning_does_not_hide_deleted_summaries(db):
    run_post(db, by_minute(30), 8, transmitters=[INTERFERER])
    with open_for_signing(db) as store:
        assert thin_oldest(store, "plain", 1)
    execute(db, "DELETE FROM summaries")
    assert any("do not add up" in fault for fault in verified(db).faults)


def test_a_campaigns_places_cannot_be_passed_off_as_of_no_campaign(db):
    for table in OF_THE_CAMPAIGN:
        execute(db, f"DELETE FROM {table}")
    execute(db, "UPDATE places SET zone_id = NULL WHERE zone_id = 1")
    execute(db, "DELETE FROM zones WHERE id = 1")
    assert verified(db).faults == [f"Place {number}: changed after signing." for number in (1, 2, 3)]


def test_a_zone_cannot_be_split_in_two(db):
    columns = "name, freq_hz, mode, emed_dbuvm, verdict, reason, covered, not_covered, uncounted"
    execute(db, f"INSERT INTO zones ({columns}) SELECT {columns} FROM zones WHERE name = 'Dale'")
    execute(db, "UPDATE places SET zone_id = 3 WHERE id = 5")
    execute(db, "UPDATE zones SET uncounted = 1 WHERE name = 'Dale'")
    (fault,) = verified(db).faults
    assert fault.startswith("Zone Dale")


def test_one_campaign_still_reports_when_other_rows_fail(db, tmp_path):
    execute(db, "UPDATE inspections SET verdict = 'pass'")
    assert run("report", "--db", db, "--out", tmp_path / "a.html").returncode == 0


def test_going_on_with_altered_rows_does_not_sign_them(db):
    execute(db, "DELETE FROM rulings")
    execute(db, "UPDATE summaries SET unconfirmed = 7 WHERE span_s = 86400")
    with open_for_signing(db) as store:
        CampaignEditor(store, "Border").open_zone("Hill")
    run_post(db, by_minute(52), 1, transmitters=[INTERFERER])
    altered = [fault for fault in verified(db).faults if "changed after signing" in fault]
    assert [fault[:11] for fault in altered] == ["The plan, v", "The summary"]


def test_a_forgers_own_key_is_named_and_fails_against_the_senders(db):
    forger, sender = SigningKey.generate(), own_key().public.fingerprint
    execute(db, "UPDATE inspections SET time = '2020' WHERE id = 2")
    with open_store(db, write=True, key=forger) as store, store.atomic():
        sign(store, "inspections", 2)
    (note,) = verified(db).notes
    (fault,) = verified(db, keys=[sender]).faults
    assert forger.public.fingerprint in note
    assert forger.public.fingerprint in fault


def test_signatures_survive_backup_merge_and_thinning(db, tmp_path):
    copy, office = tmp_path / "copy.db", tmp_path / "office.db"
    run_post(db, by_minute(30), 8, transmitters=[INTERFERER])
    back_up(db, copy)
    with open_for_signing(db) as store:
        CampaignEditor(store, "Border").add_exclusion(Exclusion(serial=1, counts=False, reason="Wind"))
        assert thin_oldest(store, "plain", 2)
    shutil.copy(ROOT / "tests/stored/2/readings.sqlite", office)  # so that no row keeps its id
    for source in (copy, db, copy):
        merge([source], office)
        assert verified(office).faults == []
    assert verified(office).signed_records == verified(db).signed_records - len(
        execute(db, "SELECT 1 FROM outbox")
    )


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("UPDATE places SET exceeded = 0 WHERE watch_id", "exceeded is stored as False, but comes to True"),
        ("UPDATE summaries SET e50_dbuvm = 40", "e50_dbuvm is stored as 40, but comes to 50"),
        ("UPDATE inspections SET verdict = 'pass'", "verdict is stored as pass, but comes to fail"),
        ("UPDATE readings SET flags = 'x'", "cannot be read"),
    ],
)
def test_an_earlier_releases_figures_are_worked_out_again(tmp_path, change, fault):
    db = shutil.copy(ROOT / "tests/stored/2/readings.sqlite", tmp_path / "old.db")
    execute(db, change)
    assert any(fault in found for found in verified(db).faults)
