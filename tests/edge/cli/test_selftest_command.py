"""The self-test's command."""

import json
from pathlib import Path

import pytest

from edge.tools.selftest import replay
from tests.support.command import answer, refusal, run
from tests.support.scenes import dongle as virtual_dongle

STORED = Path(__file__).parents[2] / "sdr/selftest/selftests"
EMULATED = STORED / "emulated-rough-dongle.json"


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.stem)
def test_a_stored_file_replays(path):
    found = answer("selftest", path)["findings"]
    assert any(finding["verdict"] != "not_measured" for finding in found)
    assert all(finding["remedy"] for finding in found if finding["verdict"] == "does_not_hold")


@pytest.mark.slow
def test_the_end_of_input_stops_the_command_and_keeps_the_file(tmp_path, emulator):
    path = tmp_path / "a.json"
    done = run("selftest", "rtlsdr", "--out", path, "--json", prefix=virtual_dongle(), input="what\ns\n")
    assert done.returncode == 0, done.stderr
    assert {finding["verdict"] for finding in json.loads(done.stdout)["findings"]} == {"not_measured"}
    assert ("Step 2 of" in done.stderr, "Step 3 of" in done.stderr) == (True, False)
    assert replay(path).receiver.identity.model == "RTL-SDR R820T"


def test_the_command_refuses_bad_input(tmp_path):
    new = tmp_path / "a.json"
    assert "give --out" in refusal("selftest", "rtlsdr")
    assert "exists already" in refusal("selftest", "rtlsdr", "--out", EMULATED)
    assert "warm-up is -1" in refusal("selftest", "rtlsdr", "--out", new, "--warm-up-minutes", -1)
    assert "nothing is measured" in refusal("selftest", EMULATED, "--out", new)
    refusal("selftest", "rtlsdr:absent", "--out", new, status=3)
    assert not new.exists()
