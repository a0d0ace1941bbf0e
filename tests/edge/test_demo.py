import json
import math
import re
import shutil
import statistics
import subprocess
import sys
import time

import pytest

import dvbfield
from core.method.rcc.departures import siting_departures
from core.model.channel import Channel
from edge.demo import walk
from edge.demo.month import Month
from edge.demo.survey import ZONES
from edge.emissions.series_records import record_of_inspection
from edge.reporting.campaign_reader import CampaignReader
from edge.survey.visit_draft import Observation
from storage.database import open_store
from storage.inspections import inspections
from tests.support.command import answer, refusal, serving, text_at, wait_for
from tests.support.inspections import entered, recorded, store_all
from tests.support.records import reading, store_place
from tests.support.scenes import ROOT, dongle

VERDICTS = {"served", "not_served", "undecided"}


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return folder, answer("demo", "--data", folder, "--no-serve")


def wait_for_the_post(url):
    deadline_s = time.monotonic() + 180
    while 'href="/post/"' not in text_at(url):
        assert time.monotonic() < deadline_s
        time.sleep(0.5)


@pytest.mark.slow
def test_the_demo_measures_the_fields_that_it_simulates(surveyed):
    folder, result = surveyed
    assert {zone["verdict"] for zone in result["zones"]} == VERDICTS
    places = dvbfield.judge(folder / "demo.db").places
    assert all(place.setup.demo and place.result.complete for place in places)
    true_dbuvm = [one for zone in ZONES for at in zip(*zone.fields_dbuvm.values(), strict=True) for one in at]
    assert [place.result.e_dbuvm for place in places] == pytest.approx(true_dbuvm, abs=0.5)
    assert result["zones"][-1]["interference"]["exceeded"]
    assert len(answer("gnss", folder / "demo.nmea")["fixes"]) == len(places)
    reports = [folder / f"demo-{kind}.html" for kind in ("protocol", "interference")]
    assert answer("verify", "--db", folder / "demo.db", *reports)["verified"]
    assert 'id="gaps"' not in reports[1].read_text()


@pytest.mark.slow
def test_the_surveyed_places_are_sited_as_the_method_asks(surveyed):
    folder, _ = surveyed
    with open_store(folder / "demo.db") as store:
        zones = CampaignReader().results(store).zones
    assert not siting_departures(zones)
    assert "implies an EIRP" not in (folder / "demo-protocol.html").read_text()


@pytest.mark.slow
def test_a_second_run_gives_the_tour_and_all_that_it_stores_is_marked(surveyed, tmp_path):
    folder = shutil.copytree(surveyed[0], tmp_path / "demo")
    with serving("demo", "--data", folder) as (_, url):
        assert json.loads(text_at(f"{url}api/status"))["demo"]
        assert "DEMO DATA" in text_at(f"{url}report/protocol/en")
        (inspection,) = json.loads(text_at(f"{url}api/inspections"))["inspections"]
        assert (inspection["verdict"], inspection["demo"]) == ("pass", True)
        assert "no evidence" in text_at(f"{url}inspections/{inspection['uuid']}/report")

        wait_for_the_post(url)
        now, earlier, gap = json.loads(text_at(f"{url}post/api/events"))["events"]
        assert [event["kind"] for event in (now, earlier, gap)] == ["interference", "interference", "gap"]
        assert [bool(event["end"]) for event in (now, earlier, gap)] == [False, True, True]
        (folder / "event.html").write_text(report := text_at(f"{url}post/events/{earlier['uuid']}/report/en"))
        assert "DEMO DATA" in report
        assert "implies an EIRP" not in report
        steps = json.loads(text_at(f"{url}post/api/history/2/month"))["steps"]
        assert len(steps) >= 180 - 8  # steps of 4 h, less those of the gap of 28 h

    verified = answer("verify", "--db", folder / "demo-post.db", folder / "event.html")
    assert (verified["verified"], verified["signed"]) == (True, True)
    answer("merge", "--db", tmp_path / "all.db", folder / "demo.db")
    with open_store(folder / "demo-post.db") as store:
        assert not store.holds(demo=False)
    with open_store(tmp_path / "all.db") as store:
        assert not store.holds(demo=False)
        assert [record_of_inspection(merged).demo for merged in inspections(store)] == [True]


@pytest.mark.parametrize("hour", range(0, 24, 3))
def test_the_interferer_is_over_its_limit_only_in_two_lifts_whenever_the_demo_starts(hour):
    present_s = 1_800_000_000 + 3600 * hour + 17 * hour
    month, channel, limit_dbuvm = Month(present_s), Channel(634e6), 45.7  # GE06, as in tests.support.posts

    def is_over(time_s):
        return statistics.median(month.arrival(channel, time_s).field_dbuvm for _ in range(9)) > limit_dbuvm

    ages_d = [(present_s - time_s) / 86_400 for time_s in month.cycle_times_s() if is_over(time_s + 90)]
    assert any(3 < age_d < 6 for age_d in ages_d)
    assert all(3 < age_d < 6 or age_d < 0.01 for age_d in ages_d)
    assert all(is_over(present_s + after_s) for after_s in (-180, 0, 3600, 86_400))


@pytest.mark.slow
def test_a_walk_reaches_a_verdict_and_the_level_follows_the_aim(tmp_path, monkeypatch):
    monkeypatch.setattr(walk, "_READING_PERIOD_S", 0.002)
    off_deg = [0, 14, 0, 0, -10, 0, 0, 0, 0, 0]
    with walk.open_walk(tmp_path / "walk.db") as session:
        for turn_deg in off_deg:
            azimuth_deg = session.view().preview.bearing_deg + turn_deg
            session.start(Observation(azimuth_deg=azimuth_deg, true_north=True, height_m=10))
            wait_for(lambda: not session.measuring_thread.job)
        (series,) = session.view().zone.wanted
    assert series.result.verdict == "served"
    assert [checked.visit.label for checked in series.entries] == [str(number) for number in range(1, 11)]
    assert not any(checked.warnings for checked in series.entries)
    assert all(checked.visit.place.setup.demo for checked in series.entries)
    # 1 kW of ERP gives 106.9 dBµV/m at 1 km, and a beam 35° wide loses 3 dB at 17.5°.
    for checked, turn_deg, loss_db in zip(series.entries, off_deg, walk._PLACE_LOSSES_DB, strict=False):
        open_path_dbuvm = 106.9 + 10 * math.log10(20 / 1000) - 20 * math.log10(checked.distance_m / 1000)
        expected_dbuvm = open_path_dbuvm - loss_db - 3 * (turn_deg / 17.5) ** 2
        assert checked.visit.place.result.e_dbuvm == pytest.approx(expected_dbuvm, abs=0.5)


def test_the_demo_never_replaces_a_real_inspection(tmp_path):
    store_all(tmp_path / "demo.db", [recorded(entered(offset_hz=20), 0)])
    assert "real readings" in refusal("demo", "--data", tmp_path, "--no-serve")


def test_the_demo_never_replaces_real_readings(tmp_path):
    store_place(tmp_path / "demo.db", [reading(60)])
    assert "real readings" in refusal("demo", "--data", tmp_path, "--no-serve")
    assert len(dvbfield.judge(tmp_path / "demo.db").places) == 1


@pytest.mark.install
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_runs_from_any_folder(emulator, tmp_path, origin):
    def call(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE).stdout

    call(sys.executable, "-m", "venv", "env")
    package = f"git+{ROOT.as_uri()}"
    if origin == "wheel":
        call("env/bin/pip", "wheel", "--no-deps", ROOT)
        (package,) = tmp_path.glob("*.whl")
    call("env/bin/pip", "install", package)
    zones = json.loads(call("env/bin/dvbfield", "demo", "--no-serve", "--json"))["zones"]
    assert {zone["verdict"] for zone in zones} == VERDICTS
    (template,) = tmp_path.glob("env/lib/*/site-packages/web/templates/status.html")
    assert template.read_text()
    call("env/bin/dvbfield", "demo", "--no-serve", "--data=.")
    call("env/bin/dvbfield", "report", "--db=demo.db", "--lang=ru")
    assert "Донесение" in (tmp_path / "interference-ru.html").read_text()
    tour = ["env/bin/dvbfield", "demo", "--data=.", "--port=0"]
    with subprocess.Popen(tour, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = re.search(r"http://\S+", process.stderr.readline())[0]
            wait_for_the_post(url)
            for path in ("static/tour.css", "survey/", "post/", "map", "inspections"):
                assert text_at(url + path)
        finally:
            process.terminate()
    call("env/bin/dvbfield", "init")
    measure = [
        "env/bin/dvbfield",
        "measure",
        "--config=station.toml",
        "--channel=40",
        "--readings=1",
        "--json",
    ]
    (live,) = json.loads(call(*dongle("dvbt-2k@626:60"), *measure))["readings"]
    assert live["flags"] == ["uncalibrated"]
