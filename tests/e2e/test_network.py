"""A network of posts, on Debian's own Prometheus and Mosquitto."""

import errno
import json
import os
import re
import select
import socket
import ssl
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from urllib.parse import urlencode, urlsplit

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

from core.model.errors import InputError
from edge.config.settings import load_settings
from edge.config.tables import MqttSettings
from edge.post import mqtt_publisher
from edge.post.mqtt_publisher import MqttPublisher
from storage.outbox import StoredMessage
from tests.support.brokers import packet
from tests.support.command import CHAIN, program, serving, text_at, wait_for
from tests.support.daemons import daemon, free_port
from tests.support.posts import INTERFERER, Trial, by_minute
from tests.support.records import execute
from tests.support.scenes import ROOT
from web.pages.metrics import METRIC_HELP

pytestmark = pytest.mark.slow

RULES = ROOT / "deploy/prometheus-rules.yml"


def test_prometheus_scrapes_a_post_and_fires_its_rule(tmp_path):
    (tmp_path / "s.toml").write_text('[alarms]\nhold_s = 0\n[post]\nname = "Холм \\"1\\""')
    flags = [
        "--role",
        "interferer",
        "--speed",
        30,
        "--db",
        tmp_path / "a.db",
        "--config",
        tmp_path / "s.toml",
    ]
    port, prometheus = free_port(), program("prometheus")

    def query(expression):
        with suppress(OSError):
            found = text_at(f"http://127.0.0.1:{port}/api/v1/query?{urlencode({'query': expression})}")
            return json.loads(found)["data"]["result"]

    environment = os.environ | {"DVBFIELD_PASSWORD": "long enough"}
    with serving("run", ROOT / "recordings/dvbt-2k", *CHAIN, *flags, env=environment) as (_, url):
        job = {"job_name": "dvbfield", "static_configs": [{"targets": [urlsplit(url).netloc]}]}
        job["basic_auth"] = {"username": "prometheus", "password": "long enough"}
        often = {"scrape_interval": "1s", "evaluation_interval": "1s"}
        settings = {"global": often, "rule_files": [str(RULES)], "scrape_configs": [job]}
        (tmp_path / "p.yml").write_text(json.dumps(settings))
        options = [f"--config.file={tmp_path}/p.yml", f"--storage.tsdb.path={tmp_path}/data"]
        with daemon([prometheus, *options, f"--web.listen-address=127.0.0.1:{port}"], port):
            (alert,) = wait_for(lambda: query('ALERTS{alertname="DvbfieldInterference",alertstate="firing"}'))
            (field,) = query("dvbfield_field_dbuvm")
    assert (alert["metric"]["post"], alert["metric"]["freq_mhz"]) == ('Холм "1" (rehearsal)', "626")
    assert float(field["value"][1]) == pytest.approx(
        execute(tmp_path / "a.db", "SELECT e_dbuvm FROM places")[0][0]
    )


def test_the_metrics_pass_promtool_and_keep_bounds_apart(tmp_path):
    with Trial(tmp_path / "a.db", by_minute(None), expires="2027-01-01") as trial:
        trial.post.run(120)
        metrics = trial.client().get("/metrics").text
    subprocess.run([program("promtool"), "check", "metrics"], input=metrics, text=True, check=True)
    names = set(re.findall(r"(?m)^dvbfield_(\w+)", metrics))
    assert ("field_bound_dbuvm" in names, names & {"field_dbuvm", "field_exceeded_dbuvm"}) == (True, set())
    assert 'dvbfield_alarm{freq_mhz="626",kind="signal_lost",post="Hill",role="wanted"} 1.0' in metrics


def test_every_rule_fires_on_its_condition_and_on_a_metric_that_exists(tmp_path):
    causes = {
        "Interference": ('dvbfield_alarm{kind="interference"}', "1x99"),
        "Signal": ('dvbfield_alarm{kind="under_emed"}', "1x99"),
        "Fault": ('dvbfield_alarm{kind="disk"}', "1x99"),
        "NotMeasuring": ("dvbfield_reading_age_seconds", "0+60x99"),
        "Unreachable": ('up{job="dvbfield"}', "0x99"),
        "Restarting": ("dvbfield_readings_total", "9 1 " * 50),
        "ClockUnconfirmed": ("dvbfield_clock_confirmed", "0x99"),
        "BrokerLost": ("dvbfield_mqtt_up", "0x99"),
    }
    tests = [
        {
            "interval": "1m",
            "input_series": [{"series": series, "values": values.strip()}],
            "promql_expr_test": [
                {
                    "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
                    "eval_time": "90m",
                    "exp_samples": [{"labels": f'{{alertname="Dvbfield{name}"}}', "value": 1}],
                }
            ],
        }
        for name, (series, values) in causes.items()
    ]
    (tmp_path / "t.yml").write_text(json.dumps({"rule_files": [str(RULES)], "tests": tests}))
    subprocess.run([program("promtool"), "test", "rules", tmp_path / "t.yml"], check=True)
    assert re.findall(r"alert: Dvbfield(\w+)", RULES.read_text()) == list(causes)
    assert set(re.findall(r"dvbfield_(\w+)", RULES.read_text())) <= METRIC_HELP.keys()


class Broker:
    """Mosquitto, with a subscriber whose session outlasts it."""

    def __init__(self, folder, *lines):
        self.folder, self.port, self.plain_port, self.heard = folder, free_port(), free_port(), []
        common = f"per_listener_settings true\nuser root\npersistence true\npersistence_location {folder}/\n"
        open_one = f"max_queued_messages 0\nlistener {self.plain_port} 127.0.0.1\nallow_anonymous true\n"
        ours = "\n".join([f"listener {self.port} 127.0.0.1", *(lines or ["allow_anonymous true"])])
        (folder / "m.conf").write_text(f"{common}{open_one}{ours}\n")

    @contextmanager
    def up(self):
        with daemon([program("mosquitto"), "-c", self.folder / "m.conf"], self.port):
            client, subscribed = Client(CallbackAPIVersion.VERSION2, "office", clean_session=False), []
            client.on_message = lambda _, __, one: self.heard.append((one.topic, json.loads(one.payload)))
            client.on_subscribe = lambda *_: subscribed.append(True)
            client.connect("127.0.0.1", self.plain_port)
            client.subscribe("#", qos=1)
            client.loop_start()
            wait_for(lambda: subscribed)
            yield
            client.disconnect()
            client.loop_stop()

    def sequenced(self):
        """Each message once, in the order of first arrival."""
        return list(
            {
                one["sequence"]: one for topic, one in self.heard if topic.endswith(("rounds", "events"))
            }.values()
        )


def drain(trial):
    wait_for(lambda: trial.queue.flush() or trial.queue.unsent == 0)


def test_a_broker_that_is_down_for_a_while_gets_everything_in_order_even_across_a_restart(tmp_path):
    broker, db = Broker(tmp_path), tmp_path / "a.db"
    settings = MqttSettings(host="127.0.0.1", port=broker.port)

    @contextmanager
    def post(minutes):
        with (
            closing(MqttPublisher(settings, "Холм/#1")) as carrier,
            Trial(db, by_minute(50), publisher=carrier, transmitters=[INTERFERER]) as trial,
        ):
            yield trial, lambda: trial.post.run(30 * minutes)

    with post(3) as (trial, run), broker.up():
        run()
        drain(trial)
    with post(110) as (trial, run):
        run()
        assert (trial.queue.unsent > 110, "cannot be reached" in trial.queue.publisher.fault) == (
            True,
            True,
        )
    with post(2) as (trial, run):
        with broker.up():
            wait_for(lambda: not trial.queue.publisher.fault)
        run()
        with broker.up():
            drain(trial)
            total = execute(db, "SELECT seq FROM sqlite_sequence")[0][0]
            wait_for(lambda: len(broker.sequenced()) == total)
    assert [one["sequence"] for one in broker.sequenced()] == list(range(1, total + 1))
    rounds = [(one["uuid"], one["exceeded"]) for one in broker.sequenced() if "exceeded" in one]
    assert rounds == execute(db, "SELECT uuid, exceeded FROM places ORDER BY id")
    assert ("dvbfield/Холм%2F%231/online", True) in broker.heard


def test_tls_and_credentials_and_nothing_is_lost_to_a_refusal(tmp_path, monkeypatch):
    monkeypatch.setattr(mqtt_publisher, "_MAX_RETRY_S", 1)
    key, certificate = tmp_path / "key.pem", tmp_path / "cert.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=broker -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([program("openssl"), *request.split(), "-keyout", key, "-out", certificate], check=True)
    subprocess.run(
        [program("mosquitto_passwd"), "-c", "-b", tmp_path / "users", "post", "secret"], check=True
    )
    (tmp_path / "acl").write_text("user post\ntopic readwrite allowed/#\n")
    files = {
        "certfile": certificate,
        "keyfile": key,
        "password_file": tmp_path / "users",
        "acl_file": tmp_path / "acl",
    }
    broker = Broker(tmp_path, *(f"{name} {path}" for name, path in files.items()))
    right = {"host": "127.0.0.1", "port": broker.port, "username": "post", "topic": "allowed"}
    right |= {"ca_file": str(certificate), "password_file": str(tmp_path / "password")}
    trials = [
        ("secret", {"ca_file": None, "tls": True}, "cannot be reached"),
        ("wrong", {}, "refuses the connection"),
        ("secret\r\n", {"topic": "other"}, "refuses the messages"),
        ("secret\n", {}, None),
    ]
    with broker.up():
        for password, changes, fault in trials:
            (tmp_path / "password").write_text(password)
            with (
                closing(MqttPublisher(MqttSettings(**right | changes), "Hill")) as carrier,
                Trial(tmp_path / "a.db", by_minute(60), publisher=carrier) as trial,
            ):
                trial.post.run(30)
                if fault:
                    wait_for(lambda: trial.queue.flush() or fault in (carrier.fault or ""))  # noqa: B023
                else:
                    drain(trial)
        wait_for(lambda: sum("verdict" in one for one in broker.sequenced()) == 4)


class Relay:
    """A slow link to Mosquitto. It holds the answers back, and counts the messages that await one."""

    def __init__(self, broker_port):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port, self.broker_port = self.listener.getsockname()[1], broker_port
        self.most_in_flight = []  # for each connection
        self.cut_after = None  # so many messages on a connection
        threading.Thread(target=self.run, daemon=True).start()

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()

    def run(self):
        with suppress(OSError):
            while True:
                post = self.listener.accept()[0]
                with (
                    suppress(OSError),
                    post,
                    socket.create_connection(("127.0.0.1", self.broker_port)) as broker,
                ):
                    self.most_in_flight.append(0)
                    self.carry(post, broker)

    def carry(self, post, broker):
        sent = answered = 0
        while sent != self.cut_after:
            post.setsockopt(
                socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1
            )  # or TCP holds the post's packets back
            # The broker is heard only when the post has nothing more to say.
            if select.select([post], [], [], 0.02)[0]:
                broker.sendall(data := packet(post))
                sent += data[0] & 0xF6 == 0x32  # PUBLISH at QoS 1
                self.most_in_flight[-1] = max(self.most_in_flight[-1], sent - answered)
                continue
            while select.select([broker], [], [], 0)[0]:
                post.sendall(data := packet(broker))
                answered += data[0] == 0x40  # PUBACK


class Outbox:
    """As much of an outbox as a publisher uses."""

    post_uuid = "a"

    def __init__(self, count, message="{}"):
        self.rows = [StoredMessage(number, "rounds", message) for number in range(1, count + 1)]

    def unsent(self, most):
        return self.rows[:most]

    def kept(self):
        return None

    def mark_sent(self, last_id):
        self.rows = [row for row in self.rows if row[0] > last_id]


def fault_of(outbox=None, **settings):
    with closing(MqttPublisher(MqttSettings(**{"host": "127.0.0.1"} | settings), "Hill")) as carrier:
        before = (None, "not connected yet")
        return wait_for(
            lambda: (
                carrier.exchange(outbox or Outbox(0)) or ((fault := carrier.fault) not in before and fault)
            )
        )


@pytest.mark.parametrize("maximum", [1, 10])
def test_the_brokers_receive_maximum_holds_on_every_connection(tmp_path, monkeypatch, maximum):
    monkeypatch.setattr(mqtt_publisher, "_FIRST_RETRY_S", 0.01)
    broker, outbox = Broker(tmp_path, "allow_anonymous true", f"max_inflight_messages {maximum}"), Outbox(60)
    with broker.up(), closing(Relay(broker.port)) as relay:
        relay.cut_after = 35
        with closing(MqttPublisher(MqttSettings(host="127.0.0.1", port=relay.port), "Hill")) as carrier:
            wait_for(lambda: carrier.exchange(outbox) or not outbox.rows)
            assert carrier.fault is None
        wait_for(
            lambda: broker.heard[-1] == ("dvbfield/Hill/online", False) and len(broker.sequenced()) == 60
        )
    assert (len(relay.most_in_flight) > 1, max(relay.most_in_flight)) == (True, maximum)
    assert [one["sequence"] for one in broker.sequenced()] == list(range(1, 61))


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    """A CA as mosquitto-tls(7) makes it, which has no keyUsage, and its certificate for a broker."""
    folder, key = tmp_path_factory.mktemp("ca"), "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    (folder / "names").write_text("subjectAltName=IP:127.0.0.1")
    for command in (
        f"req -new -x509 -extensions v3_ca {key} -subj /CN=office -keyout ca.key -out ca.crt",
        f"req -new {key} -subj /CN=broker -keyout broker.key -out broker.csr",
        "x509 -req -in broker.csr -CA ca.crt -CAkey ca.key -CAcreateserial -extfile names -out broker.crt",
    ):
        subprocess.run([program("openssl"), *command.split()], cwd=folder, check=True)
    lines = [f"certfile {folder}/broker.crt", f"keyfile {folder}/broker.key", "allow_anonymous true"]
    return str(folder / "ca.crt"), lines


def test_a_ca_with_no_key_usage_under_the_strict_checks_of_python_3_13(tmp_path, monkeypatch, authority):
    def strict(lenient=ssl.create_default_context, **options):
        context = lenient(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
    ca_file, lines = authority
    broker, outbox = Broker(tmp_path, *lines), Outbox(1)
    with broker.up():
        with (
            socket.create_connection(("127.0.0.1", broker.port)) as link,
            pytest.raises(ssl.SSLError, match="key usage"),
        ):
            strict(cafile=ca_file).wrap_socket(link, server_hostname="127.0.0.1")
        with closing(
            MqttPublisher(MqttSettings(host="127.0.0.1", port=broker.port, ca_file=ca_file), "Hill")
        ) as carrier:
            wait_for(lambda: carrier.exchange(outbox) or not outbox.rows)
        assert "mismatch" in fault_of(host="localhost", port=broker.port, ca_file=ca_file)


def test_the_fault_has_the_words_of_tls(tmp_path, authority):
    ca_file, lines = authority
    broker = Broker(tmp_path, *lines, f"cafile {ca_file}", "require_certificate true")
    with broker.up():
        assert re.search("not trusted: .*certificate", fault_of(port=broker.port, tls=True))
        assert re.search(
            "certificate required|reset by peer|EOF", fault_of(port=broker.port, ca_file=ca_file)
        )
        assert "TLS" in fault_of(port=broker.port)
        assert "that the port has TLS" in fault_of(port=broker.plain_port, tls=True)


def test_the_fault_has_the_words_of_the_network(monkeypatch):
    assert os.strerror(errno.ECONNREFUSED) in fault_of(port=free_port())

    def unknown(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    assert "(Name or service not known); check the host's name" in fault_of(
        host="localhost", port=free_port()
    )


def test_the_fault_has_mosquittos_reason_for_a_disconnection(tmp_path):
    broker = Broker(tmp_path, "allow_anonymous true", "max_packet_size 500")
    outbox = Outbox(1, json.dumps({"padding": "x" * 500}))
    with broker.up():
        assert "Packet too large" in fault_of(outbox, port=broker.port)
    assert len(outbox.rows) == 1


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        # CONNACK, then DISCONNECT with the code 0x93 and a Reason String (MQTT 5.0, 3.14).
        (b"\x20\x03\0\0\0\xe0\x0d\x93\x0b\x1f\0\x08Too\nfast", "Receive maximum exceeded (Too fast)"),
        (b"\x20\x0a\0\x8a\x07\x1f\0\x04Debt", "refuses the connection: Banned (Debt)"),
        (b"HTTP/1.1 400 Bad Request\r\n" + b" " * 99, "check the port"),
    ],
)
def test_the_fault_has_a_brokers_own_text(answer, words):
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as pool:
        fault = pool.submit(fault_of, port=listener.getsockname()[1])
        with listener.accept()[0] as link:
            packet(link)
            link.sendall(answer)
            assert words in fault.result()


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ('host = "mqtt://broker:1883"', "more than a name"),
        ('host = "localhost"\ntopic = "a/#"', "topic is"),
        ('host = "localhost"\npassword_file = "p"', "needs a username"),
        ('host = "localhost"\ntls = false\nca_file = "c"', "need TLS"),
        ('host = "localhost"\nca_file = "s.toml"', "give PEM files"),
        ("port = 1883", "host is wrong"),
    ],
)
def test_bad_settings_for_a_broker(tmp_path, table, cause):
    (tmp_path / "s.toml").write_text(f"[mqtt]\n{table}")
    with pytest.raises(InputError, match=cause):
        MqttPublisher(load_settings(tmp_path / "s.toml").mqtt, "Hill")
