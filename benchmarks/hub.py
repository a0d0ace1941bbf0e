"""A hub of 1,000 posts with a month of data, on one core: a backlog from Mosquitto, then its pages."""

import argparse
import json
import os
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import batched, cycle
from pathlib import Path
from statistics import median

from paho.mqtt.client import CallbackAPIVersion, Client

from benchmarks.hub_month import CHANNELS, made_up_posts, make_month, round_at
from benchmarks.memory import memory_mb
from tests.support.brokers import Mosquitto
from tests.support.command import bytes_at, serving, wait_for
from tests.support.records import as_stored

LEAST_MESSAGES_A_SECOND, MOST_OVERVIEW_MS = 1000, 300
OUTAGE_MINUTES = 60
OVERVIEW = ("", "api/fleet")
PAGES = (
    *OVERVIEW,
    "events",
    "channels?freq_mhz=634",
    "channels?freq_mhz=634&span=month",
    "map",
    "fleet/post?name=Post+1",
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--posts", type=int, default=1000)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--folder", type=Path, help="Keep the database here, and use it again.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        os.environ["XDG_DATA_HOME"] = temporary
        db, posts = (options.folder or Path(temporary)) / "hub.db", made_up_posts(options.posts)
        if not db.exists():
            make_month(db, posts, options.days, outage_start())
        take_up_again(db, posts)
        print(f"{len(posts):,} posts, {last_id(db):,} rounds, {db.stat().st_size / 1e9:.1f} GB")
        with Mosquitto(Path(temporary), "max_queued_messages 0") as broker:
            sys.exit(0 if measure(db, posts, broker) else "Missed a target")


def measure(db, posts, broker):
    with hub_on_one_core(db, broker) as (_, url):  # so that the broker keeps what comes next
        wait_for(lambda: not json.loads(bytes_at(f"{url}api/fleet"))["broker_fault"])
    backlog, rounds_before = messages_of_an_outage(posts, first_new_minute(db)), last_id(db)
    with publisher(broker) as publish:
        for some in batched(backlog, 1000, strict=False):
            publish(some)
        with hub_on_one_core(db, broker) as (process, url):
            began_s = time.monotonic()
            while last_id(db) < rounds_before + OUTAGE_MINUTES * len(posts) or is_adding_up(db):
                time.sleep(0.2)
            rate = len(backlog) / (time.monotonic() - began_s)
            size = median(len(message.payload) for message in backlog)
            print(f"Backlog: {len(backlog):,} signed messages of {size:.0f} bytes, {rate:,.0f} a second")
            publish([post.health(datetime.now(UTC)) for post in posts])
            with live_traffic(posts, publish):
                worst_ms = {page: time_page(url, page) for page in PAGES}
            print(f"Peak memory: {memory_mb(process.pid, 'VmHWM'):.0f} MB")
    assert as_stored(db, "SELECT count(*) FROM set_aside") == [(0,)]
    return rate >= LEAST_MESSAGES_A_SECOND and all(worst_ms[page] <= MOST_OVERVIEW_MS for page in OVERVIEW)


def outage_start():
    return datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(minutes=OUTAGE_MINUTES + 2)


def first_new_minute(db):
    """A database that is used again must not have the backlog's minutes already."""
    ((latest,),) = as_stored(db, "SELECT max(time) FROM places WHERE watch_id = 1")
    return datetime.fromisoformat(latest).replace(second=0) + timedelta(minutes=2 * len(CHANNELS))


def last_id(db):
    return as_stored(db, "SELECT max(id) FROM places")[0][0]


def is_adding_up(db):
    return bool(as_stored(db, "SELECT 1 FROM hours_to_add_up LIMIT 1"))


def take_up_again(db, posts):
    """Let posts with new keys go on where those of the database left off."""
    as_stored(db, "UPDATE senders SET fingerprint = NULL")
    as_stored(db, "UPDATE events SET end = start WHERE end IS NULL")
    sequences = dict(as_stored(db, "SELECT post_uuid, last_sequence FROM streams"))
    for post in posts:
        post.sequence = sequences[post.uuid]


def messages_of_an_outage(posts, start):
    """As a broker queues them, each post in turn, which is the hardest order. One in ten has an alarm."""
    messages = [post.event("interference", start, channel=CHANNELS[1]) for post in posts[::10]]
    for minute in range(OUTAGE_MINUTES):
        messages += [round_at(post, start + timedelta(minutes=minute)) for post in posts]
    return messages


def hub_on_one_core(db, broker):
    one_core = ["taskset", "--cpu-list", str(max(os.sched_getaffinity(0)))]
    return serving("hub", "--db", db, "--mqtt", broker.address, prefix=one_core)


@contextmanager
def publisher(broker):
    client = Client(CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", broker.port)
    client.loop_start()

    def publish(messages):
        for sent in [client.publish(message.topic, message.payload, qos=1) for message in messages]:
            sent.wait_for_publish()

    yield publish
    client.disconnect()
    client.loop_stop()


@contextmanager
def live_traffic(posts, publish):
    """Each post sends a round and its health once a minute."""
    stop = threading.Event()

    def send():
        for post in cycle(posts):
            now = datetime.now(UTC)
            publish([round_at(post, now.replace(second=0, microsecond=0)), post.health(now)])
            if stop.wait(max(60 / len(posts) - (datetime.now(UTC) - now).total_seconds(), 0)):
                return

    thread = threading.Thread(target=send)
    thread.start()
    time.sleep(3)  # for the health of all posts, which came at once
    try:
        yield
    finally:
        stop.set()
        thread.join()


def time_page(url, page):
    times_ms = []
    for _ in range(20 if page in OVERVIEW else 3):
        began_s = time.monotonic()
        body = bytes_at(url + page, timeout_s=300)
        times_ms.append(1000 * (time.monotonic() - began_s))
        time.sleep(0.3)
    first_ms, *later_ms = times_ms
    figures = f"first {first_ms:.0f} ms, then median {median(later_ms):.0f} ms, worst {max(later_ms):.0f} ms"
    print(f"/{page}: {len(body) / 1000:.0f} kB, {figures}")
    return max(times_ms)


if __name__ == "__main__":
    main()
