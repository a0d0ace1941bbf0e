"""One process opens, runs, stops and closes a post again and again."""

import gc
import os
import threading
from itertools import pairwise

import pytest

from core.model.monitoring import Pause
from edge.config.settings import Settings
from edge.config.tables import ChannelSettings
from edge.instrument.opening import FileOptions
from edge.post.assembly import open_post
from storage import maintenance
from tests.support.command import wait_for
from tests.support.pages import post_client
from tests.support.posts import CHAIN, Board, Trial, by_minute, events_in, run_post
from tests.support.records import execute
from tests.support.scenes import ROOT


def rehearsed_post(db):
    settings = Settings().with_source(str(ROOT / "recordings/dvbt-2k")).with_chain(CHAIN).with_db(db)
    return open_post(settings, ChannelSettings.stated(), FileOptions(speed=100))


def pause_for(pause, db):
    with rehearsed_post(db) as post:
        thread = threading.Thread(target=post.run)
        thread.start()
        try:
            wait_for(lambda: post.health().readings)
            assert post_client(db, post).get("/metrics").status_code == 200
        finally:
            post.stop(pause)
            thread.join()


def held():
    return set(threading.enumerate()), len(os.listdir("/proc/self/fd"))  # noqa: PTH208


@pytest.mark.slow
def test_each_pause_is_a_gap_with_its_cause_and_leaves_nothing_open(db):
    first, *others = Pause
    pause_for(first, db)
    gc.collect()
    gc.disable()  # so that only closing counts
    try:
        before = held()
        for pause in others:
            pause_for(pause, db)
        assert held() == before
    finally:
        gc.enable()
    gaps = events_in(db, "gap")
    assert [(gap.cause, gap.detail.code) for gap in gaps] == [
        ("stopped", f"pause.{pause}") for pause in Pause
    ]
    assert all(gap.start <= gap.end <= later.start for gap, later in pairwise(gaps))


def test_a_post_that_is_opened_but_never_run_leaves_no_power_cut(db):
    board = Board()
    run_post(db, by_minute(60), 0.1, board=board)
    with Trial(db, by_minute(60), board=board) as trial:
        trial.post.close()
    run_post(db, by_minute(60), 0.1, board=board)
    assert {gap.cause for gap in events_in(db, "gap")} == {"stopped"}


def test_a_post_that_fails_says_so(db):
    with Trial(db, lambda channel, time_s: 60 / (10 - time_s)) as trial:
        with pytest.raises(ZeroDivisionError):
            trial.post.run()
        trial.post.close()
    (gap,) = events_in(db, "gap")
    assert (gap.cause, gap.detail.code) == ("stopped", "pause.failure")
    assert execute(db, "SELECT raw, valid_readings FROM places") == [("plain", 5)]


def test_closing_breaks_off_the_inspection_of_the_database(db, monkeypatch):
    run_post(db, by_minute(60), 1)
    check, has_begun, outcomes = maintenance.check_integrity, threading.Event(), []

    def slow_check(path, should_stop):
        has_begun.set()
        wait_for(should_stop)
        with pytest.raises(maintenance.StorageError, match="interrupted"):
            check(path, should_stop)
        outcomes.append("broken off")

    monkeypatch.setattr(maintenance, "_STEPS_BETWEEN_LOOKS", 100)
    monkeypatch.setattr(maintenance, "check_integrity", slow_check)
    run_post(db, lambda channel, time_s: has_begun.wait() and 60, 0.1)
    assert outcomes == ["broken off"]
