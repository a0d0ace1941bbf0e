"""Spurious emissions, cabinet radiation, a transmitter's figures, and a post's watch on them."""

from dataclasses import replace

import numpy as np
import pytest

from core.method.alarms.transmitter_alarms import worse_shoulder
from core.method.emissions.limits import cabinet_limits, spurious_limits
from core.model.channel import Channel
from core.model.errors import InputError
from core.model.inspection import ParameterCheck
from core.model.spectrum import Band
from edge.emissions.inspections import inspect_spurious
from edge.emissions.measuring_path import MeasuringPath
from edge.emissions.transmitters import EnteredValues, inspect_transmitter
from edge.importers.traces import TraceOptions
from sdr.live import LiveSource
from tests.support.command import answer, refusal
from tests.support.fakes import FakeReceiver
from tests.support.posts import STATION, WANTED, IdealRig, by_minute, events_in, run_post, seconds
from tests.support.scenes import make_recording
from tests.support.traces import write_trace

UHF, VHF = Channel(626e6), Channel(202e6)


def limit_at(limits, mhz):
    return next(
        (
            (round(one.level_db, 1), one.bandwidth_hz)
            for one in limits
            if one.low_hz < 1e6 * mhz <= one.high_hz
        ),
        None,
    )


@pytest.mark.parametrize(
    ("standard", "channel", "power_w", "expected"),
    [
        ("gost", VHF, 0.05, {29: None, 100: (-23, 100e3), 213: None, 2999: (-23, 1e6), 3001: None}),
        ("gost", VHF, 0.2, {100: (-17, 100e3)}),
        ("gost", UHF, 25, {1000: (-16, 100e3), 1001: (-16, 1e6), 4000: (-16, 1e6), 4001: None}),
        ("gost", UHF, 1000, {613: (0, 100e3), 615: None}),
        ("emission", UHF, 25, {0.01: (-36, 100e3), 174: (-36, 100e3), 175: (-82, 4e3), 862: (-76, 4e3)}),
        ("emission", UHF, 100, {400: (-76, 4e3), 790: (-36, 100e3), 791: (-70, 4e3), 1000: (-36, 100e3)}),
        ("emission", UHF, 5000, {300: (-66, 4e3), 800: (-60, 4e3), 4500: (-30, 100e3), 4501: None}),
    ],
)
def test_spurious_limits_equal_their_texts(standard, channel, power_w, expected):
    assert {mhz: limit_at(spurious_limits(standard, channel, power_w), mhz) for mhz in expected} == expected


@pytest.mark.parametrize(
    ("power_w", "distance_m", "low_dbuvm"), [(2000, 10, 60), (1, 10, 30), (1e5, 10, 70), (200, 3, 60.5)]
)
def test_cabinet_limits_equal_their_text(power_w, distance_m, low_dbuvm):
    limits = cabinet_limits(UHF, power_w, distance_m)
    assert [limit_at(limits, mhz) for mhz in (230, 231, 629)] == [
        (low_dbuvm, None),
        (low_dbuvm + 7, None),
        None,
    ]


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
def test_spurious_emissions(tmp_path, upper, verdict, margin_db, state):
    """1 kW allows 0 dBm, which is −40 behind the coupler."""
    lower = sweep(tmp_path / "a.csv", 30, 1000, 100, lines=[(626, 10)])
    sources = [
        lower,
        sweep(tmp_path / "b.csv", **{"low_mhz": 1000, "high_mhz": 4000, "rbw_khz": 1000} | upper),
    ]
    found = inspect_spurious(sources, UHF, "gost", 1000, MeasuringPath(coupler_db=40), TraceOptions())
    assert (found.verdict, {one.state for one in found.stretches}) == (verdict, {"verified", state})
    assert found.worst_margin_db == pytest.approx(margin_db, abs=0.1)


def test_cabinet_radiation_by_the_command(tmp_path):
    path = sweep(tmp_path / "a.csv", 30, 4500, 1000, -80, [(626, -10), (1252, -55)])
    flags = ["--channel", 40, "--power", 200, "--antenna-factor", 14, "--cable-loss", 2]
    results = [answer("cabinet", path, *flags, "--distance", metres) for metres in (10, 2)]
    assert [(one["verdict"], one["worst_margin_db"]) for one in results] == [
        ("fail", pytest.approx(57 - 68, abs=0.1)),
        ("pass", pytest.approx(57 + 14 - 68, abs=0.1)),
    ]
    assert "give --coupler" in refusal("spurious", path, *flags[:4], "--standard", "gost")


@pytest.mark.parametrize(
    ("entered", "verdict"),
    [
        ({"power_w": 110, "rated_w": 100}, "pass"),
        ({"power_w": 89, "rated_w": 100}, "fail"),
        ({"power_w": 108, "rated_w": 100, "power_error_percent": 4}, "undecided"),
        ({"offset_hz": 5}, "undecided"),
        ({"offset_hz": -93, "reference_ppm": 0.01}, "pass"),
        ({"offset_hz": 95, "reference_ppm": 0.01}, "undecided"),
        ({"offset_hz": 107, "reference_ppm": 0.01}, "fail"),
        ({"offset_hz": 0.8, "reference_ppm": 0, "in_network": True, "mode": "DVB-T"}, "pass"),
        ({"offset_hz": 0.8, "reference_ppm": 0, "in_network": True, "mode": "DVB-T2"}, "fail"),
        ({"mer_db": 35}, "pass"),
        ({"mer_db": 34.9}, "fail"),
        ({"mer_db": 34, "receiver_mer_db": 40}, "undecided"),
        ({"mer_db": 33, "receiver_mer_db": 40}, "fail"),
        ({"ber": 5e-9, "mode": "DVB-T2"}, "pass"),
        ({"ber": 5e-9, "mode": "DVB-T"}, "fail"),
        ({"ber": 0}, "undecided"),
    ],
)
def test_a_transmitters_entered_figures(entered, verdict):
    assert (
        inspect_transmitter(
            EnteredValues(**entered), None, freq_mhz=626, channel=None, width_mhz=None
        ).verdict
        == verdict
    )


def test_frequency_and_mer_from_the_signal(tmp_path):
    path = make_recording(tmp_path / "a", "dvbt2-8k@626.0005:30", seconds=0.2, full_scale_dbuv=50)
    found = answer("transmitter", path, "--reference-ppm", 0.1, "--ber", 2e-9)
    assert [(one["name"], one["verdict"]) for one in found["checks"]] == [
        ("Frequency offset", "fail"),
        ("MER", "undecided"),
        ("BER", "pass"),
    ]
    assert [one["value"] for one in found["checks"]][::2] == [pytest.approx(500, abs=15), 2e-9]


@pytest.mark.parametrize(
    ("signals", "is_bound"), [(["dvbt-2k@626:70,raw"], False), (["dvbt2-8k@626:70", "dvbt-2k@634:70"], True)]
)
def test_a_shoulder_is_a_bound_unless_it_is_really_seen(signals, is_bound):
    trace = LiveSource(receiver := FakeReceiver(*signals), None, receiver).trace(Band(626e6, 9.6e6), 15e3)
    assert worse_shoulder(replace(trace, range_db=45, error_db=0), Band(626e6, 8e6)).at_least == is_bound


def test_a_post_watches_shoulders_and_frequency(tmp_path, monkeypatch):
    seen = [(30, False), (20, False), (20, False), (10, True), (30, True), (30, True)]
    shoulders = (
        ParameterCheck(name="Upper shoulder", unit="dB", value=db, at_least=is_bound) for db, is_bound in seen
    )
    monkeypatch.setattr(IdealRig, "shoulder", lambda *_: next(shoulders), raising=False)
    offsets_hz = by_minute(0, 1400, 1700, 1700, 300)
    settings = {
        "channels": [WANTED | {"shoulder_db": 25, "offset_hz": 1000}],
        "signals": lambda channel, time_s: (
            replace(STATION, freq_offset_hz=offsets_hz(channel, time_s - 1)),
        ),
    }
    trial = run_post(tmp_path / "a.db", by_minute(70), 6, receiver={"reference_ppm": 0.7}, **settings)
    assert [(one.kind, seconds(one)) for one in events_in(trial.db, "shoulders", "frequency")] == [
        ("shoulders", (60, 240)),
        ("frequency", (120, 240)),
    ]
    with pytest.raises(InputError, match="may itself be 1372 Hz off"):
        run_post(tmp_path / "b.db", by_minute(70), 1, receiver={"reference_ppm": 2}, **settings)
