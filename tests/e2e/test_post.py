"""`dvbfield run` as a process: its pages, its signals, and being killed."""

import os
import re
import resource
import socket
from contextlib import closing

import pytest

from tests.support.command import answer, refusal, serving, text_at, wait_for
from tests.support.kills import REHEARSAL, check_wound_up, kill_and_check, status_at
from tests.support.posts import events_in
from tests.support.records import execute
from tests.support.scenes import ROOT

pytestmark = pytest.mark.slow


def test_kills_lose_nothing(tmp_path):
    """benchmarks/post.py does this 100 times."""
    assert [kill_and_check(tmp_path / "a.db", wait_s) for wait_s in (0.3, 0, 0.1, 0.5, 0.2)] == [0] * 5
    check_wound_up(tmp_path / "a.db")
    assert {event.cause for event in events_in(tmp_path / "a.db", "gap")} == {"power", "stopped"}


def test_it_feeds_the_watchdog_can_be_backed_up_and_stops_cleanly(tmp_path):
    db = tmp_path / "a.db"
    with closing(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(30)
        environment = os.environ | {"NOTIFY_SOCKET": str(tmp_path / "notify")}
        with serving(*REHEARSAL, "--speed", 50, "--db", db, env=environment) as (process, url):
            assert [systemd.recv(99) for _ in range(5)] == [b"READY=1\nWATCHDOG=1"] * 5
            assert "another dvbfield is measuring" in refusal(*REHEARSAL, "--db", db, "--port", 0)
            answer("backup", tmp_path / "b.db", "--db", db)
            assert "Demo data" in text_at(url)
            process.terminate()
            assert process.wait() == 0
    assert answer("verify", "--db", tmp_path / "b.db")["readings"] >= 4
    assert [(event.cause, event.end) for event in events_in(db, "gap")] == [("stopped", None)]


def test_writes_that_the_kernel_refuses_are_made_up_for(tmp_path):
    with serving(*REHEARSAL, "--speed", 100, "--db", tmp_path / "a.db") as (process, url):
        wait_for(lambda: status_at(url)["readings"])
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
        wait_for(lambda: re.search(r"(?m)^dvbfield_storage_up.* 0.0", text_at(f"{url}metrics")))
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        wait_for(lambda: re.search(r"(?m)^dvbfield_storage_up.* 1.0", text_at(f"{url}metrics")))
        taken = status_at(url)["health"]["readings"]
    assert execute(tmp_path / "a.db", "SELECT count(*) FROM readings")[0][0] >= taken
    assert [event.cause for event in events_in(tmp_path / "a.db", "gap")] == ["stopped"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["rtlsdr"], "no channel is given"),
        (["rtlsdr", "--channel", 40, "--antenna-factor", 400], "antenna factor is 400"),
        (["rtlsdr", "--channel", 40, "--calibration", "absent.json"], "absent.json"),
        (["rtlsdr", "--channel", 40, "--speed", 2], "cannot be hurried"),
        ([ROOT / "recordings/dvbt-2k", "--channel", 21], "outside the recording"),
    ],
)
def test_bad_input_stores_nothing(tmp_path, flags, cause):
    assert cause in refusal("run", *flags, "--db", "a.db", "--port", 0, cwd=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_post_leaves_the_survey_compass_alone(tmp_path):
    config = tmp_path / "station.toml"
    config.write_text('[position]\ncompass = "no-such-log.nmea"\n')
    flags = ("--config", config, "--db", tmp_path / "a.db", "--port", 0, "--speed", 1000, "--readings", 2)
    assert answer(*REHEARSAL, *flags)["health"]["readings"] == 2
