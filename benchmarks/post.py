"""A post over time and under load: `python -m benchmarks.post [month] [pages] [clients] [kills]`."""

import logging
import random
import re
import shutil
import sqlite3
import statistics
import tempfile
import threading
import time
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import cycle, pairwise
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.dongle import calibrate
from benchmarks.parts import chosen, run_parts
from core.method.rcc.reading import take_reading
from core.model.times import epoch_s, iso_time
from sensors.nmea import Fix
from storage.history import SPANS
from tests.support.command import MODE, serving, text_at, wait_for
from tests.support.kills import REHEARSAL, check_wound_up, kill_and_check
from tests.support.posts import INTERFERER, WANTED, Board, Trial, events_in
from tests.support.records import execute
from tests.support.scenes import dongle

DAYS, READINGS_A_DAY, CLIENTS, UNIT = 30, 43_200, 20, 301
PHASE_S = 66  # long enough to hold the end of a round
MOST_MB, MOST_BYTES, MOST_MS = 150, 1200, 200


def memory_mb(pid, field="VmRSS"):
    return int(re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) * 1024 / 1e6


def family(pid):
    children = [
        int(one) for path in Path(f"/proc/{pid}/task").glob("*/children") for one in path.read_text().split()
    ]
    return [pid, *(one for child in children for one in family(child))]


class Sky:
    """Fills every column of a position."""

    def __init__(self, board):
        self._board = board

    def fix(self):
        now, stray = self._board.now()[0], random.gauss(0, 1e-5)
        where = {"lat": 53.9 + stray, "lon": 27.5 - stray, "alt_m": 210.5, "hdop": 0.9}
        return Fix(time=now, time_of_day=now.time(), quality="gps", satellites=9, **where), 0.37


def month(db):
    """Three channels, one near the noise, and an interferer that crosses its limit four times a day.

    Each level's arithmetic is done once and remembered, which is what lets the clock run this fast.
    """
    board, daily_mb, known = Board(datetime.now(UTC) - timedelta(days=DAYS)), [], {}

    def remembered(sweep, setup, stamp):
        key = (setup.freq_hz, sweep.spectrum.density[430])
        if key not in known:
            known[key] = take_reading(sweep, setup, stamp)
        where = {name: getattr(stamp, name) for name in ("time", "lat", "lon")}
        return replace(known[key], gain_db=29.7, **where)

    def air(channel, time_s):
        if time_s % 3600 == 0:
            for path in ("/", "/metrics", "/api/status", "/history/1/day", "/history/2/month"):
                assert client.get(path).status_code == 200 or not time_s
        if time_s % 86_400 == 86_398:
            daily_mb.append(memory_mb("self"))
        swell_db = 6 * np.sin(2 * np.pi * time_s / 21_600)
        return round({40: 62, 41: 43 + swell_db, 42: 17}[channel] + random.gauss(0, 1), 1)

    settings = {"channels": [WANTED, WANTED | {"channel": 42}], "transmitters": [INTERFERER]}
    with (
        patch("edge.instrument.sweeping.take_reading", remembered),
        Trial(db, air, board=board, gnss=Sky(board), **settings) as trial,
    ):
        client = trial.client()
        trial.post.run(DAYS * READINGS_A_DAY)
    each_bytes = db.stat().st_size / (DAYS * READINGS_A_DAY)
    print("Memory at the end of each day, MB:", " ".join(f"{mb:.1f}" for mb in daily_mb))
    print(f"Stored: {each_bytes:.0f} bytes a reading, with verdicts, summaries, events and indexes")
    settled_mb = daily_mb[7]  # the caches are full once the first weekly inspection has run
    return max(daily_mb) < min(MOST_MB, settled_mb + 1) and each_bytes <= MOST_BYTES


def tenfold(db):
    """Add nine earlier months, each a copy of the last."""
    with closing(sqlite3.connect(db, isolation_level=None)) as sql:
        sql.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        last = {
            table: sql.execute(f"SELECT max(id) FROM {table}").fetchone()[0]
            for table in ("places", "readings", "summaries", "events")
        }
        for copy in range(1, 10):
            earlier = f"strftime('%Y-%m-%dT%H:%M:%fZ', {{}}, '-{copy * (DAYS + 1)} days')"
            changed = {name: earlier.format(name) for name in ("time", "start", "end")}
            changed |= {"uuid": f"uuid || '-{copy}'", "place_id": f"place_id + {copy * last['places']}"}
            for table, most in last.items():
                names = [name for (name,) in sql.execute(f"SELECT name FROM pragma_table_info('{table}')")]
                values = ", ".join([f"id + {copy * most}", *(changed.get(name, name) for name in names[1:])])
                sql.execute(f"INSERT OR IGNORE INTO {table} SELECT {values} FROM {table} WHERE id <= {most}")


def slowest_page_ms(db):
    """The worst of five calls to each, from a running post, while it inspects the database."""
    (event, *_), until = events_in(db, "interference"), f"?until={iso_time(datetime.now(UTC))}"
    ((uuid, count),) = execute(db, "SELECT uuid, (SELECT max(id) FROM readings) FROM places WHERE id = 1000")
    paths = [
        "",
        "status",
        "events",
        "metrics",
        "api/status",
        "api/events",
        "api/events?limit=500",
        "api/rounds/1",
    ]
    paths += [
        "api/rounds/1?limit=500",
        f"api/readings/{uuid}",
        f"events/{event.uuid}/report/ru",
        "export/csv",
    ]
    paths += [f"{api}history/3/{span}{until}" for api in ("", "api/") for span in SPANS]
    (config := db.with_suffix(".toml")).write_text("[storage]\nbudget_mb = 20000")
    with serving(*REHEARSAL, "--db", db, "--config", config) as (process, url):

        def call_ms(path):
            start_s = time.perf_counter()
            text_at(url + path)
            return 1e3 * (time.perf_counter() - start_s)

        worst_ms = {path.replace(until, ""): max(call_ms(path) for _ in range(5)) for path in paths}
        peak_mb = memory_mb(process.pid, "VmHWM")
    print(f"{count:,} readings, {db.stat().st_size / 1e9:.1f} GB, {peak_mb:.0f} MB of memory")
    print("  " + ", ".join(f"/{path} {ms:.0f}" for path, ms in worst_ms.items()), "ms")
    return max(worst_ms.values())


def pages(db):
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copy(db, folder))
        once_ms = slowest_page_ms(copy)
        tenfold(shutil.copy(db, folder))
        return max(once_ms, slowest_page_ms(copy)) <= MOST_MS


def clients(db):
    """On the emulated dongle with a 32K signal, which takes the most memory: alone, then with clients."""
    with tempfile.TemporaryDirectory() as folder:
        copy, calibration = Path(shutil.copy(db, folder)), Path(folder, "dongle.json")
        calibrate("rtlsdr", UNIT, calibration)
        flags = [
            "--channel",
            40,
            *MODE,
            "--role",
            "interferer",
            "--calibration",
            calibration,
            "--antenna-factor",
            14,
        ]
        prefix, last = dongle("dvbt2-32k-a@626:60", unit=UNIT), "SELECT max(id) FROM readings"
        with serving("run", "rtlsdr", *flags, "--name", "Hill", "--db", copy, prefix=prefix) as (
            process,
            url,
        ):
            before, worst_ms = execute(copy, last), 0
            wait_for(lambda: execute(copy, last) != before)
            for count, pause_s in ((0, 0), (CLIENTS, 1), (CLIENTS, 0)):
                ((first,),), calls = execute(copy, last), []
                polling = [threading.Thread(target=poll, args=(url, pause_s, calls)) for _ in range(count)]
                for thread in polling:
                    thread.start()
                time.sleep(PHASE_S)
                for thread in polling:
                    thread.join()
                found = execute(
                    copy, f"SELECT time, place_id, flags FROM readings WHERE id >= {first} ORDER BY id"
                )
                late_ms, pauses_ms = (
                    [
                        1e3 * (epoch_s(b[0]) - epoch_s(a[0]) - 2)
                        for a, b in pairwise(found)
                        if (a[1] == b[1]) == same
                    ]
                    for same in (True, False)
                )
                worst_ms = max(worst_ms, *map(abs, late_ms))
                print(
                    f"{count} clients, {len(calls) / PHASE_S:.0f} calls a second: {len(found)} readings, "
                    f"off their beat by {statistics.median(map(abs, late_ms)):.0f} ms (median) "
                    f"and {max(late_ms):.0f} ms (worst); {sum(row[2] != '[]' for row in found)} flagged; "
                    f"{max(pauses_ms, default=0):.0f} ms for identifying between rounds"
                )
            text_at(f"{url}events/{events_in(copy, 'interference')[-1].uuid}/report/ru")
            peaks_mb = [memory_mb(pid, "VmHWM") for pid in family(process.pid)[1:]]
    print(f"Peak memory, post and receiver: {' + '.join(f'{mb:.0f}' for mb in peaks_mb)} MB")
    return worst_ms < 100 and sum(peaks_mb) < MOST_MB


def poll(url, pause_s, calls):
    end_s, paths = (
        time.monotonic() + PHASE_S,
        ["", "api/status", "metrics", "", "history/1/day", "api/status", "events"],
    )
    for path in cycle(random.sample(paths, len(paths))):
        if time.monotonic() > end_s:
            return
        calls.append(len(text_at(url + path)))
        time.sleep(pause_s)


def kills(_):
    with tempfile.TemporaryDirectory() as folder:
        db = Path(folder, "killed.db")
        lost = sum(kill_and_check(db, random.uniform(0, 0.8), early=number % 5 == 0) for number in range(100))
        check_wound_up(db)
        print(f"100 kills: {lost} of {execute(db, 'SELECT count(*) FROM readings')[0][0]:,} readings lost")
    return not lost


if __name__ == "__main__":
    kept = {"type": Path, "help": "keep the month's database here, or take it from here"}
    asked = chosen(__doc__, [month, pages, clients, kills], db=kept)
    logging.disable()
    # A month of flushes to a disk would take hours.
    with tempfile.TemporaryDirectory(dir="/dev/shm") as scratch:
        run_parts(asked.parts, lambda: [asked.db or Path(scratch, "month.db")])
