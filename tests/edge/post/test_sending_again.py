"""A post keeps what it has sent, and sends it again when a hub asks."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from edge.config.tables import MqttSettings
from edge.mqtt.resend import ResendRequest
from edge.post import mqtt_publisher
from edge.post.mqtt_publisher import MqttPublisher
from storage import outbox
from storage.database import open_store
from storage.outbox import Outbox
from tests.support.brokers import packet
from tests.support.command import wait_for
from tests.support.evidence import SilentBroker
from tests.support.hubs import content, messages_of, numbered
from tests.support.posts import Board, by_minute, run_post
from tests.support.records import execute

CONNACK = b"\x20\x03\0\0\0"
PUBLISH, SUBSCRIBE = 3, 8


def test_sent_messages_take_a_fiftieth_of_the_disk_budget(db):
    messages_of(db, by_minute(60), 16, storage={"budget_mb": 1})
    ((kept, size_bytes, last),) = execute(
        db, "SELECT count(*), sum(length(message)), max(id) FROM sent_messages"
    )
    assert (kept > 1, size_bytes <= 20_000) == (True, True)
    assert execute(db, "SELECT seq FROM sqlite_sequence") == [(last,)]


@pytest.mark.parametrize("table", ["outbox", "sent_messages"])
def test_a_message_that_was_altered_in_the_database_is_known_as_such(db, table):
    run_post(db, by_minute(60), 2, publisher=SilentBroker())
    with open_store(db, write=True) as store:
        messages = Outbox(store, execute(db, "SELECT uuid FROM posts")[0][0], 1000)
        if table == "sent_messages":
            messages.mark_sent(3)
        execute(db, f"UPDATE {table} SET message = replace(message, '60.0', '40.0') WHERE id = 2")
        found = messages.unsent(9) or messages.kept_among([(1, 3)], 9)
    assert [message.is_altered for message in found] == [False, True, False]


def test_the_health_is_told_as_soon_as_a_post_that_was_started_again_measures(db):
    messages_of(db, by_minute(60), 1)
    told = [
        content(each) for each in messages_of(db, by_minute(60), 0.2, absent_s=5) if "health" in each.topic
    ]
    states = [(bool(health["receiver_fault"]), health["reading_age_s"] is not None) for health in told]
    assert states == [(False, False), (True, False), (False, True)]


def test_a_renamed_post_offers_only_its_own_messages(db):
    messages_of(db, by_minute(60), 2)
    renamed = messages_of(db, by_minute(60), 2, name="Dale", board=Board())
    first = min(content(each)["sequence"] for each in numbered(renamed) if content(each)["post"] == "Dale")
    *_, health = (content(each) for each in renamed if each.topic.endswith("health"))
    assert (first, health["kept"][0]) == (5, 5)  # after two rounds, and the two messages of a gap


@pytest.mark.parametrize(
    "payload",
    [b"", b"[]", b"\xff", b'{"post_uuid": "a"}', b'{"post_uuid": "a", "sequences": [[2, 1]]}']
    + [
        b'{"post_uuid": "a", "sequences": [[1, %s]]}' % last
        for last in (b"1e999", b"NaN", b"9" * 30, b"null")
    ],
)
def test_what_is_no_request_is_passed_over(payload):
    assert ResendRequest.read(payload) is None


class ScriptedBroker:
    """Accepts a connection and each message, and does with a subscription as it is told."""

    def __init__(self, listener):
        self.link, self.sequences = listener.accept()[0], []
        self.link.settimeout(30)
        packet(self.link)
        self.link.sendall(CONNACK)

    def read_until(self, is_done, on_subscribe):
        while not is_done(self.sequences):
            data = packet(self.link)
            if data[0] >> 4 == SUBSCRIBE and on_subscribe(self.link):
                return
            if data[0] >> 4 == PUBLISH and data[0] & 6:
                self._accept(data)

    def _accept(self, data):
        """MQTT 5.0, 3.3: the topic, the packet's id, no properties, and the payload."""
        body = data[3:] if data[1] & 0x80 else data[2:]
        id_at = 2 + int.from_bytes(body[:2])
        self.link.sendall(b"\x40\x02" + body[id_at : id_at + 2])
        if isinstance(message := json.loads(body[id_at + 3 :]), dict):
            self.sequences.append(message["sequence"])


def delivered(db, count, script):
    """What `script` makes of a post that has so many messages to send."""
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        ThreadPoolExecutor() as pool,
        open_store(db, write=True) as store,
        closing(MqttPublisher(MqttSettings(host="127.0.0.1", port=listener.getsockname()[1]), "a")) as sender,
    ):
        with store.atomic():
            for _ in range(count):
                outbox.add(store, "rounds", {"post_uuid": "a"})
        result = pool.submit(script, listener)
        wait_for(lambda: sender.exchange(Outbox(store, "a", 1000)) or result.done())
        return result.result()


def test_a_request_is_answered_whole_once_and_after_what_was_waiting(db):
    def ask(link):
        body = b"\0\x11dvbfield/a/resend\0" + ResendRequest("a", [(2, 3), (20, 999)]).payload.encode()
        link.sendall(bytes([0x30, len(body)]) + body)

    def script(listener):
        broker = ScriptedBroker(listener)
        with broker.link:
            broker.read_until(lambda sequences: len(sequences) == 150 + 133, ask)
        return broker.sequences

    assert delivered(db, 150, script) == [*range(1, 151), 2, 3, *range(20, 151)]


def test_a_broker_that_hangs_up_on_the_subscription_still_gets_the_messages(db, monkeypatch):
    monkeypatch.setattr(mqtt_publisher, "_FIRST_RETRY_S", 0.01)

    def script(listener):
        for _ in range(2):
            broker = ScriptedBroker(listener)
            with broker.link:
                broker.read_until(lambda sequences: len(sequences) == 3, on_subscribe=lambda link: True)
        return broker.sequences

    assert delivered(db, 3, script) == [1, 2, 3]
