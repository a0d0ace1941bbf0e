import os
import pty
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress

import numpy as np
import pytest

from tests.support.command import CHAIN, DVBFIELD, MODE, answer, refusal, run
from tests.support.records import reading, store_place

pytestmark = pytest.mark.slow


def dump(db):
    with closing(sqlite3.connect(db)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        return list(connection.iterdump())


def test_measure_gives_the_keys_that_scripts_rely_on(long_recording):
    result = answer("measure", long_recording, *MODE, *CHAIN, "--readings", 2)
    assert (result["verdict"], result["complete"]) == ("covered", False)
    assert result["emed_dbuvm"] == pytest.approx(55.2, abs=0.05)
    assert [(one["time"][14:19], one["flags"]) for one in result["readings"]] == [
        ("00:00", []),
        ("00:02", []),
    ]
    for figures in (result, *result["readings"]):
        assert figures["u_dbuv"] == pytest.approx(60, abs=0.05)
        assert figures["e_dbuvm"] == pytest.approx(77, abs=0.05)
        assert figures["e_norm_dbuvm"] == pytest.approx(77 - 1.8 * (figures["sigma_sp_db"] - 3), abs=0.05)


def test_measure_leads_with_the_verdict(rice):
    lines = run("measure", rice, *MODE, *CHAIN).stdout.splitlines()
    assert lines[0].startswith("Covered: ")
    assert lines[0].endswith("dB above Emed")


def test_what_was_not_measured_is_null(rice):
    result = answer("measure", rice)
    assert [result[key] for key in ("u_dbuv", "e_dbuvm", "e_norm_dbuvm", "emed_dbuvm")] == [None] * 4
    assert result["verdict"] == "undecided"


def test_help_waits_for_no_slow_library():
    code = "import sys, edge.cli; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "flask", "rich"} & set(modules)


def test_emed():
    assert answer("emed", "--channel", 40, *MODE)["emed_dbuvm"] == pytest.approx(55.2, abs=0.05)
    assert run("emed", "--freq", 626, *MODE).stdout.startswith("Emed 55.2 dBµV/m")


def test_a_terminal_gets_a_progress_bar(long_recording):
    ours, theirs = pty.openpty()
    shown = b""
    with subprocess.Popen(
        [*DVBFIELD, "measure", long_recording], stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ):
        os.close(theirs)
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:  # noqa: PTH123
            while chunk := terminal.read(4096):
                shown += chunk
    assert b"3/3" in shown


@pytest.mark.parametrize(
    ("name", "content", "flags", "cause"),
    [
        ("absent.cu8", None, [], "no such file"),
        ("empty_626M_10M.cu8", lambda values: b"", [], "empty"),
        ("cut_626M_10M.cs16", lambda values: bytes(values)[:-1], [], "cut off"),
        ("stub_626M_10M.cs16", lambda values: values[:1000], [], "too short"),
        ("wrong_626M_10M.cf32", bytes, [], "look like ci16_le"),
        ("text_626M_10M.cu8", lambda values: b"freq,level\n" * 9000, [], "holds text"),
        ("nan_626M_10M.cf32", lambda values: np.append(values, [np.nan, 0]).astype("<f4"), [], "NaN"),
        ("lone.sigmf-data", bytes, [], "lone.sigmf-meta is missing"),
        ("a.sigmf-meta", lambda values: b'{"global": {', [], "not JSON"),
        ("a.sigmf", bytes, [], "not a whole SigMF archive"),
        ("nameless.cs16", bytes, [], "--rate"),
        ("a_626M_10M.cs16", bytes, ["--channel", 21], "outside the recording"),
        ("a_626M_10M.cs16", bytes, ["--channel", 13], "no channel 13"),
        ("a_626M_10M.cs16", bytes, ["--mode", "DVB-T 256-QAM 2/3"], "no mode"),
        ("a_626M_10M.cs16", bytes, ["--freq", "forty"], "--help"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_the_database_whole(tmp_path, rice, name, content, flags, cause):
    if content:
        (tmp_path / name).write_bytes(content(np.fromfile(rice.with_suffix(".sigmf-data"), "<i2")))
    store_place(tmp_path / "a.db", [reading(60)])
    before = dump(tmp_path / "a.db")
    assert cause in refusal("measure", tmp_path / name, *MODE, *CHAIN, *flags, "--db", tmp_path / "a.db")
    assert dump(tmp_path / "a.db") == before


@pytest.mark.parametrize(("missing_bytes", "status"), [(1_000_001, 2), (1_000_000, 0)])
def test_a_cut_off_last_reading_does_not_cost_the_earlier_ones(
    tmp_path, long_recording, missing_bytes, status
):
    path = shutil.copy(long_recording.with_suffix(".sigmf-data"), tmp_path / "a_626M_8M.cu8")
    os.truncate(path, path.stat().st_size - missing_bytes)
    done = run("measure", path, *MODE, *CHAIN, "--db", tmp_path / "a.db")
    assert (done.returncode, len(done.stderr.splitlines())) == (status, status // 2)
    assert "2 valid of 2" in done.stdout
    assert sum('INSERT INTO "readings"' in line for line in dump(tmp_path / "a.db")) == 2


def test_a_factor_that_no_antenna_has_is_noted(rice):
    assert any("gain of 40 dBi" in note for note in answer("measure", rice, "--antenna-factor", -14)["notes"])
