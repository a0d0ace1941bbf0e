"""The traps of SDRplay's module and of others, on a fake of the SoapySDR bindings."""

from contextlib import ExitStack, closing
from itertools import pairwise

import numpy as np
import pytest

from sdr.errors import ReceiverError, ReceiverMissingError, SourceError
from sdr.receivers.driver import ReceiverIdentity
from sdr.receivers.process import ReceiverProcess
from sdr.samples import SampleFormat
from tests.sdr.receivers.test_sdrplay import on_air
from tests.support.command import MODE, answer, refusal
from tests.support.scenes import ROOT

pytestmark = pytest.mark.slow

VHF_HZ, UHF_HZ = 202e6, 626e6


@pytest.fixture
def events(tmp_path):
    return tmp_path / "events"


@pytest.fixture
def opened(monkeypatch, events):
    """Opens a fake device. Keywords are the fake's variables."""
    monkeypatch.syspath_prepend(ROOT)
    monkeypatch.syspath_prepend(ROOT / "tests/support/fake_sdrplay")
    with ExitStack() as stack:

        def open_device(arguments="driver=sdrplay", rate_hz=None, **variables):
            for name, value in ({"signals": "dvbt-2k@626:42"} | variables).items():
                monkeypatch.setenv(f"FAKE_{name.upper()}", str(value))
            monkeypatch.setenv("FAKE_EVENTS", str(events))
            return stack.enter_context(closing(ReceiverProcess(f"soapy:{arguments}", rate_hz)))

        yield open_device


def samples_of(receiver, centre_hz, gain_db):
    dtype = SampleFormat.parse(receiver.description.datatype).dtype
    data = receiver.capture(centre_hz, gain_db, 32768).data
    return np.frombuffer(data, dtype).astype(np.float32).view(np.complex64)


def level_db(receiver, centre_hz, gain_db):
    return 10 * np.log10(samples_of(receiver, centre_hz, gain_db).var())


def carrier_db(receiver, centre_hz, gain_db):
    """The level of a carrier 1 MHz above the tuning, clear of the noise."""
    samples = samples_of(receiver, centre_hz, gain_db)
    return 20 * np.log10(abs(samples @ np.exp(-2j * np.pi * np.arange(samples.size) / 9)))


@pytest.mark.parametrize(
    ("fault", "old_bindings"), [("gain", ""), ("gain", "yes"), ("tune", ""), ("open", "yes")]
)
def test_a_change_that_only_logs_its_failure_costs_no_burst(opened, events, fault, old_bindings):
    receiver = opened(fault=fault, old_bindings=old_bindings)
    levels_db = [level_db(receiver, UHF_HZ, gain_db) for gain_db in (57, 57, 49, 57)]
    assert np.array(levels_db) - levels_db[0] == pytest.approx([0, 0, -8, 0], abs=0.3)  # IFGR 32 and 40
    assert events.read_text().split() == ["opened", "released", "opened"]


def test_a_change_that_always_fails_is_given_up_in_the_drivers_words(opened, events):
    receiver = opened(fault="tune", failures=99)
    with pytest.raises(ReceiverError, match=r"said: RF center frequency update timeout\.\); plug"):
        receiver.capture(UHF_HZ, 49, 256)
    assert events.read_text().split() == ["opened", "released"] * 3


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("service", "(the driver said: sdrplay_api_Open() Error: sdrplay_api_ServiceNotResponding)"),
        ("busy", "SelectDevice() failed (the driver said: SelectDevice Error: sdrplay_api_Fail); stop"),
        ("crash", "crashed (the driver said: free(): invalid pointer)"),
        ("rate", "RSP1A runs at 8 MS/s when asked for 9"),
        ("filter", "RSP1A keeps a filter of 6 MHz"),
    ],
)
def test_why_a_device_does_not_open_reaches_the_user(fault, words):
    assert words in refusal(
        "measure", "soapy:driver=sdrplay", "--channel", 9, status=3, **on_air(fault=fault)
    )


def test_an_absent_device_is_missing(opened):
    with pytest.raises(ReceiverMissingError):
        opened("driver=airspy")


@pytest.mark.parametrize("source", ["soapy:driver=rtltcp", "soapy:driver=sdrplay,remote=x", "rtl_tcp:x"])
def test_a_receiver_over_a_network_is_refused(source):
    assert "over a network" in refusal("measure", source, "--channel", 9, status=3, **on_air())


@pytest.mark.parametrize(
    ("model", "first", "second"),
    [("RSPdx", "Antenna A", "Antenna B"), ("RSPduo", "Tuner 1 50 ohm", "Tuner 2 50 ohm")],
)
def test_another_port_is_connected_and_is_another_identity(opened, model, first, second):
    unnamed = opened(model=model)
    named, other = (opened(f"driver=sdrplay,antenna={port}", model=model) for port in (first, second))
    as_in_0_2_0 = ReceiverIdentity(model, "1234", "SoapySDR 0.8.0 sdrplay", 9e6)
    assert unnamed.description.identity == named.description.identity == as_in_0_2_0
    assert other.description.identity.model == f"{model} ({second})"
    assert level_db(named, UHF_HZ, 57) - level_db(other, UHF_HZ, 57) == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize(
    ("model", "arguments", "words"),
    [
        ("RSPdx", "antenna=D", "one of Antenna A, Antenna B, Antenna C"),
        ("RSP2", "antenna=hi-z", "for short waves"),
        ("RSPduo", "mode=DT", "give mode=ST"),
    ],
)
def test_ports_and_modes_that_cannot_be_used(opened, model, arguments, words):
    with pytest.raises(SourceError, match=words):
        opened(f"driver=sdrplay,{arguments}", model=model)


@pytest.mark.parametrize(("model", "top_db"), [("RSP1", 37), ("RSP1A", 49), ("RSP2", 49), ("RSPdx", 49)])
def test_each_models_steps_rise_by_its_own_table(opened, model, top_db):
    receivers = {dbuv: opened(model=model, signals=f"cw@203:{dbuv} cw@627:{dbuv}") for dbuv in (42, 77)}
    description = receivers[42].description
    assert description.front_end_top_db == top_db
    for centre_hz in (VHF_HZ, UHF_HZ):
        nominal_db = description.nominal_gains_db(centre_hz)
        assert all(below < above for below, above in pairwise(nominal_db.values()))
        errors_db = []
        for step, gain_db in nominal_db.items():
            dbuv = 42 if gain_db > max(nominal_db.values()) - 35 else 77
            errors_db.append(carrier_db(receivers[dbuv], centre_hz, step) - dbuv - gain_db)
        assert np.ptp(errors_db) < 0.9  # the tables are in whole decibels


def test_labels_mean_what_they_did_in_0_2_0(opened):
    receiver = opened(model="RSPdx", signals="cw@627:50")
    # That release's states 0, 1 and 5 at IFGR 40, and state 5 at IFGR 45.
    levels_db = np.array([carrier_db(receiver, UHF_HZ, step) for step in (49, 43, 19, 14)])
    assert levels_db[0] - levels_db == pytest.approx([0, 7, 19, 24], abs=0.3)
    assert {0, 4, 9, 14, 19, 25, 31, 37, 43, 49, 53, 57, 61} <= set(receiver.description.gains_db)


def test_an_rspdx_calibrates_and_ranges_where_its_states_are_smallest(tmp_path):
    def rspdx(level):
        return {"env": on_air(f"dvbt-2k@202:{level}")["env"] | {"FAKE_MODEL": "RSPdx"}}

    flags = ["soapy:driver=sdrplay", "--channel", 9, "--calibration", tmp_path / "a.json"]
    answer("calibrate", *flags, "--level-dbuv", 52, **rspdx(52))
    result = answer("measure", *flags, *MODE, "--antenna-factor", 0, "--readings", 1, **rspdx(60))
    assert result["u_dbuv"] == pytest.approx(60, abs=0.3)


def test_a_slower_rsp_gets_a_filter_that_does_not_alias(opened):
    assert opened(rate_hz=6e6).description.identity.library.endswith("filter of 6 MHz")


def test_a_hackrf_sees_the_edges_of_the_channel(opened):
    receiver = opened("driver=hackrf", model="HackRF")
    powers = abs(np.fft.fft(samples_of(receiver, UHF_HZ, 32))) ** 2
    offsets_hz = abs(np.fft.fftfreq(powers.size, 1 / 9e6))
    edges, middle = powers[abs(offsets_hz - 3.4e6) < 2e5], powers[abs(offsets_hz - 1e6) < 2e5]
    assert 10 * np.log10(edges.mean() / middle.mean()) > -1.5
    assert receiver.description.identity.library.endswith("filter of 8 MHz")


def test_a_hackrf_that_keeps_its_narrow_filter_is_refused(opened):
    with pytest.raises(ReceiverError, match="HackRF keeps a filter of 6 MHz"):
        opened("driver=hackrf", model="HackRF", fault="filter")


def test_a_pluto_is_not_drained_for_a_second(opened, events):
    receiver = opened("driver=plutosdr", model="Pluto")
    assert level_db(receiver, UHF_HZ, 28) - level_db(receiver, UHF_HZ, 20) == pytest.approx(8, abs=0.3)
    assert events.read_text().count("read") * 65536 / 9e6 < 0.2
