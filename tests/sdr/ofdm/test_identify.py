"""Identification from the signal, on GNU Radio's modulators with echoes, noise and a receiver's errors."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest

import dvbfield
from sdr.ofdm import analysis
from sdr.ofdm.standards import Layout
from sdr.ofdm.station import station_from_layout
from tests.support.air import (
    FURTHER_MODES,
    L1_POST,
    Sender,
    identified,
    is_never_wrong,
    mer_db_at,
    misread,
    modulate,
    narrow,
    truth_of,
    wide,
)
from tests.support.command import CHAIN, MODE, answer, refusal, run
from tests.support.scenes import MODES, ROOT, answers, dongle, make_recording

pytestmark = pytest.mark.slow

DVBT, DVBT2 = ROOT / "recordings/dvbt-2k", ROOT / "recordings/dvbt2-8k"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    if subprocess.run(["/usr/bin/python3", "-c", "import gnuradio.dtv"], capture_output=True).returncode:
        pytest.skip("Debian's gnuradio is not installed")
    folder = tmp_path_factory.mktemp("modes")
    return lambda name, **changes: modulate(
        folder / "-".join(map(str, [name, *changes.values()])), FURTHER_MODES[name] | changes
    )


@pytest.mark.parametrize("name", MODES)
def test_every_parameter_of_a_reference_at_15_db(shared, name, random):
    sender = Sender(shared / "reference" / name, offset_hz=-31_300, echoes=((3.3, -20, 50),), start_s=0.07)
    (signal,) = identified(wide([sender], 15, random, ppm=50))
    assert not misread(signal, truth_of(sender.stem))
    assert signal.freq_offset_hz == pytest.approx(-31_300, abs=15)
    (echo,) = signal.echoes
    assert (echo.delay_us, echo.level_db) == (pytest.approx(3.3, abs=0.3), pytest.approx(-20, abs=1))


@pytest.mark.parametrize("name", ["t-2k-16", "t-8k-4", "t2-1k", "t2-4k", "t2-32k-pp8", "t2-32k-short"])
def test_further_modes_through_a_narrow_receiver(made, name, random):
    cn_db = random.uniform(15, 30) if "t2" in name else 15
    (signal,) = identified(
        narrow([Sender(made(name), offset_hz=31_300)], cn_db, random, ppm=-50), thorough=False
    )
    truth = truth_of(made(name))
    assert is_never_wrong([signal], truth)
    assert misread(signal, truth).keys() <= (L1_POST if "t2" in name else set())
    assert signal.mer_db == pytest.approx(mer_db_at(cn_db, truth), abs=1)
    assert signal.echoes == ()


def test_short_frames_at_full_width(made, random):
    (signal,) = identified(wide([Sender(made("t2-32k-short"))], 30, random))
    assert not misread(signal, truth_of(made("t2-32k-short")))
    assert signal.mer_db == pytest.approx(mer_db_at(30, truth_of(made("t2-32k-short"))), abs=1)


def test_a_networks_members_are_echoes_early_late_and_beyond_the_guard(random):
    paths = ((-9.0, -6, 0), (31.0, -12, 90), (88.0, -10, 200))  # the guard is 66.5 µs
    (signal,) = identified(wide([Sender(DVBT2, echoes=paths)], 25, random))
    assert [(echo.delay_us, echo.level_db, echo.beyond_guard) for echo in signal.echoes] == [
        (pytest.approx(us, abs=0.3), pytest.approx(db, abs=1), us > 66.5) for us, db, _ in paths
    ]


@pytest.mark.parametrize(("first", "second"), [(DVBT, DVBT2), (DVBT2, DVBT)])
@pytest.mark.parametrize("view", [wide, narrow])
def test_a_second_station_12_db_down(first, second, view, random):
    senders = [Sender(first, echoes=((4, -10, 0),)), Sender(second, -12, 40, start_s=0.01)]
    stronger, weaker = identified(view(senders, 30, random))
    assert stronger.cell_id == truth_of(first)["cell_id"]
    assert (weaker.standard, weaker.fft) == (truth_of(second)["standard"], truth_of(second)["fft"])
    assert (stronger.relative_db, weaker.relative_db) == (0, pytest.approx(-12, abs=1.5))


def test_a_second_station_of_the_same_mode_is_no_echo(made, random):
    senders = [Sender(made("t-8k-4")), Sender(made("t-8k-4", cell_id=9), -8, start_s=0.0105)]
    stronger, weaker = identified(wide(senders, 30, random))
    assert (stronger.cell_id, stronger.echoes) == (4660, ())
    assert (weaker.cell_id in (9, None), weaker.relative_db) == (True, pytest.approx(-8, abs=1.5))


def test_miso_is_named_and_gives_no_echoes(made, random):
    senders = [Sender(made("t2-8k", miso=1)), Sender(made("t2-8k", miso=2), -6, start_s=-20e-6)]
    signal = identified(wide(senders, 25, random))[0]
    assert (signal.standard, signal.miso, signal.echoes) == ("DVB-T2", True, None)


def test_noise_and_weak_signals_never_give_a_wrong_identity(random):
    for cn_db in np.linspace(-20, 2, 8):
        assert identified(narrow([], 0, random, pieces=1)) == ()
        for stem in (DVBT, DVBT2):
            assert is_never_wrong(identified(narrow([Sender(stem)], cn_db, random, pieces=1)), truth_of(stem))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dvbt2_offair_626M_1000k.cu8", [("DVB-T2", "32K", "1/16", None)]),
        ("dab_offair_2048k.cf32", [("T-DAB", "2K", "63/256", None)]),
        ("rtlsdr_noise_900M_1000k.cu8", []),
        ("V16-beacon-NB-IoT-uplink.sigmf-meta", []),
    ],
)
def test_other_peoples_captures(shared, name, expected):
    signals = answer("identify", shared / "public/iq" / name)["signals"]
    assert [
        (signal["standard"], signal["fft"], signal["guard_interval"], signal["cell_id"]) for signal in signals
    ] == expected


def test_too_little_is_not_taken_for_an_empty_channel(tmp_path):
    result = dvbfield.identify(make_recording(tmp_path / "a", "dvbt2-8k@626:60", seconds=0.01))
    assert (result.signals, result.notes[0][:10]) == ((), "Too little")


def test_the_command_through_the_emulated_dongle(emulator):
    prefix = dongle("dvbt2-8k@626:50,echo=5.5/-12", "dvbt-2k@634:70", ppm=50)
    (signal,) = answer("identify", "rtlsdr", "--channel", 40, prefix=prefix)["signals"]
    assert {key for key, value in truth_of(DVBT2).items() if signal[key] != value} <= L1_POST
    assert signal["freq_offset_hz"] == pytest.approx(-626 * 50, abs=15)
    assert [(echo["delay_us"], echo["level_db"]) for echo in signal["echoes"]] == [
        (pytest.approx(5.5, abs=0.3), pytest.approx(-12, abs=1))
    ]


def test_a_mode_from_the_air_gives_the_stated_ones_result(tmp_path):
    path = make_recording(tmp_path / "a", "dvbt2-8k@626:60", seconds=0.3)
    auto, stated = (answer("measure", path, "--mode", mode, *CHAIN) for mode in ("Auto", MODES["dvbt2-8k"]))
    assert (auto["setup"]["mode"], auto["flags"]) == ("DVB-T2 64-QAM 3/4 8K-ext 19/256 PP5", [])
    assert [auto[key] for key in ("emed_dbuvm", "e_norm_dbuvm")] == [
        stated["emed_dbuvm"],
        stated["e_norm_dbuvm"],
    ]
    assert "take the mode from the air" in refusal("emed", "--channel", 40, "--mode", "auto")


def test_an_empty_channel_gives_no_mode(tmp_path):
    result = answer("measure", make_recording(tmp_path / "a", seconds=0.1), "--mode", "auto", *CHAIN)
    assert (result["verdict"], result["emed_dbuvm"]) == ("undecided", None)
    assert "The air shows no station" in " ".join(result["notes"])


def test_a_mode_that_the_air_contradicts_is_flagged(rice):
    result = answer("measure", rice, *MODE, *CHAIN)
    assert (result["flags"], result["signals"][0]["mismatch"]) == (["mode_mismatch"], ["code_rate"])
    assert "not the one on the air, which is DVB-T 64-QAM 1/2" in run("measure", rice, *MODE, *CHAIN).stdout
    assert answer("measure", rice, *MODE, "--no-identify")["signals"] is None


def test_both_fields_come_from_one_measurement(tmp_path):
    path = make_recording(tmp_path / "a", "dvbt-2k@626:60", "dvbt2-8k@626:54,echo=1/-10", seconds=0.3)
    (config := tmp_path / "s.toml").write_text(
        f'[[transmitters]]\nname = "Ours"\nchannel = 40\nmode = "{MODES["dvbt2-8k"]}"\nlat = 54\nlon = 27\n'
        '[[transmitters]]\nname = "Theirs"\nrole = "interferer"\nchannel = 40\ncell_id = 0x7001\n'
    )
    result = answer("measure", path, "--config", config, *CHAIN, "--db", db := tmp_path / "a.db")
    assert [(signal["transmitters"], signal["e_dbuvm"]) for signal in result["signals"]] == [
        (["Theirs"], pytest.approx(77, abs=0.3)),
        (["Ours"], pytest.approx(71, abs=0.5)),
    ]
    assert (result["e_dbuvm"], result["flags"]) == (pytest.approx(71, abs=0.5), ["separated"])
    assert result["sigma_sp_db"] == pytest.approx(answers("dvbt2-8k@626:54,echo=1/-10")[1], abs=0.3)
    assert answer("verify", "--db", db)["verified"]


def test_a_weak_twin_that_is_locked_in_only_one_slice_is_listed_once(monkeypatch):
    guards_only = replace(station_from_layout(Layout(8192, "1/8", 7 / 64e6)), power=0.03)
    strong, weak = replace(guards_only, power=1, offset_hz=0), replace(guards_only, offset_hz=167e3)
    per_slice = iter([[strong, guards_only], [strong, weak]])
    monkeypatch.setattr(analysis, "_stations", lambda *_: next(per_slice))
    stations = analysis.identify(narrow([], 0, np.random.default_rng(0), pieces=2), 8e6)
    assert [(station.offset_hz, station.power) for station in stations] == [(0, 1), (167e3, 0.03)]
