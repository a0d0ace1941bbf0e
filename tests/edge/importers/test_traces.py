"""Reading analysers' traces."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dvbfield
from core.model.errors import InputError
from edge.importers.traces import TraceOptions, read_trace
from tests.support.sample_files import POINTS, UNITS, curves, in_unit, read_levels
from tests.support.saving import habits
from tests.support.traces import channel_trace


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


@given(curves, habits, st.sampled_from(list(UNITS)))
@pytest.mark.slow
def test_any_saving_of_a_trace(saved, points, habit, unit_hz):
    headings = [UNITS[unit_hz][habit.is_russian], "дБм" if habit.is_russian else "dBm"]
    rows = [[in_unit(mhz, unit_hz), -down_db] for mhz, down_db in points.items()]
    trace = read_levels(saved(habit.saved(headings, rows)))
    assert (trace.unit, list(trace.freqs_hz)) == ("dBm", [1e6 * mhz for mhz in sorted(points)])
    assert list(-10 * np.log10(trace.powers)) == pytest.approx([points[mhz] for mhz in sorted(points)])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"Ref Level,-20,dBm\ny-Unit,dBuA\n{POINTS}", "export the levels in dBm"),
        (f"Ref Level,-20,dBm\ny-Unit,W,\n{POINTS}", "export the levels in dBm"),
        (f"{POINTS}# Max hold\n{POINTS.replace('-60', '-50')}", "keep one trace"),
    ],
)
def test_a_doubtful_trace(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_levels(saved(content))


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
