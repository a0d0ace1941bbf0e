"""A post's backup and its messages, in either order, add up to the post's own database."""

import shutil
from datetime import timedelta

import pytest

from core.model.errors import InputError
from edge.reporting.campaign_reader import CampaignReader
from edge.tools.merge import merge
from storage.database import open_store
from storage.maintenance import back_up
from tests.support.evidence import verified
from tests.support.hubs import (
    Wire,
    as_of_0_6_0,
    contact_of,
    hear,
    messages_of,
    numbered,
    rounds_and_events,
    summaries,
)
from tests.support.posts import INTERFERER, START, WANTED, Board, Trial, by_minute, events_in, run_post
from tests.support.records import execute

FORMS = {"0.7.0": list, "0.6.0": lambda arrivals: list(as_of_0_6_0(arrivals))}
GROUNDS = "SELECT grounds FROM events WHERE kind = 'interference'"
WATCHES = "SELECT channel, role, transmitter, active FROM watches ORDER BY freq_hz"


def hours_later(hours):
    return Board(START + timedelta(hours=hours))


@pytest.mark.parametrize("form", FORMS)
def test_a_backup_replaces_every_received_row_with_the_posts_signed_one(hill, hub, form):
    messages = FORMS[form](hill.messages)
    hear(hub, messages[:3] + messages[8:])
    assert contact_of(hub).missing_messages
    merged = merge([hill.db], hub)
    hear(hub, messages)
    assert (merged.added["readings"], merged.notes, contact_of(hub).missing_messages) == (300, [], 0)
    assert rounds_and_events(hub) == rounds_and_events(hill.db)
    assert summaries(hub, "summaries.signature") == summaries(hill.db, "summaries.signature")
    assert execute(hub, "SELECT count(grounds) FROM events") == [(1,)]
    found = verified(hub)
    assert (found.faults, found.notes) == ([], [])
    assert not merge([hill.db], hub).added


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """A post on one channel, backed up in the middle of its fourth round, and of an alarm."""
    folder, wire = tmp_path_factory.mktemp("running"), Wire("Hill", None)

    def air(channel, time_s):
        if time_s == 200:
            back_up(folder / "post.db", folder / "backup.db")
        return 50 + time_s % 14 / 10

    board = Board(START + timedelta(seconds=25))
    with Trial(folder / "post.db", air, board=board, publisher=wire, transmitters=[INTERFERER]) as trial:
        trial.post.run(180)
    return folder, wire.arrivals


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("heard_before", [0, 2, 5, 99])
@pytest.mark.parametrize("joined_at", [0, 4])
def test_a_backup_from_the_middle_doubles_and_loses_nothing(running, hub, form, heard_before, joined_at):
    folder, arrivals = running
    messages = FORMS[form](numbered(arrivals))[joined_at:]
    hear(hub, messages[:heard_before])
    assert merge([folder / "backup.db"], hub).notes == []
    hear(hub, messages[heard_before:])
    assert rounds_and_events(hub) == rounds_and_events(folder / "post.db")
    totals = "SELECT span_s, total(readings) FROM summaries GROUP BY span_s"
    assert execute(hub, totals) == [(60, 180), (3600, 180), (86_400, 180)]
    assert verified(hub).faults == []
    if form == "0.7.0":
        assert summaries(hub) == summaries(folder / "post.db")

    merge([folder / "post.db", folder / "backup.db"], hub)
    assert summaries(hub) == summaries(folder / "post.db")
    assert (verified(hub).faults, verified(hub).notes) == ([], [])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("hub_first", [True, False])
def test_a_hubs_database_merges_into_another_beside_a_backup(running, hub, tmp_path, form, hub_first):
    folder, arrivals = running
    hear(hub, FORMS[form](arrivals)[::-1])
    sources = [hub, folder / "backup.db"]
    assert merge(sources if hub_first else sources[::-1], both := tmp_path / "both.db").notes == []
    assert rounds_and_events(both) == rounds_and_events(folder / "post.db")
    totals = "SELECT span_s, total(readings) FROM summaries GROUP BY span_s"
    assert execute(both, totals) == [(60, 180), (3600, 180), (86_400, 180)]
    assert (execute(both, "SELECT count(*) FROM readings"), verified(both).faults) == ([(90,)], [])


@pytest.mark.parametrize("is_end_merged", [False, True])
def test_an_alarm_that_has_ended_since_the_backup_is_not_reported_as_going_on(
    running, hub, tmp_path, is_end_merged
):
    folder, arrivals = running

    def snapshot():
        with open_store(hub) as store:
            return CampaignReader(events_in(hub, "interference")[0].uuid).subject(store)

    merge([folder / "backup.db"], hub)
    assert snapshot()
    hear(tmp_path / "other.db" if is_end_merged else hub, arrivals)
    if is_end_merged:
        merge([tmp_path / "other.db"], hub)
    with pytest.raises(InputError, match="merge a backup"):
        snapshot()
    merge([folder / "backup.db", folder / "post.db"], hub)
    assert execute(hub, GROUNDS) == execute(folder / "post.db", GROUNDS)


def test_a_restored_posts_backup_does_not_cut_short_a_round_that_the_hub_has_whole(running, hub, tmp_path):
    folder, arrivals = running
    restored = shutil.copy(folder / "backup.db", tmp_path / "restored.db")
    since = messages_of(restored, by_minute(40), 2, board=hours_later(1), transmitters=[INTERFERER])
    hear(hub, arrivals + since)
    for backups in ([restored], [folder / "post.db"]):
        merge(backups, hub)
        assert execute(hub, "SELECT valid_readings FROM places") == [(30,)] * (6 + 2)
        assert execute(hub, "SELECT readings FROM summaries WHERE span_s = 86400") == [(240,)]
        assert verified(hub).faults == []


@pytest.fixture(scope="module")
def replanned(tmp_path_factory):
    """Between two backups, channel 40 becomes an interferer's and channel 42 is dropped."""
    folder = tmp_path_factory.mktemp("replanned")
    db = folder / "later.db"
    arrivals = messages_of(db, by_minute(60), 2, channels=[WANTED, {"channel": 42}])
    shutil.copy(db, folder / "earlier.db")
    theirs = [INTERFERER | {"channel": 40}]
    return folder, arrivals + messages_of(db, by_minute(40), 1, board=hours_later(1), transmitters=theirs)


@pytest.mark.parametrize("order", [("earlier", "later"), ("later", "earlier")])
@pytest.mark.parametrize("form", [None, *FORMS])
def test_a_channel_has_the_role_and_state_of_the_later_backup(replanned, hub, order, form):
    folder, arrivals = replanned
    if form:
        hear(hub, FORMS[form](arrivals))
    for name in order:
        merge([folder / f"{name}.db"], hub)
    assert execute(hub, WATCHES) == [(40, "interferer", "Theirs", 1), (42, "quiet", None, 0)]
    assert (verified(hub).faults, verified(hub).notes) == ([], [])


def test_an_earlier_backup_does_not_undo_what_the_hub_has_heard_since(replanned, hub):
    folder, arrivals = replanned
    hear(hub, arrivals)
    merge([folder / "earlier.db"], hub)
    assert execute(hub, WATCHES) == [(40, "interferer", "Theirs", 1), (42, "quiet", None, 0)]


def test_a_change_of_channels_is_seen_before_its_first_round_and_after_a_step_back_of_the_clock(
    hub, tmp_path
):
    db, first, second = (tmp_path / name for name in ("post.db", "first.db", "second.db"))
    run_post(db, by_minute(60), 1, board=hours_later(5))
    shutil.copy(db, first)
    with Trial(db, by_minute(60), board=hours_later(6), channels=[{"channel": 40}]) as trial:
        trial.post.close()
    shutil.copy(db, second)
    merge([first, second, first], hub)
    assert execute(hub, WATCHES) == [(40, "quiet", None, 1)]
    run_post(db, by_minute(60), 1)
    merge([db, second], hub)
    assert execute(hub, WATCHES) == [(40, "wanted", None, 1)]


def test_a_guessed_width_is_put_right(hub, tmp_path):
    narrow = [{"freq_mhz": 600.5, "width_mhz": 7}]
    hear(hub, as_of_0_6_0(messages_of(tmp_path / "a.db", by_minute(None), 1, channels=narrow)))
    merge([tmp_path / "a.db"], hub)
    assert (execute(hub, "SELECT width_hz FROM watches"), verified(hub).notes) == ([(7e6,)], [])


def test_a_signed_row_cannot_be_passed_off_as_received(hill, tmp_path):
    db = shutil.copy(hill.db, tmp_path / "a.db")
    execute(db, "UPDATE events SET signature = 'received', value = 1 WHERE kind = 'interference'")
    (fault,) = verified(db).faults
    assert fault.code == "verify.signature_removed"


def test_a_hubs_rows_do_not_enter_the_posts_own_database(hill, hub, tmp_path):
    hear(hub, hill.messages)
    with pytest.raises(InputError, match="the other way round"):
        merge([hub], own := shutil.copy(hill.db, tmp_path / "own.db"))
    assert verified(own).faults == []


def test_acknowledgements_are_merged_once(hill, hub, tmp_path):
    hear(hub, hill.messages)
    execute(hub, "INSERT INTO acknowledgements SELECT NULL, id, uuid, start, 'Shift 2', 'Seen' FROM events")
    merge([hub, hub], both := tmp_path / "both.db")
    assert (
        execute(both, "SELECT * FROM acknowledgements")
        == execute(hub, "SELECT * FROM acknowledgements")
        != []
    )
