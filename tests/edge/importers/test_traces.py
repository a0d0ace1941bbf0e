"""Analysers' traces: reading them, and measuring and scanning with them."""

import numpy as np
import pytest

import dvbfield
from edge.importers.traces import TraceOptions, read_trace
from edge.reporting.verify import verify_database
from storage.database import open_store
from tests.support.command import MODE, answer, refusal
from tests.support.traces import write_trace

CHAIN = dvbfield.Chain(antenna_factor_db=14)


@pytest.mark.parametrize(
    ("name", "points", "first", "unit", "rbw_hz", "detector"),
    [
        ("hackrf_sweep_0-6000M.csv", 6000, (0, -8.30), "dB", 1e6, "rms"),
        ("keysight_e4411b_500-1000M.csv", 401, (500e6, 3.7123), None, 100e3, None),
        ("keysight_n9038a_30-300M.csv", 1001, (30e6, 12.7683), "dBuV", 10e3, "peak"),
        ("rfexplorer_600-660M.csv", 112, (600e6, -99.18), None, None, None),
        ("rtl_power_80-1000M_dvb.csv", 920, (80.5e6, None), "dB", 1e6, "rms"),
        ("rtl_power_fm_windows_nan.csv", 251, (88e6, None), "dB", 78125, "rms"),
        ("tti_psa2702_470-530M.csv", 271, (470e6, -99.6), "dBm", 15e3, None),
    ],
)
def test_other_peoples_traces(shared, name, points, first, unit, rbw_hz, detector):
    trace = read_trace(shared / "public/traces" / name, TraceOptions())
    assert (trace.powers.size, trace.unit, trace.rbw_hz, trace.detector) == (points, unit, rbw_hz, detector)
    assert trace.freqs_hz[0] == first[0]
    assert first[1] is None or 10 * np.log10(trace.powers[0]) == pytest.approx(first[1], abs=1e-3)


@pytest.mark.parametrize(
    ("name", "channels"),
    [
        ("rtl_power_80-1000M_dvb.csv", [26, 32, 37, 46]),
        ("rfexplorer_600-660M.csv", [40]),
        ("tti_psa2702_470-530M.csv", []),
    ],
)
def test_scan(shared, name, channels):
    found = answer("scan", shared / "public/traces" / name, "--channels", "21-56")
    assert [one["channel"] for one in found["channels"]] == channels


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


def channel_trace(path, rbw_khz, step_khz, head="Frequency (Hz),Level (dBm)"):
    """60 dBµV with an echo of 1 µs, 35 dB above the noise."""
    offsets_hz = np.arange(-6e6, 6e6, 1e3 * step_khz)
    ripple = abs(1 + 10 ** (-10 / 20) * np.exp(2e-6j * np.pi * offsets_hz)) ** 2
    signal = ripple * (abs(offsets_hz) < 3.805e6)
    powers = (signal / ripple[abs(offsets_hz) < 3.805e6].mean() + 10**-3.5) * rbw_khz / 7610
    write_trace(path, 626e6 + offsets_hz, 10 * np.log10(powers) - 47, f"RBW: {rbw_khz} kHz\n{head}")
    return path, np.std(10 * np.log10(ripple[abs(offsets_hz) <= 3.8e6]), ddof=1)


@pytest.mark.parametrize(("rbw_khz", "step_khz"), [(3, 3), (10, 10), (30, 10), (30, 30), (100, 20)])
def test_a_fine_trace_gives_a_verdict(tmp_path, rbw_khz, step_khz):
    path, sigma_sp_db = channel_trace(tmp_path / "a.csv", rbw_khz, step_khz)
    found = dvbfield.measure(path, MODE[1], CHAIN, channel=40, db=tmp_path / "a.db")
    assert (found.e_dbuvm, found.sigma_sp_db) == pytest.approx((74, sigma_sp_db), abs=0.05)
    assert (found.verdict, found.complete) == ("covered", False)
    assert audit(tmp_path / "a.db") == []


def audit(db):
    with open_store(db) as store:
        return verify_database(store).faults


def test_a_coarse_trace_gives_e_alone(tmp_path):
    found = dvbfield.measure(channel_trace(tmp_path / "a.csv", 300, 250)[0], MODE[1], CHAIN, channel=40)
    assert (found.e_dbuvm, found.sigma_sp_db, found.verdict) == (
        pytest.approx(74, abs=0.15),
        None,
        "undecided",
    )
    assert "coarse" in found.readings[0].flags


def test_noise_is_never_covered(tmp_path):
    path = write_trace(tmp_path / "a.csv", np.arange(620e6, 632e6, 10e3), np.full(1200, -60))
    found = dvbfield.measure(path, MODE[1], CHAIN, channel=40)
    assert (found.verdict, found.upper_bound) == ("undecided", True)


@pytest.mark.parametrize(
    ("head", "u_dbuv"),
    [
        ("Частота Гц,Уровень дБмкВ", -47),
        ("y-Unit;dBmV;\nHz,Level", 13),
        ("Input impedance: 75 Ohm\nHz,dBm", 61.75),
        ("Hz,PSD (dBm/Hz)", 100),
    ],
)
def test_units(tmp_path, head, u_dbuv):
    path, _ = channel_trace(tmp_path / "a.csv", 10, 10, head=head)
    assert dvbfield.measure(path, channel=40).u_dbuv == pytest.approx(u_dbuv, abs=0.05)


@pytest.mark.parametrize(
    ("line", "rbw_hz"),
    [
        ("RBW;10000;Hz", 10e3),
        ("Res BW = 2,5 kHz", 2500),
        ("RBW (MHz),1,", 1e6),
        ("RBW: 30", None),
        ("VBW: 3 kHz", None),
    ],
)
def test_an_rbw_is_never_guessed(tmp_path, line, rbw_hz):
    path = write_trace(tmp_path / "a.csv", np.arange(620e6, 630e6, 1e6), np.full(10, -60), f"{line}\nHz,dBm")
    assert read_trace(path, TraceOptions()).rbw_hz == rbw_hz


def test_a_sweep_that_was_stopped_inside_a_row_keeps_the_rows_before(tmp_path):
    rows = [
        f"2026-01-02, 03:04:05, {mhz}000000, {mhz + 1}000000, 250000.00, 9, -20, -21, -22, -23, -23"
        for mhz in (600, 601, 602)
    ]
    (path := tmp_path / "a.csv").write_text("\n".join(rows)[:-20])
    assert read_trace(path, TraceOptions()).freqs_hz[-1] == 601.75e6
    path.write_text("\n".join([rows[0][:-20], *rows[1:]]))
    with pytest.raises(dvbfield.InputError, match="line 1: its levels do not fill"):
        read_trace(path, TraceOptions())
