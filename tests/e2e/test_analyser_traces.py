"""Measuring and scanning with analysers' traces."""

import numpy as np
import pytest

import dvbfield
from edge.reporting.verify import verify_database
from storage.database import open_store
from tests.support.command import MODE, answer, refusal
from tests.support.traces import channel_trace, write_trace

pytestmark = pytest.mark.slow

CHAIN = dvbfield.Chain(antenna_factor_db=14)


@pytest.mark.parametrize(
    ("name", "channels"),
    [
        ("rtl_power_80-1000M_dvb.csv", [26, 32, 37, 46]),
        ("rfexplorer_600-660M.csv", [40]),
        ("tti_psa2702_470-530M.csv", []),
    ],
)
def test_scan(shared, name, channels):
    result = answer("scan", shared / "public/traces" / name, "--channels", "21-56")
    assert [row["channel"] for row in result["channels"]] == channels


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("rfexplorer_600-660M.csv", ["--channel", 40], "(RBW); give --rbw in kHz, nor the unit"),
        ("keysight_e4411b_500-1000M.csv", ["--channel", 40], "the unit of its levels"),
        ("keysight_n9038a_30-300M.csv", ["--channel", 8], "peak detector"),
        ("rtl_power_fm_windows_nan.csv", ["--channel", 40], "no point in the channel"),
        ("tti_psa2702_470-530M.csv", [], "no channel is given"),
    ],
)
def test_a_missing_fact_is_named(shared, name, flags, cause):
    assert cause in refusal("measure", shared / "public/traces" / name, *flags)


def audit(db):
    with open_store(db) as store:
        return verify_database(store).faults


@pytest.mark.parametrize(("rbw_khz", "step_khz"), [(3, 3), (10, 10), (30, 10), (30, 30), (100, 20)])
def test_a_fine_trace_gives_a_verdict(tmp_path, rbw_khz, step_khz):
    path, sigma_sp_db = channel_trace(tmp_path / "a.csv", rbw_khz, step_khz)
    result = dvbfield.measure(path, MODE[1], CHAIN, channel=40, db=tmp_path / "a.db")
    assert (result.e_dbuvm, result.sigma_sp_db) == pytest.approx((74, sigma_sp_db), abs=0.05)
    assert (result.verdict, result.complete) == ("covered", False)
    assert audit(tmp_path / "a.db") == []


def test_a_coarse_trace_gives_e_alone(tmp_path):
    result = dvbfield.measure(channel_trace(tmp_path / "a.csv", 300, 250)[0], MODE[1], CHAIN, channel=40)
    assert (result.e_dbuvm, result.sigma_sp_db, result.verdict) == (
        pytest.approx(74, abs=0.15),
        None,
        "undecided",
    )
    assert "coarse" in result.readings[0].flags


def test_noise_is_never_covered(tmp_path):
    path = write_trace(tmp_path / "a.csv", np.arange(620e6, 632e6, 10e3), np.full(1200, -60))
    result = dvbfield.measure(path, MODE[1], CHAIN, channel=40)
    assert (result.verdict, result.upper_bound) == ("undecided", True)
