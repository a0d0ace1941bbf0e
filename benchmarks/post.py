"""A post over time and under load: `python -m benchmarks.post [PART]...`."""

import logging
import random
import shutil
import statistics
import tempfile
import threading
import time
from datetime import UTC, datetime
from itertools import cycle, pairwise
from pathlib import Path

from benchmarks.dongle import calibrate
from benchmarks.memory import family, memory_mb
from benchmarks.parts import chosen, run_parts
from benchmarks.post_appliance import UNIT, appliance
from benchmarks.post_month import DAYS, READINGS_A_DAY, repeat, run_fast
from core.model.times import epoch_s, iso_time
from storage.history import SPANS
from tests.support.command import MODE, serving, text_at, wait_for
from tests.support.kills import REHEARSAL, check_wound_up, kill_and_check
from tests.support.posts import events_in
from tests.support.records import execute
from tests.support.scenes import dongle

CLIENTS = 20
PHASE_S = 66  # long enough to hold the end of a round
MOST_MB, MOST_BYTES, MOST_MS = 150, 1200, 200


def month(db):
    daily_mb = []

    def look(client, time_s):
        if time_s % 3600 == 0:
            for path in ("/", "/metrics", "/api/status", "/history/1/day", "/history/2/month"):
                assert client.get(path).status_code == 200 or not time_s
        if time_s % 86_400 == 86_398:
            daily_mb.append(memory_mb("self"))

    run_fast(db, DAYS * READINGS_A_DAY, look)
    each_bytes = db.stat().st_size / (DAYS * READINGS_A_DAY)
    print("Memory at the end of each day, MB:", " ".join(f"{mb:.1f}" for mb in daily_mb))
    print(f"Stored: {each_bytes:.0f} bytes a reading, with verdicts, summaries, events and indexes")
    settled_mb = daily_mb[7]  # the caches are full once the first weekly inspection has run
    return max(daily_mb) < min(MOST_MB, settled_mb + 1) and each_bytes <= MOST_BYTES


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
        repeat(shutil.copy(db, folder), 9, hours_apart=-24 * (DAYS + 1))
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
    asked = chosen(__doc__, [month, pages, clients, kills, appliance], db=kept)
    logging.disable()
    # A month of flushes to a disk would take hours.
    with tempfile.TemporaryDirectory(dir="/dev/shm") as scratch:
        run_parts(asked.parts, lambda: [asked.db or Path(scratch, "month.db")])
