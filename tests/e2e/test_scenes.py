"""Whole recordings against the bench's exact answers."""

import numpy as np
import pytest

import dvbfield
from tests.support.scenes import FULL_SCALE_DBUV, MODES, answers, make_recording

pytestmark = pytest.mark.slow

CHAIN = dvbfield.Chain(full_scale_dbuv=FULL_SCALE_DBUV, antenna_factor_db=14, cable_loss_db=3)


@pytest.fixture
def measure(tmp_path):
    def measure(*signals, mode="DVB-T 64-QAM 2/3", chain=CHAIN, **options):
        path = make_recording(tmp_path / "scene", *signals, **{"seconds": 0.5} | options)
        result = dvbfield.measure(path, mode, chain, freq_mhz=626)
        path.with_suffix(".sigmf-data").unlink()
        return result

    return measure


def assert_true(result, signal):
    u_dbuv, sigma_sp_db = answers(signal)
    assert result.u_dbuv == pytest.approx(u_dbuv, abs=0.05)
    assert result.sigma_sp_db == pytest.approx(sigma_sp_db, abs=0.1)


@pytest.mark.parametrize(
    ("name", "echoes", "options"),
    [
        ("dvbt-2k", "", {"rate": 64 / 7, "datatype": "cf32_le"}),
        ("dvbt-8k-a", ",echo=2/0", {"rate": 10}),
        ("dvbt-8k-b", ",echo=0.1/-0.3/180", {"rate": 12.5, "centre": 627.9, "datatype": "cu8"}),
        ("dvbt2-8k", ",echo=1.1/-7,echo=0.4/-4/90", {"rate": 20, "centre": 621}),
        ("dvbt2-16k", ",raw", {"rate": 10, "datatype": "cu8"}),
        ("dvbt2-32k-a", ",echo=0.3/-1", {"rate": 8, "datatype": "cu8"}),
        ("dvbt2-32k-b", ",echo=1.7/-12", {"rate": 8.5, "datatype": "cf32_le"}),
    ],
)
def test_every_reference_signal(shared, measure, name, echoes, options):
    signal = f"{name}@626:58{echoes}"
    result = measure(signal, mode=MODES[name], seconds=2, **options)
    assert [reading.flags for reading in result.readings] == [()]
    assert_true(result, signal)
    assert result.e_dbuvm == pytest.approx(result.u_dbuv + 14 + 3)


def test_stronger_neighbours_stay_out(measure):
    signal = "dvbt-2k@626:40,echo=1/-3"
    assert_true(measure(signal, "dvbt2-8k@618:60", "dvbt-2k@634:60", rate=20), signal)


@pytest.mark.parametrize("offset_khz", [-333, -31, 15, 166])
def test_an_offset_signal_is_measured_about_its_own_centre(measure, offset_khz):
    signal = f"dvbt-2k@{626 + offset_khz / 1e3}:60"
    result = measure(signal)
    assert_true(result, signal)
    assert result.readings[0].offset_hz == pytest.approx(1e3 * offset_khz, abs=3e3)


def test_noise_is_subtracted_from_a_weak_signal(measure):
    signal = "dvbt-2k@626:16,echo=1/-6"  # 7 dB over the noise
    result = measure(signal, seconds=2)
    assert result.readings[0].flags == ("near_noise",)
    assert_true(result, signal)


@pytest.mark.parametrize("datatype", ["cu8", "ci16_le", "cf32_le"])
@pytest.mark.parametrize("noise_figure", [7, 45, 65, 90])
def test_noise_is_never_covered(measure, datatype, noise_figure):
    result = measure(noise_figure=noise_figure, datatype=datatype, seconds=0.1)
    assert "no_signal" in result.readings[0].flags
    assert result.verdict != "covered"
    assert result.e_norm_dbuvm is None


def test_an_empty_channel_is_bounded_by_thermal_noise(measure):
    result = measure(noise_figure=7)
    assert (result.verdict, result.upper_bound) == ("not_covered", True)
    assert result.u_dbuv == pytest.approx(-67 + 7 + 10 * np.log10(7.61e6), abs=0.05)


@pytest.mark.parametrize(
    ("signals", "options", "flag"),
    [
        (["dvbt-2k@626:76"], {}, "overload"),
        (["dvbt-2k@626:110"], {"datatype": "cu8"}, "overload"),
        (["dvbt-2k@626:60", "dvbt-2k@634:85"], {"rate": 20, "centre": 630}, "overload"),
        (["dvbt-2k@626:30"], {"datatype": "cu8"}, "underrange"),
        (["dvbt-2k@626:60"], {"rate": 6}, "partial"),
        (["dvbt-2k@626:60"], {"centre": 628}, "partial"),
        (["dvbt-2k@626.3:60"], {"rate": 8}, "partial"),
        (["dvbt-2k@627:60"], {}, "off_channel"),
        (["dvbt-2k@626:50", "cw@627:45"], {}, "narrowband"),
        (["cw@626.5:60"], {}, "no_signal"),
        (["dvbt-2k@634:70,raw"], {"rate": 20}, "no_signal"),
        (["dvbt2-8k@626:20,echo=1/-3"], {"rate": 8}, "noise_unknown"),
        (["dvbt-2k@626:60"], {"chain": dvbfield.Chain(full_scale_dbuv=80)}, "uncalibrated"),
    ],
)
def test_what_cannot_be_known_is_undecided(measure, signals, options, flag):
    result = measure(*signals, seconds=0.2, **options)
    assert flag in result.readings[0].flags
    assert (result.verdict, result.e_norm_dbuvm) == ("undecided", None)


@pytest.mark.parametrize(
    ("name", "options", "deserved", "undeserved"),
    [
        ("dvbt2_offair_626M_1000k.cu8", {}, {"partial"}, {"overload"}),
        ("rtlsdr_noise_900M_1000k.cu8", {}, {"partial", "no_signal"}, {"overload"}),
        ("g001_433.92M_250k.cu8", {}, {"partial", "overload", "no_signal"}, set()),
        ("dab_offair_2048k.cf32", {"centre_mhz": 202}, {"partial", "no_signal"}, {"overload"}),
        ("V16-beacon-NB-IoT-uplink.sigmf-meta", {}, {"partial", "no_signal"}, {"overload"}),
    ],
)
def test_real_captures(shared, name, options, deserved, undeserved):
    result = dvbfield.measure(shared / "public/iq" / name, "DVB-T 64-QAM 2/3", CHAIN, **options)
    assert (result.verdict, result.e_dbuvm) == ("undecided", None)
    assert result.readings
    for reading in result.readings:
        assert deserved <= set(reading.flags)
        assert not undeserved & set(reading.flags)
