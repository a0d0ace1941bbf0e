"""`verify` tells a database that has grown from a monthly report that was forged."""

import shutil
from dataclasses import replace
from uuid import uuid4

import pytest

from core.model.acknowledgement import Acknowledgement
from edge.config.device_key import load_device_key
from edge.reporting.issuer import Issuer
from edge.reporting.verify.trust import Trust
from edge.reporting.verify.whole import verify_all
from edge.tools.merge import merge
from storage.acknowledgements import add_acknowledgement
from storage.database import open_store
from tests.support.hubs import MadeUpPost, as_of_0_6_0, hear, messages_of
from tests.support.monthly import minutes, month_of, report_on
from tests.support.posts import INTERFERER, Board, by_minute, run_post
from tests.support.records import execute
from web.reports.metadata import split_signature, with_signature

ON_41 = {"transmitters": [INTERFERER]}
AIR = by_minute(40, 61.5, 61.5, 40)


@pytest.fixture
def db(tmp_path):
    run_post(tmp_path / "post.db", AIR, 6, **ON_41)
    return tmp_path / "post.db"


def verified(db, html):
    """The codes of the faults, and of the notes on the monthly report."""
    (path := db.with_name("report.html")).write_text(html)
    with open_store(db) as store:
        found = verify_all(store, [str(path)], Trust(own=load_device_key().signing.public.fingerprint))
    notes = [note.code for note in found.notes if note.code.startswith("monthly.")]
    return [fault.code for fault in found.faults], notes


@pytest.mark.parametrize("language", ["en", "ru"])
def test_a_report_verifies(db, language):
    assert verified(db, report_on(db, language).html) == ([], [])


def test_later_months_thinning_and_later_notes_change_nothing(db):
    run_post(db, AIR, 1, **ON_41, board=Board(minutes(50_000)))
    html = report_on(db, now=minutes(60_000)).html
    run_post(db, AIR, 1, **ON_41, board=Board(minutes(70_000)))
    execute(db, "DELETE FROM readings WHERE place_id = 1")
    execute(db, "UPDATE places SET raw = 'thinned' WHERE id = 1")
    (alarm,) = month_of(db).posts[0].alarms
    with open_store(db, write=True) as store, store.atomic():
        time = "2026-08-01T00:00:00.000Z"
        add_acknowledgement(
            store, Acknowledgement(event_uuid=alarm.uuid, time=time, operator=None, note="Seen")
        )
    assert verified(db, html) == ([], [])


@pytest.mark.parametrize("resumed", [100, 50_000], ids=["in the month", "after it"])
def test_growth_is_said_and_is_no_fault(db, resumed):
    html = report_on(db).html
    run_post(db, AIR, 1, **ON_41, board=Board(minutes(resumed)))
    assert verified(db, html) == ([], ["monthly.verify_grown"])


def test_growth_does_not_excuse_a_report_that_was_changed(db):
    html = report_on(db).html
    run_post(db, AIR, 1, **ON_41, board=Board(minutes(100)))
    faults, _ = verified(db, html.replace("61.5", "41.5"))
    assert faults == ["monthly.verify_grown_unsigned", "verify.signature_fails"]


def test_the_keys_holder_cannot_sign_other_figures(db):
    unsigned, _ = split_signature(report_on(db).html)
    forged = with_signature(unsigned.replace("61.5", "41.5"), load_device_key().signing)
    assert verified(db, forged) == (["verify.text_differs"], [])


def test_an_older_copy_or_another_post_cannot_confirm_it(db, tmp_path):
    older = shutil.copy(db, tmp_path / "older.db")
    run_post(db, AIR, 1, **ON_41, board=Board(minutes(100)))
    html = report_on(db).html
    assert verified(older, html) == (["monthly.verify_fewer"], [])
    run_post(other := tmp_path / "other.db", AIR, 1)
    assert verified(other, html) == (["monthly.verify_unknown_post"], [])


@pytest.mark.parametrize(
    ("sent", "note"), [(list, "monthly.verify_filled_in"), (as_of_0_6_0, "monthly.verify_grown")]
)
def test_a_merge_that_fills_a_hub_in_is_said(tmp_path, sent, note):
    post, hub = tmp_path / "post.db", tmp_path / "hub.db"
    hear(hub, sent(messages_of(post, AIR, 6, **ON_41)), minutes(6))
    html = report_on(hub).html
    assert verified(hub, html) == ([], [])
    merge([post], hub)
    assert verified(hub, html) == ([], [note])


def test_a_hubs_later_contacts_and_posts_do_not_unsettle_it_but_an_altered_row_does(tmp_path):
    post, hub = MadeUpPost("Hill"), tmp_path / "hub.db"
    hear(hub, [post.round(minutes(0), 41, 60)], minutes(1))
    html = report_on(hub).html
    hear(hub, [MadeUpPost("Dale").round(minutes(500), 41, 60)], minutes(501))
    assert verified(hub, html) == ([], ["monthly.verify_posts_added"])
    execute(hub, "UPDATE places SET limit_dbuvm = 50")
    assert verified(hub, html)[0] == ["verify.wrong_hash"]


def test_a_later_months_round_that_lengthens_an_open_alarm_is_growth(tmp_path):
    post, hub = MadeUpPost("Hill"), tmp_path / "hub.db"
    hear(hub, [post.round(minutes(0), 41, 60), post.event("interference", minutes(0), None, 41)], minutes(1))
    hear(hub, [MadeUpPost("Dale").round(minutes(50_000), 41, 60)], minutes(50_001))
    html = report_on(hub, post="Hill").html
    hear(hub, [post.round(minutes(50_001), 41, 60)], minutes(50_002))
    assert verified(hub, html) == ([], ["monthly.verify_grown"])


def test_an_alarm_that_turns_out_to_have_ended_before_the_month_is_no_loss(tmp_path):
    post, hub = MadeUpPost("Hill"), tmp_path / "hub.db"
    alarm = {"kind": "interference", "start": minutes(-100), "channel": 41, "uuid": str(uuid4())}
    hear(hub, [post.event(**alarm), post.round(minutes(0), 41, 40)], minutes(1))
    html = report_on(hub).html
    hear(hub, [post.event(**alarm, end=minutes(-50))], minutes(2))
    assert verified(hub, html) == ([], ["monthly.verify_grown"])


def test_another_releases_report_rests_on_its_signature(db, monkeypatch):
    month = month_of(db)
    (source,) = month.scope.posts
    month = replace(month, scope=replace(month.scope, posts=(replace(source, sha256="0" * 64),)))
    monkeypatch.setattr("edge.reporting.issuer.SOFTWARE", "dvbfield 9.0.0")
    assert verified(db, Issuer().monthly_report(month, "en").html) == ([], ["monthly.verify_other_release"])
