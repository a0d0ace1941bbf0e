"""Killing a post while it stores readings as fast as it can."""

import json
import random
import subprocess
import time

from tests.support.command import CHAIN, DVBFIELD, MODE, answer, serving, text_at
from tests.support.records import execute
from tests.support.scenes import ROOT

REHEARSAL = ["run", ROOT / "recordings/dvbt-2k", *MODE, *CHAIN]
_HURRIED = [*REHEARSAL, "--speed", 1000]


def status_at(url):
    return json.loads(text_at(f"{url}api/status"))


def kill_and_check(db, wait_s, *, early=False):
    """Give how many readings were shown or committed, and are gone. `early` adds a kill during start-up."""
    shown = set()
    if early:
        with subprocess.Popen(
            map(str, [*DVBFIELD, *_HURRIED, "--db", db, "--port", 0]), stderr=subprocess.DEVNULL
        ) as process:
            time.sleep(0.5 + wait_s)
            process.kill()
    with serving(*_HURRIED, "--db", db) as (process, url):
        end_s = time.monotonic() + wait_s
        while time.monotonic() < end_s:
            shown |= {one["time"] for one in status_at(url)["readings"]}
        ((committed,),) = execute(db, "SELECT count(*) FROM readings")
        time.sleep(random.uniform(0, 0.02))
        process.kill()
    stored = [time for (time,) in execute(db, "SELECT time FROM readings")]
    assert execute(db, "PRAGMA integrity_check") == [("ok",)]
    assert execute(db, "PRAGMA foreign_key_check") == []
    return len(shown - set(stored)) + max(0, committed - len(stored))


def check_wound_up(db):
    """After one more start, every verdict holds, and every reading is in the summaries once."""
    answer(*_HURRIED, "--db", db, "--port", 0, "--readings", 1)
    assert answer("verify", "--db", db)["verified"]
    summed = execute(db, "SELECT sum(readings) FROM summaries GROUP BY span_s")
    assert summed == execute(db, "SELECT count(*) FROM readings") * 3
