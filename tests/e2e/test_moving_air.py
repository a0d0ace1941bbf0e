"""Echoes that turn and levels that fade, against the swept analyser of the bench."""

from dataclasses import replace

import numpy as np
import pytest

import dvbfield
from core.method.rcc.verdicts import is_finished
from storage.database import open_store
from tests.support import rough
from tests.support.records import reading
from tests.support.scenes import FULL_SCALE_DBUV, MODES, make_recording

pytestmark = pytest.mark.slow

UNIT = 21
CHAIN = dvbfield.Chain(full_scale_dbuv=FULL_SCALE_DBUV, antenna_factor_db=0)
TREES = "dvbt-2k@626:53,echo=1.1/-15/0/1.3"


@pytest.fixture(scope="module")
def calibration():
    return rough.calibrated(626, unit=UNIT)


def recorded(tmp_path, *signals, **options):
    path = make_recording(tmp_path / "scene", *signals, rate=8.5, **options)
    return dvbfield.measure(path, MODES["dvbt-8k-a"], CHAIN, identify=False, db=tmp_path / "a.db")


@pytest.mark.parametrize(
    "air", ["echo=1.1/-4/0/0.7", "echo=10/-3/0/10", "fade=2/0.4", "echo=0.1/-2/40/3,echo=2/-6,fade=1/7"]
)
def test_a_recording_reads_as_the_swept_analyser_does(tmp_path, air):
    result = recorded(tmp_path, signal := f"dvbt-2k@626:53,{air}")
    u_dbuv, sigma_span_db = rough.truths(signal, 1)
    assert result.readings[0].flags == ()
    assert result.u_dbuv == pytest.approx(u_dbuv, abs=0.1)
    assert rough.beyond_db(result.sigma_sp_db, sigma_span_db) == pytest.approx(0, abs=0.15)


def test_a_moving_echo_gets_no_credit_as_a_flat_channel_and_shows_in_the_envelope(tmp_path):
    assert recorded(tmp_path, "dvbt-2k@626:53,echo=1.1/-4/0/0.7").verdict == "not_covered"
    with open_store(tmp_path / "a.db") as store:
        levels_db = store.readings(1)[0].envelope.array_db[20:-20]
    echo = 10 ** (-4 / 20)
    assert np.ptp(levels_db) == pytest.approx(20 * np.log10((1 + echo) / (1 - echo)), abs=2)


def test_a_transmitter_that_goes_off_during_a_recorded_sweep_is_unsteady(tmp_path):
    assert "unsteady" in recorded(tmp_path, "dvbt-2k@626:53,until=1").readings[0].flags


@pytest.mark.parametrize(
    "signal",
    [TREES, "dvbt2-8k@626:53,echo=7/-4/0/9.3", "dvbt2-8k@626:36,echo=1.7/-5/0/0.43,fade=1.5/4.1"],
)
def test_a_dongle_gets_a_verdict(calibration, signal):
    result = rough.measure(
        rough.RoughDongle(signal, unit=UNIT), calibration, 626, mode=MODES[signal.split("@")[0]]
    )
    u_dbuv, sigma_span_db = rough.truths(signal)
    assert (result.complete, result.verdict != "undecided") == (True, True)
    assert result.valid_readings >= 0.8 * len(result.readings)
    assert result.u_dbuv == pytest.approx(u_dbuv, abs=0.5)
    assert rough.beyond_db(result.sigma_sp_db, sigma_span_db) == pytest.approx(0, abs=0.3)


class OneBadHop(rough.RoughDongle):
    """`spoil` stands in for the fifth tuning's captures."""

    def capture(self, centre_hz, gain_db, samples):
        if abs(centre_hz - 627.07e6) > 0.2e6:
            return super().capture(centre_hz, gain_db, samples)
        return replace(
            self.spoil(super().capture, centre_hz, gain_db, samples), centre_hz=centre_hz, gain_db=gain_db
        )

    def stuck(self, capture, centre_hz, gain_db, samples):
        return capture(626.0375e6, gain_db, samples)

    def unlocked(self, capture, centre_hz, gain_db, samples):
        return capture(700e6, gain_db, samples)

    def weak(self, capture, centre_hz, gain_db, samples):
        self.offset_db -= 6
        burst = capture(centre_hz, gain_db, samples)
        self.offset_db += 6
        return burst


@pytest.mark.parametrize("fault", ["stuck", "unlocked", "weak"])
@pytest.mark.parametrize("signal", [TREES, "dvbt2-8k@626:53,echo=7/-4/0/9.3"])
def test_a_failed_hop_is_invalid_in_moving_air_too(calibration, signal, fault):
    receiver = OneBadHop(signal, unit=UNIT)
    receiver.spoil = getattr(receiver, fault)
    assert all(
        "unsteady" in one.flags for one in rough.measure(receiver, calibration, 626, readings=3).readings
    )


def test_a_place_makes_up_for_invalid_readings(calibration):
    receiver = rough.RoughDongle("dvbt-2k@626:50,until=10", "dvbt-2k@626:60,from=10", unit=UNIT)
    result = rough.measure(receiver, calibration, 626)
    assert (result.valid_readings, result.complete, len(result.readings) > 30) == (30, True, True)


@pytest.mark.parametrize(
    ("valid", "invalid", "finished"), [(30, 0, True), (29, 15, False), (14, 16, True), (0, 29, False)]
)
def test_it_gives_up_after_15(valid, invalid, finished):
    spoilt = replace(reading(60), flags=("unsteady",))
    assert is_finished([reading(60)] * valid + [spoilt] * invalid) is finished
