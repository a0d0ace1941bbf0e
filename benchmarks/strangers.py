"""A post among strangers, all on loopback: `python -m benchmarks.strangers`.

A rehearsing post is restarted, so that it must use the password's hash, while a phone keeps its session.
"""

import os
import socket
import statistics
import sys
import tempfile
import threading
import time
from collections import deque
from contextlib import ExitStack, suppress
from http.client import HTTPException
from itertools import count, cycle, pairwise
from pathlib import Path
from urllib.parse import urlsplit

from benchmarks.post import memory_mb
from core.model.times import epoch_s
from tests.support.command import CHAIN, MODE, serving, wait_for
from tests.support.listeners import PASSWORD, STALLS, ask, basic, connect, log_in
from tests.support.records import execute
from tests.support.scenes import ROOT

PHASE_S, STALLED, CLIENTS, MOST_MS = 20, 500, 20, 200
MOST_MB = 170 - 24  # a dongle's process would take the rest


def source(number):
    return f"127.1.{number // 250 % 4}.{number % 250 + 1}"


def stall(url, _, stop):
    """Hold hundreds of connections, and replace the oldest 200 times a second."""
    held = deque()
    for number, sent in zip(count(), cycle(STALLS.values())):
        if stop.wait(0.005 if len(held) == STALLED else 0):
            break
        with suppress(OSError):
            held.append(socket.create_connection(("127.0.0.1", urlsplit(url).port), 5, (source(number), 0)))
            held[-1].sendall(sent)
        if len(held) > STALLED:
            held.popleft().close()
    for link in held:
        link.close()


def guess(url, _, stop):
    for number in count(threading.get_native_id() * 100):
        if stop.is_set():
            return
        with suppress(OSError, HTTPException):
            ask(url, "/api/status", basic(f"guess {number}"), source=source(number), tls=True)


def watch(url, cookie, stop):
    with connect(url, tls=True) as connection:
        for path in cycle(["/", "/api/status", "/metrics", "/history/1/day", "/events"]):
            connection.request("GET", path, headers=cookie)
            connection.getresponse().read()
            if stop.wait(1):
                return


def page_ms(connection, cookie):
    start_s = time.perf_counter()
    connection.request("GET", "/", headers=cookie)
    response = connection.getresponse()
    assert (response.status, bool(response.read())) == (200, True)
    return 1e3 * (time.perf_counter() - start_s)


def phase(name, jobs, url, cookie, db):
    """Gives the median time of a page on the phone's open connection."""
    stop, kept_ms, fresh_ms = threading.Event(), [], []
    ((first,),) = execute(db, "SELECT max(id) FROM readings")
    with ExitStack() as stack:
        kept = stack.enter_context(connect(url, tls=True))
        page_ms(kept, cookie)
        for job in jobs:
            thread = threading.Thread(target=job, args=(url, cookie, stop))
            thread.start()
            stack.callback(thread.join)
        stack.callback(stop.set)
        end_s = time.monotonic() + PHASE_S
        while time.monotonic() < end_s:
            kept_ms.append(page_ms(kept, cookie))
            with connect(url, tls=True) as fresh:
                fresh_ms.append(page_ms(fresh, cookie))
            time.sleep(0.25)
    rows = execute(db, f"SELECT time, place_id FROM readings WHERE id >= {first} ORDER BY id")
    late_ms = [1e3 * abs(epoch_s(b[0]) - epoch_s(a[0]) - 2) for a, b in pairwise(rows) if a[1] == b[1]]
    print(
        f"{name}: a page in {statistics.median(kept_ms):.0f} ms (worst {max(kept_ms):.0f}), "
        f"on a new connection {statistics.median(fresh_ms):.0f} ms (worst {max(fresh_ms):.0f}); "
        f"readings off their beat by up to {max(late_ms):.0f} ms",
        end="; ",
    )
    return statistics.median(kept_ms)


def main(folder):
    db = Path(folder, "post.db")
    command = ["run", ROOT / "recordings/dvbt-2k", *MODE, *CHAIN, "--db", db]
    environment = os.environ | {"DVBFIELD_PASSWORD": PASSWORD, "XDG_DATA_HOME": folder}
    with serving(*command, env=environment) as (_, url):
        cookie = log_in(url, tls=True)
    phases = {
        "Alone": [],
        f"{CLIENTS} phones": [watch] * CLIENTS,
        f"{STALLED} stalled connections": [stall],
        "Guesses from 1,000 addresses": [guess] * 8,
    }
    medians_ms, peaks_mb = [], []
    with serving(*command, env=environment) as (process, url):
        wait_for(lambda: execute(db, "SELECT count(*) FROM readings")[0][0] > 1)
        for name, jobs in phases.items():
            Path(f"/proc/{process.pid}/clear_refs").write_text("5")  # starts the peak again
            medians_ms.append(phase(name, jobs, url, cookie, db))
            peaks_mb.append(memory_mb(process.pid, "VmHWM"))
            print(f"peak {peaks_mb[-1]:.0f} MB", flush=True)
    return max(medians_ms) <= MOST_MS and max(peaks_mb) <= MOST_MB


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(scratch) else "Missed a target")
