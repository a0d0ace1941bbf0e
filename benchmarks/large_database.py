"""An earlier release's large database, served, verified and merged: `python -m benchmarks.large_database`.

It prints each command's peak memory and time, and exits with 1 if any takes over 150 MB. A merge keeps its
whole transaction in the log, so the folder needs room for three times the size.
"""

import argparse
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from html import unescape
from itertools import count
from pathlib import Path
from urllib.request import urlopen
from uuid import uuid4

import numpy as np
from sqlite_utils import Database

from core.method.rcc.rounds import summarise
from core.method.rcc.verdicts import judge_place, judge_zone
from core.model.monitoring import Event, EventKind
from core.model.percentiles import DAY_S, SPANS_S, Summary
from core.model.reading import Envelope
from core.model.times import floor_time, time_after
from edge.post import event_snapshot
from edge.post.event_snapshot import PostSite
from storage import rows
from storage.event_snapshots import pack_snapshot
from storage.old_schemas import show_as_current
from storage.readings import Store
from storage.schema import migrations
from storage.summaries import summary_row
from tests.support.campaigns import OURS, THEIRS, setup_of
from tests.support.records import reading

MOST_MB = 150
FIRST_MIGRATION_AFTER = {"0.1.0": "002_campaigns", "0.2.0": "006_heat_and_linearity"}
START = "2026-01-01T00:00:00.000Z"
TRANSMITTERS = (OURS, THEIRS)
ROUNDS_PER_EVENT = 120
COMMAND = [sys.executable, "-c", "from edge.cli import main; main()"]
JSON_PATHS = ["/api/status", "/api/events?limit=500", "/api/inspections"]
POST_JSON_PATHS = ["/api/rounds/1?limit=500", "/api/history/1/year", "/api/history/2/day"]


class OldDatabase:
    """Writes rows as an earlier release did: only the columns that it had, and sentences in English."""

    def __init__(self, db, release):
        migrations.apply(db, stop_before=FIRST_MIGRATION_AFTER[release])
        db.execute("PRAGMA journal_mode = OFF")
        db.execute("PRAGMA synchronous = OFF")
        self.db, self.release = db, release
        self.columns = {table.name: set(table.columns_dict) for table in db.tables}

    def as_stored(self, table, row):
        kept = {name: value for name, value in row.items() if name in self.columns[table]}
        return {name: str.__str__(value) if isinstance(value, str) else value for name, value in kept.items()}

    def add(self, table, row):
        return rows.insert(self.db, table, self.as_stored(table, row))

    def size_mb(self):
        return rows.scalar(self.db, "PRAGMA page_count") * rows.scalar(self.db, "PRAGMA page_size") / 1e6


class RepeatedRound:
    """One transmitter's round, which is stored over and over at later times."""

    def __init__(self, old, transmitter, random):
        self.old, self.transmitter = old, transmitter
        self.setup = replace(setup_of(transmitter), software=f"dvbfield {old.release}")
        self.setup_id = old.add("setups", rows.columns_of(self.setup) | {"digest": transmitter.name})
        fix = {"lat": 53.9, "lon": 27.5, "alt_m": 210.5, "fix": "gps", "hdop": 0.9, "fix_age_s": 0.37}
        readings = [
            reading(e_dbuvm, envelope=Envelope.of(20e3, random.normal(35, 1, 401)), time_source="gnss", **fix)
            for e_dbuvm in random.normal(60, 1, 30).tolist()
        ]
        self.result, self.summary = judge_place(readings, self.setup), summarise(readings)
        self._summary_rows = {}
        stored = [old.as_stored("readings", rows.reading_row(each)) for each in readings]
        columns = [name for name in stored[0] if name != "time"]
        self._insert = rows.insert_sql("readings", ["place_id", "time", *columns])
        self._values = [[row[name] for name in columns] for row in stored]

    def add_place(self, start, **more):
        row = {"uuid": str(uuid4()), "setup_id": self.setup_id, "source": "rtlsdr", "time": start} | more
        place_id = self.old.add("places", row | rows.place_result_row(self.result))
        times = (f"{start[:17]}{second:02}.000Z" for second in range(0, 60, 2))
        readings = ([place_id, at, *values] for at, values in zip(times, self._values, strict=True))
        self.old.db.conn.executemany(self._insert, readings)
        return place_id, row["uuid"]

    def add_summaries(self, watch_id, start):
        """The first round of an hour or of a day gives it the summary of all its rounds."""
        for span_s in SPANS_S:
            if span_s not in self._summary_rows:
                rounds = max(1, span_s // 60 // len(TRANSMITTERS))
                self._summary_rows[span_s] = summary_row(Summary.total([self.summary] * rounds))
            key = {"watch_id": watch_id, "span_s": span_s, "start": floor_time(start, span_s)}
            if start < time_after(key["start"], 60 * len(TRANSMITTERS)):
                self.old.add("summaries", key | self._summary_rows[span_s])


def fill_with_places(old, size_mb):
    """Zones of ten places, as `measure --zone` stored them."""
    channel = RepeatedRound(old, OURS, np.random.default_rng(1))
    zone = rows.columns_of(channel.setup) | rows.columns_of(judge_zone([channel.result] * 10))
    for number in count():
        zone_id = old.add("zones", zone | {"name": f"Zone {number}"})
        for minute in range(10 * number, 10 * number + 10):
            channel.add_place(time_after(START, 60 * minute), zone_id=zone_id)
        if old.size_mb() >= size_mb:
            return


def fill_with_rounds(old, size_mb):
    """A post on a wanted channel and an interferer's, with an interference event every two hours."""
    random = np.random.default_rng(1)
    channels = [RepeatedRound(old, transmitter, random) for transmitter in TRANSMITTERS]
    post_id = old.add("posts", {"uuid": str(uuid4()), "name": "Hill", "own": True})
    for offset, transmitter in enumerate(TRANSMITTERS):
        watch = {"post_id": post_id, "freq_hz": transmitter.freq_hz + 8e6 * offset, "width_hz": 8e6}
        old.add(
            "watches", watch | {"role": transmitter.role, "transmitter": transmitter.name, "active": True}
        )
    latest = {}
    for minute in count():
        start, index = time_after(START, 60 * minute), minute % len(channels)
        channel = channels[index]
        _, latest[channel.transmitter] = channel.add_place(start, watch_id=index + 1, raw="plain")
        channel.add_summaries(index + 1, start)
        if minute % ROUNDS_PER_EVENT == 1:
            add_event(old, post_id, start, [(THEIRS, latest[THEIRS]), (OURS, latest[OURS])])
        ends_a_day = (minute + 1) % (DAY_S // 60) == 0  # only then do the day's summaries add up
        if ends_a_day and old.size_mb() >= size_mb:
            return


def add_event(old, post_id, start, cited_rounds):
    detail = "E is 60.0 dBµV/m, and the limit 45.5 dBµV/m."
    event = Event(kind=EventKind.INTERFERENCE, freq_hz=634e6, start=start, time_source="gnss", detail=detail)
    show_as_current(old.db)
    snapshot = event_snapshot.at_alarm(Store(old.db, Path()), event, PostSite("Hill"), cited_rounds, None)
    for (view,) in old.db.execute("SELECT name FROM sqlite_temp_master").fetchall():
        old.db.execute(f"DROP VIEW temp.{view}")
    row = {"post_id": post_id, "end": time_after(start, 600), "grounds": pack_snapshot(snapshot)}
    old.add("events", rows.columns_of(event) | row)


def build(path, release, size_mb):
    with closing(Database(path)) as db:
        old = OldDatabase(db, release)
        with db.atomic():
            (fill_with_places if release == "0.1.0" else fill_with_rounds)(old, size_mb)
        db.enable_wal()


class MeasuredCommand:
    """A command in a process of its own. Its peak is read from /proc, which leaves out this process's."""

    def __init__(self, *arguments):
        self.started_s = time.monotonic()
        self.output = tempfile.TemporaryFile("w+")  # noqa: SIM115
        command = [*COMMAND, *map(str, arguments)]
        self.process = subprocess.Popen(command, stdout=self.output, stderr=subprocess.STDOUT)
        self.peak_mb = 0.0

    def is_running(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        if peak := re.search(r"VmHWM:\s*(\d+)", status):
            self.peak_mb = int(peak[1]) * 1024 / 1e6
        time.sleep(0.01)
        return self.process.poll() is None

    def printed(self):
        return os.pread(self.output.fileno(), 1 << 20, 0).decode()

    def finish(self, title, codes=(0,)):
        while self.is_running():
            pass
        print(f"{title:32}{self.peak_mb:6.0f} MB{time.monotonic() - self.started_s:8.1f} s", flush=True)
        if self.process.returncode not in codes:
            sys.exit(f"It exited with {self.process.returncode}: {self.printed()[:2000]}")
        return self.peak_mb


def fetch_everything(url, has_post):
    """Follow the links, one of each kind whatever its UUID or query. Returns a report, if there is one."""
    paths = ["/", *JSON_PATHS, *(POST_JSON_PATHS if has_post else [])]
    seen, report = set(), None
    while paths:
        path = paths.pop(0)
        kind = re.sub(r"[0-9a-f-]{36}|=[^&]*", "", path)
        if kind in seen:
            continue
        seen.add(kind)
        if path.startswith("/report/") and not has_post:
            continue  # a report prints every place of no campaign, so its memory grows with them
        with urlopen(url + path) as response:
            if response.headers.get_content_type() != "text/html":
                while response.read(1 << 20):
                    pass
                continue
            html = response.read().decode()
        if "/report/" in path and (report is None or path.startswith("/events/")):
            report = html
        paths += map(unescape, re.findall(r'href="(/[^"#]*)', html))
    print(f"{len(seen)} kinds of page, JSON and download were fetched")
    return report


def measure(db, has_post):
    server = MeasuredCommand("serve", "--db", db, "--port", 0)
    try:
        while not (address := re.search(r"(http://\S+?)/", server.printed())):
            if not server.is_running():
                sys.exit(server.printed())
        report = fetch_everything(address[1], has_post)
        server.is_running()
    finally:
        server.process.send_signal(signal.SIGTERM)
    yield server.finish("serve", codes=(0, -signal.SIGTERM))
    yield MeasuredCommand("verify", "--db", db).finish("verify")
    if report:
        db.with_suffix(".html").write_text(report)
        yield MeasuredCommand("verify", "--db", db, db.with_suffix(".html")).finish("verify a report")
    # A hash that is not there is the worst case, since every campaign and event is tried.
    unknown = MeasuredCommand("verify", "--db", db, "0" * 64, "--json")
    yield unknown.finish("verify an unknown hash", codes=(1,))
    assert len(json.loads(unknown.printed())["faults"]) == 1
    for title in ("merge into a new file", "merge again"):
        yield MeasuredCommand("merge", db, "--db", db.with_name("merged.db")).finish(title)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size-mb", type=float, default=8000)
    parser.add_argument("--release", choices=FIRST_MIGRATION_AFTER, default="0.2.0")
    parser.add_argument("--folder", help="where the files are made; by default the temporary folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        db, started_s = Path(folder, "old.db"), time.monotonic()
        build(db, options.release, options.size_mb)
        took_s = time.monotonic() - started_s
        print(f"{db.stat().st_size / 1e6:.0f} MB as of release {options.release}, built in {took_s:.0f} s")
        peak_mb = max(measure(db, has_post=options.release != "0.1.0"))
    if peak_mb > MOST_MB:
        sys.exit(f"The peak, {peak_mb:.0f} MB, is over {MOST_MB} MB.")


if __name__ == "__main__":
    main()
