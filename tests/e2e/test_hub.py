"""`dvbfield hub` with real posts, on Debian's own Mosquitto."""

import json
import signal
import sqlite3
import threading
import time
from contextlib import ExitStack, closing, contextmanager

import pytest
from paho.mqtt.publish import multiple

from core.model.keys import SigningKey
from edge.config.tables import MqttSettings
from edge.post import mqtt_publisher
from edge.post.mqtt_publisher import MqttPublisher
from tests.support.brokers import Mosquitto
from tests.support.command import CHAIN, MODE, answer, refusal, run, serving, text_at, wait_for
from tests.support.hubs import MadeUpPost, contact_of, rounds_and_events, summaries
from tests.support.posts import INTERFERER, START, WANTED, Trial, by_minute, run_post
from tests.support.records import execute
from tests.support.scenes import ROOT

pytestmark = pytest.mark.slow

NAMES = ("North", "Холм/#1", "South")


def hub_on(broker, db):
    return serving("hub", "--db", db, "--mqtt", broker.address)


def fleet_at(url):
    return json.loads(text_at(f"{url}api/fleet"))


def count(db, table):
    return execute(db, f"SELECT count(*) FROM {table}")[0][0]


def publish(broker, arrivals):
    messages = [(each.topic, each.payload, 1, False) for each in arrivals]
    multiple(messages, "127.0.0.1", broker.port)


@contextmanager
def measuring(broker, db, name):
    """A post in a thread of its own, at a few rounds a second. Its interferer comes and goes."""

    def air(channel, time_s):
        time.sleep(0.005)
        return 60 if channel == 40 else 40 + 10 * (time_s // 240 % 2)

    settings = MqttSettings(host="127.0.0.1", port=broker.port)
    plan = {"channels": [WANTED], "transmitters": [INTERFERER], "post": {"name": name}}
    with (
        closing(MqttPublisher(settings, name, SigningKey.generate())) as publisher,
        Trial(db, air, publisher=publisher, **plan) as trial,
    ):
        thread = threading.Thread(target=trial.post.run)
        thread.start()
        try:
            yield
        finally:
            trial.post.stop()
            thread.join()
            trial.queue.send_the_rest()


def test_the_broker_and_then_the_hub_are_killed_and_the_hub_ends_with_exactly_the_posts_data(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(mqtt_publisher, "_MAX_RETRY_S", 1)
    hub, dbs = tmp_path / "hub.db", [tmp_path / f"{number}.db" for number in range(3)]

    def wait_for_accepted(messages):
        before = [count(db, "sent_messages") for db in dbs]
        wait_for(
            lambda: all(count(db, "sent_messages") >= n + messages for db, n in zip(dbs, before, strict=True))
        )

    def is_caught_up():
        return all(contact_of(hub, name).missing_messages == 0 for name in NAMES)

    with Mosquitto(tmp_path, "max_queued_messages 5") as broker, ExitStack() as posts:
        with hub_on(broker, hub) as (process, url):
            for db, name in zip(dbs, NAMES, strict=True):
                posts.enter_context(measuring(broker, db, name))
            wait_for(lambda: [post["online"] for post in fleet_at(url)["posts"]] == [True] * 3)

            # While the hub is held up, the new broker accepts messages that it has nobody to give to.
            process.send_signal(signal.SIGSTOP)
            broker.kill()
            broker.start()
            wait_for_accepted(4)
            heard = count(hub, "places")
            process.send_signal(signal.SIGCONT)
            wait_for(lambda: count(hub, "places") >= heard + 12)
            process.kill()
        wait_for_accepted(6)  # which is more than the broker keeps for it

        with hub_on(broker, hub) as (process, url):
            heard = count(hub, "places")
            wait_for(lambda: count(hub, "places") >= heard + 18 and is_caught_up())
            posts.close()
            wait_for(lambda: [post["online"] for post in fleet_at(url)["posts"]] == [False] * 3)
            assert sorted(post["name"] for post in fleet_at(url)["posts"]) == sorted(NAMES)
        assert process.returncode == 0

    for part in (0, 1):
        of_posts = [row for db in dbs for row in rounds_and_events(db)[part]]
        assert rounds_and_events(hub)[part] == sorted(of_posts, key=repr)
    assert summaries(hub) == sorted((row for db in dbs for row in summaries(db)), key=repr)
    assert (count(hub, "events WHERE kind = 'interference'") >= 3, count(hub, "set_aside")) == (True, 0)


def test_a_run_that_ends_has_told_everything_and_its_backup_is_merged_into_the_running_hub(tmp_path):
    hub, db = tmp_path / "hub.db", tmp_path / "post.db"
    with Mosquitto(tmp_path) as broker, hub_on(broker, hub) as (_, url):
        (tmp_path / "s.toml").write_text(f'[mqtt]\nhost = "127.0.0.1"\nport = {broker.port}')
        wait_for(lambda: not fleet_at(url)["broker_fault"])
        flags = ["--config", tmp_path / "s.toml", "--db", db, "--speed", 50, "--readings", 40, "--port", 0]
        assert run("run", ROOT / "recordings/dvbt-2k", *CHAIN, *MODE, *flags).returncode == 0
        wait_for(lambda: rounds_and_events(hub) == rounds_and_events(db))
        assert [event["kind"] for event in answer("events", "--db", hub)["events"]] == ["gap"]
        assert answer("verify", "--db", hub)["signed_records"] == 0

        assert answer("merge", db, "--db", hub)["readings"] == count(hub, "readings") == 40
        assert answer("verify", "--db", hub)["unsigned_records"] == 0
        assert "another hub" in refusal("hub", "--db", hub, "--mqtt", broker.address, "--port", 0)


def test_the_hub_says_what_is_wrong_and_goes_on_when_the_broker_and_the_database_are_back(tmp_path):
    hub, broker, post = tmp_path / "hub.db", Mosquitto(tmp_path), MadeUpPost("Hill")
    with hub_on(broker, hub) as (_, url):
        wait_for(lambda: "cannot be reached" in fleet_at(url)["broker_fault"])
        with broker, closing(sqlite3.connect(hub, isolation_level=None)) as other:
            wait_for(lambda: not fleet_at(url)["broker_fault"])
            other.execute("BEGIN IMMEDIATE")
            publish(broker, [post.health(START), post.round(START, 40, 60), post.health(START)])
            wait_for(lambda: "Another program" in text_at(url))
            broker.kill()  # and with it the only other copy
            other.execute("ROLLBACK")
            wait_for(lambda: count(hub, "places") == 1)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "no broker is given"),
        (["--mqtt", "mqtt://localhost:1883"], "is no address"),
        (["--mqtt", "localhost:99999"], "is no address"),
        (["--mqtt", "localhost:"], "is no address"),
        (["--mqtt", "localhost:1", "--host", "0.0.0.0"], "password"),
    ],
)
def test_bad_flags_are_refused_before_a_database_is_made(tmp_path, flags, words):
    assert words in refusal("hub", "--db", tmp_path / "hub.db", "--port", 0, *flags)
    assert list(tmp_path.iterdir()) == []


def test_a_posts_own_database_is_refused(tmp_path):
    run_post(db := tmp_path / "post.db", by_minute(60), 0.1)
    assert "merge this one into it" in refusal("hub", "--db", db, "--mqtt", "127.0.0.1:1", "--port", 0)
