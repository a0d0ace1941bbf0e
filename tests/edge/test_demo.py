import json
import subprocess
import sys

import pytest

import dvbfield
from edge.demo import ZONES
from tests.support.command import answer, refusal
from tests.support.records import reading, store_place
from tests.support.scenes import ROOT, dongle

VERDICTS = {"served", "not_served", "undecided"}


@pytest.mark.slow
def test_the_demo_measures_the_fields_that_it_simulates(tmp_path):
    result = answer("demo", "--data", tmp_path, "--no-serve")
    assert {zone["verdict"] for zone in result["zones"]} == VERDICTS
    places = dvbfield.judge(tmp_path / "demo.db").places
    assert all(place.setup.demo and place.result.complete for place in places)
    true_dbuvm = [one for zone in ZONES for at in zip(*zone.fields_dbuvm.values(), strict=True) for one in at]
    assert [place.result.e_dbuvm for place in places] == pytest.approx(true_dbuvm, abs=0.5)
    assert result["zones"][-1]["interference"]["exceeded"]
    assert len(answer("gnss", tmp_path / "demo.nmea")["fixes"]) == len(places)
    reports = [tmp_path / f"demo-{kind}.html" for kind in ("protocol", "interference")]
    assert answer("verify", "--db", tmp_path / "demo.db", *reports)["verified"]
    assert 'id="gaps"' not in reports[1].read_text()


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
