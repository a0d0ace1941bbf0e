"""The monthly report on a hub's whole month: `python -m benchmarks.monthly [POSTS...]`.

Each post has four channels, a round a minute, and four alarms a day. 200 posts need 13 GB of disk.
"""

import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

DAYS, UNTIL = 30, datetime(2026, 7, 1, tzinfo=UTC)


def measure(label, db, *arguments, out):
    """The peak is that of the command or of its PDF's process, whichever is the larger."""
    command = [sys.executable, "-m", "dvbfield", *arguments, "--db", db, "--out", out]
    began_s = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    print(
        f"{label}: {time.monotonic() - began_s:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of processor, "
        f"{usage.ru_maxrss * 1024 / 1e6:.0f} MB at the peak, a file of {out.stat().st_size / 1e6:.2f} MB",
        flush=True,
    )


def measure_all(db, count):
    report = ("report", "monthly", "--month", "2026-06", "--lang", "ru")
    for name in ("report.html", "report.pdf"):
        measure(f"1 of {count} posts, {name}", db, *report, "--post", "Post 1", out=db.with_name(name))
        measure(f"{count} posts, {name}", db, *report, out=db.with_name(name))
    measure("A post's rounds", db, "export", "--post", "Post 1", out=db.with_name("rounds.csv"))
    give_readings(db)
    as_readings = ("export", "--post", "Post 1", "--format", "readings")
    measure("A post's readings", db, *as_readings, out=db.with_name("readings.csv"))


def main(counts):
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            os.environ["XDG_DATA_HOME"], db = folder, Path(folder, "hub.db")
            # In a process of its own, or the commands would begin with its memory as their peak.
            with ProcessPoolExecutor(1) as maker:
                maker.submit(make_hub, db, count).result()
            measure_all(db, count)


def make_hub(db, count):
    from benchmarks.hub_month import made_up_posts, make_month

    make_month(db, made_up_posts(count), DAYS, UNTIL)
    print()


def give_readings(db):
    """Thirty for each round of the first post, as after a merge. After this it does not verify."""
    of_post = """watch_id IN (
        SELECT id FROM watches WHERE post_id = (SELECT id FROM posts WHERE name = 'Post 1'))"""
    with closing(sqlite3.connect(db)) as sql, sql:
        sql.execute(f"UPDATE places SET raw = 'plain' WHERE {of_post}")
        sql.execute(f"""
            INSERT INTO readings (place_id, time, time_source, duration_s, lat, lon, u_dbuv, e_dbuvm, flags)
            SELECT places.id, strftime('%Y-%m-%dT%H:%M:%fZ', time, (2 * value) || ' seconds'), 'gnss', 2,
                53.9, 27.5, u_dbuv, e_dbuvm, '[]'
            FROM places, json_each('{list(range(30))}') WHERE {of_post}""")


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [12, 200])
