"""Spurious emissions and cabinet radiation, from an analyser's files."""

import numpy as np
import pytest

from core.model.channel import Channel
from edge.emissions.inspections import inspect_spurious
from edge.emissions.measuring_path import MeasuringPath
from edge.importers.traces import TraceOptions
from tests.support.command import answer, refusal
from tests.support.traces import write_trace

UHF = Channel(626e6)


def sweep(path, low_mhz, high_mhz, rbw_khz, floor_dbm=-70, lines=(), step_khz=None, head=""):
    freqs_hz = np.arange(1e6 * low_mhz, 1e6 * high_mhz + 1, 1e3 * (step_khz or rbw_khz))
    levels_dbm = np.full(freqs_hz.size, float(floor_dbm))
    for mhz, level_dbm in lines:
        levels_dbm[np.abs(freqs_hz - 1e6 * mhz).argmin()] = level_dbm
    return str(
        write_trace(path, freqs_hz, levels_dbm, f"{head}RBW: {rbw_khz} kHz\nFrequency (Hz),Level (dBm)")
    )


@pytest.mark.parametrize(
    ("upper", "verdict", "margin_db", "state"),
    [
        ({"lines": [(1252, -41)]}, "pass", 1, "verified"),
        ({"lines": [(1252, -39)]}, "fail", -1, "over"),
        ({"floor_dbm": -38}, "undecided", 30, "floor"),
        ({"high_mhz": 3000}, "undecided", 30, "span"),
        ({"step_khz": 3000}, "undecided", 30, "resolution"),
        ({"step_khz": 3000, "head": "Detector: Peak\n"}, "pass", 30, "verified"),
        ({"rbw_khz": 100, "floor_dbm": -45}, "undecided", 5, "floor"),  # 1000 MHz is still in 100 kHz
        ({"rbw_khz": 3000, "lines": [(1252, -38)]}, "undecided", 30, "resolution"),
    ],
)
@pytest.mark.slow
def test_spurious_emissions(tmp_path, upper, verdict, margin_db, state):
    """1 kW allows 0 dBm, which is −40 behind the coupler."""
    lower = sweep(tmp_path / "a.csv", 30, 1000, 100, lines=[(626, 10)])
    sources = [
        lower,
        sweep(tmp_path / "b.csv", **{"low_mhz": 1000, "high_mhz": 4000, "rbw_khz": 1000} | upper),
    ]
    result = inspect_spurious(sources, UHF, "gost", 1000, MeasuringPath(coupler_db=40), TraceOptions())
    assert (result.verdict, {part.state for part in result.stretches}) == (verdict, {"verified", state})
    assert result.worst_margin_db == pytest.approx(margin_db, abs=0.1)


def test_cabinet_radiation_by_the_command(tmp_path):
    path = sweep(tmp_path / "a.csv", 30, 4500, 1000, -80, [(626, -10), (1252, -55)])
    flags = ["--channel", 40, "--power", 200, "--antenna-factor", 14, "--cable-loss", 2]
    results = [answer("cabinet", path, *flags, "--distance", metres) for metres in (10, 2)]
    assert [(result["verdict"], result["worst_margin_db"]) for result in results] == [
        ("fail", pytest.approx(57 - 68, abs=0.1)),
        ("pass", pytest.approx(57 + 14 - 68, abs=0.1)),
    ]
    assert "give --coupler" in refusal("spurious", path, *flags[:4], "--standard", "gost")
