"""Messages are stored as codes, and no hash depends on their wording."""

import hashlib
import json
from dataclasses import replace

import pytest

from core.method.rcc.verdicts import judge_place, judge_zone
from core.model.inspection import Inspection, InspectionVerdict, ParameterCheck
from core.model.message import Message
from core.model.monitoring import Event, EventKind
from core.text import catalogue
from edge.post.round_writer import RoundWriter
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.documents import export_text
from edge.tools.merge import merge
from storage import messages
from storage.database import open_store
from storage.events import newest_events
from storage.inspections import add_inspection, inspections
from storage.messages import pack_message, unpack_message
from storage.monitoring import MonitoringStore
from tests.support.records import SETUP, as_stored, reading

LEVEL = Message("common.decibels", value=-3.25, unit="dB")
SAID = Message("common.clauses", parts=[LEVEL, "Холм"])
STORED = (
    '{"code":"common.clauses","values":{"parts":'
    '[{"code":"common.decibels","values":{"unit":"dB","value":-3.25}},"\\u0425\\u043e\\u043b\\u043c"]}}'
)


@pytest.fixture
def sentences(monkeypatch):
    """The sentences of `common`, to be changed as another release might."""
    changed, entries_on = dict(catalogue.entries_on("common")), catalogue.entries_on
    monkeypatch.setattr(
        catalogue, "entries_on", lambda name: changed if name == "common" else entries_on(name)
    )
    monkeypatch.setattr(messages, "_parse", messages._parse.__wrapped__)
    return changed


def store_place_saying(db, text):
    setup = replace(SETUP, antenna_origin=text, cable_origin=text)
    with open_store(db, write=True) as store, store.atomic():
        place_id = store.add_place(setup, text, replace(judge_place([reading(60)], setup), reason=text))
        store.add_reading(place_id, reading(60))
        store.set_fault(place_id, text)
        store.join_zone(place_id, "Hill", setup, replace(judge_zone([]), reason=text))


def report_hash(db):
    with open_store(db) as store:
        return hashlib.sha256("".join(export_text(store, CampaignReader(), "rows")).encode()).hexdigest()


def test_a_message_is_stored_as_its_code_and_values():
    assert pack_message(SAID) == STORED
    message = unpack_message(STORED)
    assert (message, message.code, message.values["parts"][0].values) == (SAID, SAID.code, LEVEL.values)


@pytest.mark.parametrize(
    "stored",
    [
        "The median Enorm reaches Emed.",
        "",
        '{"code":',
        '{"code":5,"values":[]}',
        '{"code":"common.list"}',
        '{"code":"common.decibels","values":{"unit":"dB"}}',
        '{"code":"common.decibels","values":{"unit":"dB","value":"high"}}',
        '{"code": "common.list", "values": {"parts": []}}',
        STORED.replace("common.decibels", "later.release"),
    ],
)
def test_any_other_text_stays_as_it_is(stored):
    assert type(unpack_message(stored)) is str
    assert pack_message(unpack_message(stored)) == stored


def test_places_zones_and_setups_hold_codes_and_give_messages(tmp_path):
    store_place_saying(db := tmp_path / "a.db", SAID)
    columns = "places.reason, fault, source, zones.reason, antenna_origin, cable_origin"
    assert as_stored(db, f"SELECT {columns} FROM places, zones, setups") == [(STORED,) * 6]
    with open_store(db) as store:
        (place,), (zone,) = store.places(), store.zones()
    texts = [place.result.reason, place.fault, zone.result.reason, place.setup.antenna_origin]
    assert [text.code for text in texts] == [SAID.code] * 4


def test_an_event_holds_a_code_and_is_sent_in_english(tmp_path):
    event = Event(kind=EventKind.DISK, start=reading(0).time, time_source="ntp", detail=SAID)
    with open_store(db := tmp_path / "a.db", write=True) as store:
        RoundWriter(MonitoringStore(store, "Hill", []), "Hill", mqtt=True).put(event)
        assert newest_events(store, 1)[0].detail.code == SAID.code
    ((detail, sent),) = as_stored(db, "SELECT detail, message FROM events, outbox")
    assert (detail, json.loads(sent)["detail"]) == (STORED, "−3.2 dB; Холм")


def test_an_inspection_holds_codes_wherever_it_has_messages(tmp_path):
    check = ParameterCheck(name=SAID, value=1.0, unit="dB", limit=SAID, remark=SAID)
    texts = {"title": SAID, "reason": SAID, "remedies": (SAID,), "notes": (SAID,), "settings": {SAID: SAID}}
    inspection = Inspection(kind="mask", verdict=InspectionVerdict.PASS, checks=(check,), **texts)
    with open_store(db := tmp_path / "a.db", write=True) as store:
        add_inspection(store, inspection)
        (back,) = inspections(store, 1)
    assert back == inspection
    assert {text.code for text in (back.title, *back.notes, *back.settings, back.checks[0].limit)} == {
        SAID.code
    }
    assert "3.2 dB" not in as_stored(db, "SELECT findings FROM inspections")[0][0]


def test_the_hash_outlasts_a_new_wording_a_lost_code_and_a_merge(tmp_path, sentences):
    db = tmp_path / "a.db"
    store_place_saying(db, str(SAID))  # as an earlier release did: the same English, in another setup
    store_place_saying(db, SAID)
    signed = report_hash(db)
    sentences["decibels"] = "{value:.2f} in {unit}"
    assert report_hash(db) == signed
    del sentences["decibels"]
    merge([db], tmp_path / "all.db")
    assert (report_hash(db), report_hash(tmp_path / "all.db")) == (signed, signed)


def test_a_new_wording_makes_no_new_setup(tmp_path, sentences):
    store_place_saying(db := tmp_path / "a.db", LEVEL)
    sentences["decibels"] = "{value:.2f} in {unit}"
    store_place_saying(db, Message("common.decibels", unit="dB", value=-3.25))
    assert as_stored(db, "SELECT count(*) FROM setups") == [(1,)]
