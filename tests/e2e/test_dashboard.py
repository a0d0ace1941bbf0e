"""Every query of the Grafana dashboard, on Debian's Prometheus, scraping real posts with ideal receivers.

Grafana itself is not here, so the test fills in the variables as its manual says that it does.
"""

import json
import re
import threading
import time
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode

import pytest
from werkzeug.serving import make_server

from edge.config.tables import MqttSettings
from edge.post.mqtt_publisher import MqttPublisher
from sensors.board import BoardHealth
from tests.support.command import program, text_at, wait_for
from tests.support.daemons import daemon, free_port
from tests.support.posts import INTERFERER, START, STATION, WANTED, Trial, by_minute
from tests.support.scenes import ROOT

pytestmark = pytest.mark.slow

DASHBOARD = json.loads((ROOT / "deploy/grafana-dashboard.json").read_text())
PANELS = {panel["title"]: panel for panel in DASHBOARD["panels"] if panel["type"] != "row"}
HILL, LAKE, GONE = 'Холм "1" (north)', "Lake", "Gone"
SOON, LATER = (datetime.now(UTC).date() + timedelta(days=days) for days in (10, 300))
# With the ideal receiver, Enorm is 5.4 dB over the field, Emed is 55.2 dBµV/m, and channel 41's limit 45.7.
FIELDS = {HILL: {40: 60, 41: 50, 42: None}, LAKE: {40: 45, 41: 30, 42: 70}}


def near(value):
    return pytest.approx(value, abs=0.15)


def near_enorm(value):
    """Its correction is 1.8 dB for each dB of σsp, which is itself only near 0."""
    return pytest.approx(value, abs=1.8 * 0.15)


class Within:
    def __init__(self, least, most):
        self.least, self.most = least, most

    def __eq__(self, value):
        return self.least <= value <= self.most


def start_ms(day):
    return 1000 * datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp()


# For each panel, what each of its queries gives: a value under the labels that tell the series apart.
EXPECTED = {
    "Answering": [{(): 3}],
    "Not answering": [{(): 2}],
    "Not measuring": [{(): 1}],
    "With interference": [{(): 1}],
    "With any alarm": [{(): 3}],
    "Calibration due": [{(): 1}],
    "Raised alarms": [
        {
            (HILL, "interference", "634"): 1,
            (HILL, "signal_lost", "642"): 1,
            (LAKE, "under_emed", "626"): 1,
            (LAKE, "receiver"): 1,
        }
    ],
    "Posts that do not answer": [{(GONE,): 1, (): 1}],
    "Posts with each alert": [
        {
            ("DvbfieldInterference",): 1,
            ("DvbfieldSignal",): 2,
            ("DvbfieldFault",): 1,
            ("DvbfieldNotMeasuring",): 1,
        }
    ],
    "Posts with interference, by frequency": [{("626",): 0, ("634",): 1, ("642",): 0}],
    "Interferers: the 20 highest against their limit": [
        {(HILL, "634"): near(50 - 45.7), (LAKE, "634"): near(30 - 45.7)}
    ],
    "Wanted channels: the 20 lowest against Emed": [
        {
            (HILL, "626"): near_enorm(65.4 - 55.2),
            (LAKE, "626"): near_enorm(50.4 - 55.2),
            (LAKE, "642"): near_enorm(75.4 - 55.4),  # Emed rises by 20 log(642 / 626)
        }
    ],
    "The 20 calibrations that expire first": [{(HILL,): start_ms(SOON), (LAKE,): start_ms(LATER)}],
    "The 20 fullest disks": [{(HILL,): Within(1e6, 1e15), (LAKE,): Within(1e6, 1e15)}],
    "The 20 longest MQTT queues": [{(HILL,): Within(1, 100)}],
    "Field at the 20 posts where it was strongest": [{(HILL, "634"): near(50), (LAKE, "634"): near(30)}],
    "Field and limit": [
        {(HILL, "626"): near(60), (HILL, "634"): near(50)},
        {(HILL, "642"): Within(-20, 13)},  # no more than about the receiver's noise
        {(HILL, "634"): near(45.7)},
    ],
    "Enorm and Emed": [
        {(HILL, "626"): near_enorm(65.4)},
        {(HILL, "626"): near(55.2), (HILL, "642"): near(55.4)},
    ],
    "Alarms": [{(HILL, "interference", "634"): 1, (HILL, "signal_lost", "642"): 1}],
    "Field exceeded in the last 24 hours": [
        {
            (HILL, freq_mhz, percent): near(field)
            for freq_mhz, field in (("626", 60), ("634", 50))
            for percent in ("1", "10", "50")
        }
    ],
    "MER, at least": [{(HILL, "626"): STATION.mer_db, (HILL, "634"): STATION.mer_db}],
    "Frequency offset": [{(HILL, "626"): STATION.freq_offset_hz, (HILL, "634"): STATION.freq_offset_hz}],
    "σsp": [{(HILL, "626"): near(0), (HILL, "634"): near(0)}],
    "Time since the last reading": [{(HILL,): Within(0, 2)}],
    "Temperature": [{(HILL,): 51.5}],
    "Disk": [{(HILL,): Within(1e5, 1e7)}, {(HILL,): 300e6}],
}


@contextmanager
def served(trial):
    server = make_server("127.0.0.1", 0, trial.client().application, threaded=True)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    try:
        yield f"127.0.0.1:{server.port}"
    finally:
        server.shutdown()


def measuring_post(folder, name, **options):
    trial = Trial(
        folder / f"{len(name)}.db",
        lambda channel, time_s: FIELDS[name][channel],
        signals=lambda channel, time_s: (STATION,) if FIELDS[name][channel] else (),
        post={"name": name},
        channels=[WANTED, WANTED | {"channel": 42}],
        transmitters=[INTERFERER],
        alarms={"hold_s": 0},
        storage={"budget_mb": 300},
        **options,
    )
    trial.board.vitals = BoardHealth(temperature_c=51.5)
    trial.post.run(360)  # the figure for 1 % needs a hundred readings of a channel
    return trial


class Prometheus:
    def __init__(self):
        self.port = free_port()

    def ask(self, route, **values):
        return json.loads(text_at(f"http://127.0.0.1:{self.port}/api/v1/{route}?{urlencode(values)}"))["data"]

    def now(self, query):
        return [(row["metric"], float(row["value"][1])) for row in self.ask("query", query=query)["result"]]

    def at_the_end_of_a_chart(self, query):
        end_s = round(time.time(), 3)
        rows = self.ask("query_range", query=query, start=end_s - 600, end=end_s, step=60)["result"]
        return [(row["metric"], float(row["values"][-1][1])) for row in rows]

    def has(self, query):
        try:
            return self.now(query)
        except OSError:  # it is not ready yet
            return None


@pytest.fixture(scope="module")
def prometheus(tmp_path_factory):
    """Two posts measure. One has no receiver and a name twice used, one stops answering, one never did."""
    folder, server = tmp_path_factory.mktemp("network"), Prometheus()
    command = [program("prometheus"), f"--config.file={folder}/p.yml", f"--storage.tsdb.path={folder}/data"]
    with ExitStack() as stack, ExitStack() as for_a_while:
        carrier = MqttPublisher(MqttSettings(host="127.0.0.1", port=free_port()), HILL)
        stack.callback(carrier.close)
        hill = stack.enter_context(measuring_post(folder, HILL, expires=str(SOON), publisher=carrier))
        lake = stack.enter_context(measuring_post(folder, LAKE, expires=str(LATER)))
        deaf = stack.enter_context(post_without_receiver(folder / "deaf.db", LAKE))
        gone = stack.enter_context(Trial(folder / "gone.db", by_minute(60), post={"name": GONE}))
        targets = [stack.enter_context(served(trial)) for trial in (hill, lake, deaf)]
        targets += [for_a_while.enter_context(served(gone)), f"127.0.0.1:{free_port()}"]
        settings = {
            "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
            "rule_files": [str(ROOT / "deploy/prometheus-rules.yml")],
            "scrape_configs": [{"job_name": "dvbfield", "static_configs": [{"targets": targets}]}],
        }
        (folder / "p.yml").write_text(json.dumps(settings))
        stack.enter_context(daemon([*command, f"--web.listen-address=127.0.0.1:{server.port}"], server.port))
        wait_for(lambda: server.has("count(dvbfield_info) == 4 and count(ALERTS{severity='critical'}) >= 3"))
        for_a_while.close()
        wait_for(lambda: server.has("count(up == 0) == 2 and sum(up) == 3"))
        yield server


def post_without_receiver(db, name):
    trial = Trial(db, by_minute(60), absent_s=1e9, post={"name": name})
    sleep = trial.board.sleep

    def sleep_for_ten_minutes_at_most(seconds):
        sleep(seconds)
        if trial.board.time_s > 600:
            trial.post.stop()

    trial.board.sleep = sleep_for_ten_minutes_at_most
    trial.post.run(1)
    return trial


def filled_in(query):
    """The format `doublequote` puts the value in quotes, and escapes those in it."""
    values = {
        "${post:doublequote}": json.dumps(HILL, ensure_ascii=False),
        "$freq_mhz": "634",
        "$__range": "21600s",
    }
    return re.sub(r"\$\{.*?}|\$\w+", lambda found: values[found[0]], query)


def labels_shown_by(panel, target):
    if panel["type"] == "table":
        return set(panel["transformations"][0]["options"]["include"]["names"]) - {"Value"}
    return set(re.findall(r"\{\{(\w+)}}", target.get("legendFormat", "")))


def by_labels(rows):
    names = ("post", "alertname", "kind", "freq_mhz", "percent")
    return {tuple(labels[name] for name in names if name in labels): value for labels, value in rows}


def settled_answer(ask, query, expected):
    """On a busy machine a scrape may miss its second, and that post is absent until the next."""
    deadline_s = time.monotonic() + 30
    while by_labels(rows := ask(query)) != expected and time.monotonic() < deadline_s:
        time.sleep(0.2)
    return rows


@pytest.mark.parametrize("title", PANELS)
def test_a_panel_shows_what_the_posts_have(prometheus, title):
    panel = PANELS[title]
    for target, expected in zip(panel["targets"], EXPECTED[title], strict=True):
        ask = prometheus.now if target.get("instant") else prometheus.at_the_end_of_a_chart
        rows = settled_answer(ask, filled_in(target["expr"]), expected)
        assert by_labels(rows) == expected
        shown = labels_shown_by(panel, target)
        assert shown <= {name for labels, _ in rows for name in labels}
        # Or two rows would look alike, as those of two posts with one name.
        assert len({tuple(labels.get(name) for name in shown) for labels, _ in rows}) == len(rows)


def test_the_variables_list_the_channels_and_every_post(prometheus):
    source, *others = DASHBOARD["templating"]["list"]
    assert (source["name"], source["type"], source["query"]) == ("datasource", "datasource", "prometheus")
    found = {}
    for variable in others:
        series, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
        found[variable["name"]] = prometheus.ask(f"label/{label}/values", **{"match[]": series})
    assert found == {"freq_mhz": ["626", "634", "642"], "post": [GONE, LAKE, HILL]}


def test_the_start_of_a_series_is_marked(prometheus):
    (annotation,) = DASHBOARD["annotations"]["list"]
    ((_, time_ms),) = prometheus.at_the_end_of_a_chart(filled_in(annotation["expr"]))
    assert time_ms == pytest.approx(1000 * START.timestamp(), abs=60e3)


def test_a_count_is_not_zero_where_nothing_is_known(prometheus):
    for panel in PANELS.values():
        if panel["type"] == "stat":
            before_any_scrape = prometheus.ask("query", query=panel["targets"][0]["expr"], time=1e9)
            assert before_any_scrape["result"] == []


def test_every_panel_has_its_own_place_and_the_chosen_data_source():
    cells = [
        (x, y)
        for place in (panel["gridPos"] for panel in DASHBOARD["panels"])
        for x in range(place["x"], place["x"] + place["w"])
        for y in range(place["y"], place["y"] + place["h"])
    ]
    assert (len(set(cells)), max(x for x, _ in cells)) == (len(cells), 23)
    assert len({panel["id"] for panel in DASHBOARD["panels"]}) == len(PANELS) + 3  # and the three rows
    assert {panel["datasource"]["uid"] for panel in PANELS.values()} == {"${datasource}"}
