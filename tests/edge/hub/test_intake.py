"""Whatever order messages come in, and however often, a hub ends with what the post has."""

import json
import random
import shutil
import tarfile
from datetime import timedelta

import pytest

from core.model.times import iso_time
from edge.hub.intake import Intake
from edge.mqtt.connection import Arrival
from edge.tools.merge import merge
from storage import history
from storage.database import StorageError, open_store
from storage.hub_database import open_for_hub
from storage.post_series import all_series
from storage.received import ReceivedStore
from tests.support.evidence import verified
from tests.support.hubs import (
    MadeUpPost,
    arrival,
    as_of_0_6_0,
    contact_of,
    content,
    hear,
    kind_of,
    messages_of,
    numbered,
    rounds_and_events,
    set_aside_in,
    summaries,
)
from tests.support.posts import NO_CALIBRATION, START, Board, by_minute
from tests.support.records import as_stored, execute
from tests.support.scenes import ROOT


def after(seconds):
    return START + timedelta(seconds=seconds)


@pytest.mark.parametrize("seed", range(5))
def test_repeats_in_any_order_give_the_posts_own_rounds_events_and_summaries(hill, hub, seed):
    arrivals = 2 * numbered(hill.messages)
    random.Random(seed).shuffle(arrivals)
    for first in range(0, len(arrivals), 7):  # each call is a hub that starts anew
        hear(hub, arrivals[first : first + 7])
    assert rounds_and_events(hub) == rounds_and_events(hill.db)
    assert summaries(hub) == summaries(hill.db)
    assert (contact_of(hub).missing_messages, set_aside_in(hub), verified(hub).faults) == (0, [], [])


def test_rounds_and_series_that_came_backwards_are_read_in_the_order_of_time(hill, hub):
    def order(db):
        with open_store(db) as store:
            series = [(each.uuid, each.ended is None) for each in all_series(store)]
            rounds = {}
            for watch in history.watches(store):
                latest, *_ = history.rounds(store, watch.id, 1)
                earlier = history.rounds(store, watch.id, 99, latest.id)
                rounds[watch.series, watch.freq_hz] = [each.uuid for each in (latest, *earlier)]
        return series, rounds

    hear(hub, numbered(hill.messages)[::-1])
    assert order(hub) == order(hill.db)


def test_health_gives_the_position_the_channels_and_the_start_of_each_series(hill, hub):
    def described(db):
        with open_store(db) as store:
            series = [(one.started, one.ended, one.installation.point) for one in all_series(store)]
            watches = [(w.series, w.freq_hz, w.role, w.transmitter, w.active) for w in history.watches(store)]
        return series, watches

    hear(hub, hill.messages)
    assert described(hub) == described(hill.db)


def test_sentences_are_stored_as_codes_and_a_later_releases_code_as_its_english(hill, hub):
    post = MadeUpPost("Later")
    unknown = {"detail": '{"code":"alarm.of_next_year","values":{}}'}
    hear(hub, [*hill.messages, post.event("gnss", START, detail="Something new.", codes=unknown)])
    details = "SELECT detail FROM events WHERE kind = '{}'".format
    assert as_stored(hub, details("interference")) == as_stored(hill.db, details("interference"))
    assert as_stored(hub, details("gnss")) == [("Something new.",)]


def test_an_uncalibrated_post_gets_no_field(hub, tmp_path):
    hear(hub, messages_of(tmp_path / "a.db", by_minute(60), 2, chain=NO_CALIBRATION))
    assert execute(hub, "SELECT DISTINCT e_dbuvm, received_scale FROM places, setups") == [(None, "relative")]
    assert summaries(hub) == summaries(tmp_path / "a.db")


def test_the_real_messages_of_0_2_0_are_taken_unsigned_and_its_database_fills_them_in(hub, tmp_path):
    with tarfile.open(ROOT / "tests/earlier_messages/0.2.0.tar.xz") as archive:
        archive.extractall(tmp_path)
    sent = [json.loads(line) for line in (tmp_path / "messages.jsonl").read_text().splitlines()]
    hear(hub, [Arrival(message["topic"], message["payload"].encode()) for message in sent])
    contact, post = contact_of(hub, "Ridge (rehearsal)"), tmp_path / "post.sqlite"
    assert (contact.fingerprint, contact.health.software, set_aside_in(hub)) == (None, "dvbfield 0.2.0", [])
    counts = "SELECT (SELECT count(*) FROM places), (SELECT count(*) FROM events), role FROM watches"
    assert execute(hub, counts) == [(5, 4, "interferer")]
    assert execute(hub, "SELECT total(from_medians) FROM summaries WHERE span_s = 86400") == [(75 + 35,)]

    assert merge([post], hub).added["readings"] == 75 + 35
    assert rounds_and_events(hub) == rounds_and_events(post)
    alone = merged_alone(post)
    assert summaries(hub) == summaries(alone)
    for db in (hub, alone):
        with open_store(db) as store:
            (series,) = all_series(store)
        assert (series.installation.point, series.unchanged_since) == ((53.9, 27.5), None)
    assert verified(hub).faults == []


def merged_alone(db):
    merge([db], copy := db.with_name("alone.db"))
    return copy


def test_an_earlier_posts_figures_are_those_of_its_medians_and_say_so(hub, tmp_path):
    fields_dbuvm = [70, 64, 60, 60, 60, 58, 58, 58, 58, 58]
    hear(hub, as_of_0_6_0(messages_of(tmp_path / "a.db", by_minute(*fields_dbuvm), 10)))
    with open_store(hub) as store:
        figures = history.percentiles(store, 1, iso_time(START), iso_time(after(3600)))
    assert (figures.e1_dbuvm, figures.e10_dbuvm, figures.e50_dbuvm, figures.from_medians) == (70, 70, 60, 300)


def test_missing_messages_are_counted_and_asked_for_while_the_post_still_has_them(hub):
    post = MadeUpPost("Hill")
    rounds = [post.round(after(60 * minute), 40, 60) for minute in range(10)]
    with open_for_hub(hub) as store:
        intake, now = Intake(store), iso_time(after(600))
        intake.take([rounds[0], rounds[4], rounds[7], post.health(after(600), kept=[3, 10])], now)
        ((name, request),) = intake.resend_requests(now)
        assert (name, request.sequences) == ("Hill", [(3, 4), (6, 7), (9, 10)])
        assert contact_of(hub).missing_messages == 7
        assert intake.resend_requests(iso_time(after(900))) == []  # it has fallen silent
        intake.take(rounds[2:], now)
        assert (intake.resend_requests(now), contact_of(hub).missing_messages) == ([], 1)


def test_a_restored_post_uses_its_numbers_again_and_loses_nothing_by_that(hub, tmp_path):
    db, backup = tmp_path / "a.db", tmp_path / "backup.db"
    hear(hub, messages_of(db, by_minute(60), 1))
    shutil.copy(db, backup)
    hear(hub, messages_of(db, by_minute(61), 5, board=Board(after(600))))
    restored = numbered(messages_of(backup, by_minute(62), 3, board=Board(after(1800))))
    lost = restored.pop(2)
    hear(hub, restored)
    assert contact_of(hub).missing_messages == 1
    hear(hub, [lost])
    fields = "SELECT round(e_dbuvm), count(*) FROM places GROUP BY 1"
    assert execute(hub, fields) == [(60, 1), (61, 5), (62, 3)]


def test_a_post_whose_database_was_replaced_stays_one_contact(hill, hub, tmp_path):
    anew = messages_of(tmp_path / "a.db", by_minute(60), 1, key=hill.key, board=Board(after(7200)))
    hear(hub, hill.messages)
    hear(hub, anew, after(7200))
    contact = contact_of(hub)
    assert contact.post_uuids == (content(anew[-1])["post_uuid"],)
    assert contact.earlier_post_uuids == (content(hill.messages[-1])["post_uuid"],)


def test_online_needs_recent_news_which_neither_a_repeat_nor_a_stale_retained_message_is(hub):
    def is_online(seconds):
        return contact_of(hub).is_online(iso_time(after(seconds)))

    post = MadeUpPost("Hill")
    first = [post.online(), post.health(START), post.round(START, 40, 60)]
    hear(hub, first)
    assert (is_online(190), is_online(210)) == (True, False)
    hear(hub, [*first, *(Arrival(each.topic, each.payload, True) for each in first[:2])], after(1000))
    assert (is_online(1000), contact_of(hub).last_seen) == (False, iso_time(START))
    hear(hub, [post.health(after(1060)), post.online(False)], after(1060))
    assert not is_online(1060)
    hear(hub, [post.health(after(1120))], after(1120))  # the will was that of an earlier connection
    assert is_online(1120)


def test_a_retained_health_dates_the_last_contact_by_its_own_time(hub):
    health = MadeUpPost("Hill").health(START)
    hear(hub, [Arrival(health.topic, health.payload, is_retained=True)], after(86_400))
    assert contact_of(hub).last_seen == iso_time(START)


def test_health_goes_on_after_the_posts_clock_has_gone_back_but_not_for_a_repeat(hub):
    post = MadeUpPost("Hill")
    early = post.health(after(500), kept=[1, 1], temperature_c=40)
    hear(hub, [early, post.health(after(600), kept=[1, 2], temperature_c=41), early])
    assert contact_of(hub).health.temperature_c == 41
    hear(hub, [post.health(START, kept=[1, 3], temperature_c=42)])
    assert contact_of(hub).health.temperature_c == 42


def test_a_batch_that_cannot_be_stored_leaves_no_trace_and_is_taken_whole_later(hill, hub):
    with open_for_hub(hub) as store:
        intake = Intake(store)
        store.db.execute("CREATE TRIGGER full AFTER INSERT ON streams BEGIN SELECT raise(FAIL, 'no'); END")
        with pytest.raises(StorageError):
            intake.take(hill.messages, iso_time(START))
        assert execute(hub, "SELECT count(*) FROM places") == [(0,)]
        store.db.execute("DROP TRIGGER full")
        intake.take(hill.messages, iso_time(START))
    assert (rounds_and_events(hub), summaries(hub)) == (rounds_and_events(hill.db), summaries(hill.db))


def test_a_message_that_breaks_the_hubs_own_code_is_set_aside_and_tried_again_later(hill, hub, monkeypatch):
    broken = content(numbered(hill.messages)[0])["uuid"]

    def add_round(self, name, received, at_median, sound=ReceivedStore.add_round):
        return 1 / (received.uuid != broken) and sound(self, name, received, at_median)

    with monkeypatch.context() as patched:
        patched.setattr(ReceivedStore, "add_round", add_round)
        hear(hub, hill.messages)
    (message,) = set_aside_in(hub)
    assert "ZeroDivisionError" in message.detail
    with open_for_hub(hub) as store:
        Intake(store).try_malformed_again()
    assert (rounds_and_events(hub), set_aside_in(hub)) == (rounds_and_events(hill.db), [])


def test_a_post_is_out_of_service_until_it_is_heard_again(hub):
    post = MadeUpPost("Hill")
    hear(hub, [health := post.health(START)])
    with open_for_hub(hub) as store:
        Intake(store).set_retired("Hill", retired=True)
        Intake(store).set_retired("Unheard of", retired=True)
    hear(hub, [Arrival(health.topic, health.payload, is_retained=True), post.online(False)])
    assert execute(hub, "SELECT name, retired FROM senders") == [("Hill", True)]
    hear(hub, [post.health(after(60))])
    assert not contact_of(hub).retired


@pytest.mark.parametrize("is_signed", [True, False])
def test_a_renamed_post_ends_its_last_gap_under_its_old_name(hill, hub, tmp_path, is_signed):
    db = tmp_path / "a.db"
    before = messages_of(db, by_minute(60), 1, key=hill.key)
    renamed = messages_of(db, by_minute(60), 2, "Dale", hill.key, board=Board(after(600)))
    if not is_signed:  # and as it was sent before 0.7.0
        own = {key: content(renamed[-1])[key] for key in ("post", "post_uuid")}
        before = as_of_0_6_0(before)
        renamed = as_of_0_6_0(arrival("Dale", kind_of(each), content(each) | own) for each in renamed)
    hear(hub, [*before, *renamed])
    assert (rounds_and_events(hub), set_aside_in(hub)) == (rounds_and_events(db), [])
    assert [contact_of(hub, name).missing_messages for name in ("Hill", "Dale")] == [0, 0]


def test_a_signed_post_is_back_only_with_its_own_health(hub):
    post = MadeUpPost("Hill")
    hear(hub, [post.online(), health := post.health(START), post.online(False), post.online()])
    assert not contact_of(hub).is_online(iso_time(START))
    hear(hub, [health])
    assert contact_of(hub).is_online(iso_time(START))
