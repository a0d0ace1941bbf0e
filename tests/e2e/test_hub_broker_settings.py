"""deploy/mosquitto.conf and its ACL, on Debian's Mosquitto, included as the installer has them."""

import getpass
import subprocess
import threading
from collections import deque
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from edge.config.tables import MqttSettings
from edge.mqtt.connection import Broker, Connection, LinkError, MqttMessage, RefusedError, Session
from edge.mqtt.topics import Kind, topic_of
from tests.support.command import program, wait_for
from tests.support.daemons import daemon, free_port
from tests.support.scenes import ROOT

pytestmark = pytest.mark.slow

NAME = "Холм 1/2"
FROM_A_POST = set(Kind) - {Kind.RESEND}


class InstalledBroker:
    """Only the paths, the port, the user and the time between saves differ from an installed one's."""

    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        ours = (ROOT / "deploy/mosquitto.conf").read_text()
        for installed, here in {
            "listener 1883": f"listener {self.port} 127.0.0.1",
            "/etc/mosquitto/dvbfield/users": f"{folder}/users",
            "/etc/mosquitto/dvbfield/acl": f"{ROOT}/deploy/mosquitto.acl",
            "autosave_interval 10": "autosave_interval 1",
        }.items():
            assert installed in ours
            ours = ours.replace(installed, here)
        (folder / "conf.d").mkdir()
        (folder / "conf.d/dvbfield.conf").write_text(ours)
        debians = f"persistence true\npersistence_location {folder}/\ninclude_dir {folder}/conf.d\n"
        (folder / "main.conf").write_text(f"user {getpass.getuser()}\n{debians}")
        (folder / "users").write_text("hub:secret\npost:secret\nLake:secret\n")
        subprocess.run([program("mosquitto_passwd"), "-U", folder / "users"], check=True)

    def running(self):
        return daemon([program("mosquitto"), "-c", self.folder / "main.conf"], self.port)

    @contextmanager
    def login(self, username, password="secret", **options):
        (self.folder / "password").write_text(password)
        login = {"username": username, "password_file": str(self.folder / "password")} if username else {}
        settings = MqttSettings(host="127.0.0.1", port=self.port, **login)
        with closing(Connection(Broker(settings), threading.Event(), **options)) as connection:
            connection.open()
            yield connection


@pytest.fixture
def broker(tmp_path):
    return InstalledBroker(tmp_path)


def may_write(connection, topic):
    try:
        connection.deliver(deque([MqttMessage(topic, b"{}")]))
    except RefusedError:
        return False
    return True


def writable_kinds(connection, post):
    return {kind for kind in Kind if may_write(connection, topic_of("dvbfield", post, kind))}


def heard_by(connection, count):
    heard = []

    def has_all():
        for _ in range(count):
            connection.poll(0)
        for arrival in connection.take():
            connection.acknowledge(arrival)
            heard.append(arrival)
        return len(heard) >= count

    wait_for(has_all)
    return heard


@pytest.mark.parametrize(("username", "password"), [(None, ""), ("post", "wrong"), ("nobody", "secret")])
def test_nobody_comes_in_without_a_login(broker, username, password):
    with broker.running(), pytest.raises(LinkError, match="Not authorized"), broker.login(username, password):
        pass


def test_posts_tell_and_the_hub_asks_and_neither_can_do_the_other(broker):
    with (
        broker.running(),
        broker.login("hub") as hub,
        broker.login("post") as post,
        broker.login("Lake") as lake,
    ):
        for connection in (hub, post, lake):
            connection.subscribe("#", qos=1)
        assert (writable_kinds(post, NAME), may_write(post, "other/Hill/rounds")) == (FROM_A_POST, False)
        assert (writable_kinds(lake, "Lake"), writable_kinds(lake, NAME)) == (FROM_A_POST, set())
        assert [writable_kinds(hub, name) for name in (NAME, "Lake")] == [{Kind.RESEND}] * 2
        asking = [topic_of("dvbfield", name, Kind.RESEND) for name in (NAME, "Lake")]
        assert len(heard_by(hub, 10)) == 10
        assert [arrival.topic for arrival in heard_by(post, 2)] == asking
        assert [arrival.topic for arrival in heard_by(lake, 1)] == asking[1:]


def test_a_long_queue_for_a_hub_that_is_away_outlasts_a_crash(broker):
    session, payloads = Session("office", most_unacknowledged=1000), [b'{"n":%d}' % n for n in range(1500)]
    saved = Path(broker.folder, "mosquitto.db")
    with broker.running() as process:
        with broker.login("hub", session=session) as hub:
            hub.subscribe("dvbfield/#", qos=1)
        with broker.login("post") as post:
            post.deliver(deque(MqttMessage("dvbfield/Hill/rounds", payload) for payload in payloads))
        wait_for(lambda: saved.exists() and payloads[-1] in saved.read_bytes())
        process.kill()
    with broker.running(), broker.login("hub", session=session) as hub:
        assert [arrival.payload for arrival in heard_by(hub, len(payloads))] == payloads
