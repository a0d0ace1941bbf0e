"""Calibrating on a multiplex off air, with its echoes and its neighbours."""

import math
from functools import cache

import pytest

from sdr.calibration.channel_coverage import channel_coverage
from sdr.calibration.model import CalibrationModel
from sdr.errors import SourceInputError
from tests.bench.frontend import FrontEnd
from tests.bench.scene import Signal
from tests.support import fakes, rough
from tests.support.calibrating import RAYLEIGH, RICE, Unit

pytestmark = pytest.mark.slow

U_DB, SIGMA_DB = 0.5, 0.3
DONGLE, WIDE = Unit(41), Unit(None)
ECHO = "dvbt-2k@626:55,echo=1.3/-6/40"


@pytest.fixture(autouse=True)
def free_the_signals():
    yield
    rough.forget()
    fakes.forget()


@cache
def through_the_echo():
    return DONGLE.calibrated(ECHO)


def assert_true(unit, calibration, signal):
    u_error_db, sigma_error_db = unit.errors_db(calibration, signal)
    assert abs(u_error_db) <= U_DB
    assert abs(sigma_error_db) <= SIGMA_DB


@pytest.mark.parametrize("signal", ["dvbt-2k@626:78", f"dvbt2-8k@626:62{RICE}", f"dvbt-2k@626:65{RAYLEIGH}"])
def test_through_an_echo_of_6_db_a_dongle_reads_other_air_truly(signal):
    assert_true(DONGLE, through_the_echo(), signal)


def test_deep_notches_near_the_noise_are_flagged_until_a_load_has_shown_that_noise():
    signal = f"dvbt-2k@626:50{RAYLEIGH}"
    assert DONGLE.errors_db(through_the_echo(), signal) is None
    assert_true(DONGLE, rough.with_run_on(DONGLE.on(), through_the_echo(), 626, None), signal)


def test_the_file_says_that_it_was_off_air_and_the_budget_grows():
    (run,) = through_the_echo().references
    assert run.off_air
    assert run.ripple_db == pytest.approx(rough.truths(ECHO)[1][0], abs=0.15)
    reference, transfer, off_air = 0.4, 0.3, 0.5
    assert through_the_echo().uncertainty_db == pytest.approx(
        math.hypot(reference, transfer, off_air), abs=0.01
    )


def test_one_level_covers_the_range_that_is_stated_and_no_more():
    coverage = channel_coverage(CalibrationModel(through_the_echo(), DONGLE.on().description), 626e6)
    assert (coverage.state, coverage.off_air, coverage.noise_known) == ("calibrated", True, False)
    assert coverage.low_dbuv < 55 - 8
    assert coverage.high_dbuv > 55 + 20
    assert_true(DONGLE, through_the_echo(), f"dvbt-2k@626:{coverage.high_dbuv - 0.5:.1f}")
    assert DONGLE.reading(through_the_echo(), f"dvbt-2k@626:{coverage.high_dbuv + 10:.1f}").u_dbuv is None


@pytest.mark.parametrize(
    ("unit", "signals"),
    [
        pytest.param(WIDE, ["dvbt2-8k@626:55,echo=0.05/-6/90"], id="a tilt, on a wide receiver"),
        pytest.param(Unit(42), ["dvbt-2k@626:40,echo=0.13/-0.5/180"], id="a deep notch in the middle"),
        pytest.param(
            Unit(43, v4=True), ["dvbt2-8k@626:60,echo=18/-3"], id="another transmitter of the network"
        ),
        pytest.param(Unit(44), [ECHO, "dvbt2-8k@634:75"], id="a neighbour 20 dB stronger"),
        pytest.param(Unit(45), ["dvbt-2k@626.166:55,echo=0.9/-6"], id="an offset transmitter"),
    ],
)
def test_hard_air(unit, signals):
    level_dbuv = float(signals[0].split(":")[1].split(",")[0])
    calibration = rough.with_run_on(unit.on(*signals), None, 626, level_dbuv)
    assert calibration.references[0].off_air
    assert_true(unit, calibration, f"dvbt-2k@626:{level_dbuv + 5}")


def test_the_filter_switch_is_told_from_the_echo():
    calibration = DONGLE.calibrated("dvbt-2k@586:55,echo=0.25/-6/70")
    step_db = calibration.references[0].switches_db[586.4e6]
    assert abs(step_db) == pytest.approx(abs(FrontEnd(DONGLE.number).switch_db), abs=0.05)
    assert_true(DONGLE, calibration, "dvbt-2k@586:60")


def test_a_channel_of_7_mhz():
    """Such a signal is that of 8 MHz, played at seven eighths of its rate."""

    def on_air(text):
        signal, receiver = Signal(text), DONGLE.on()
        signal.step, signal.offsets = signal.step * 7 / 8, signal.offsets * 7 / 8
        receiver.signals.append(signal)
        return receiver

    def full_scale_dbuv(text):
        calibration = rough.with_run_on(on_air(text), None, 205.5, 55, width_mhz=7)
        scales_dbuv = CalibrationModel(calibration, DONGLE.on().description).full_scales_dbuv(205.5e6)
        return calibration.references[0], scales_dbuv[28.0]

    flat, flat_dbuv = full_scale_dbuv("dvbt-2k@205.5:55")
    echoing, echoing_dbuv = full_scale_dbuv("dvbt-2k@205.5:55,echo=8/-6")  # whole periods keep the power
    assert (flat.off_air, echoing.off_air) == (False, True)
    assert echoing_dbuv == pytest.approx(flat_dbuv, abs=0.15)
    assert echoing.passband_db[8:-8] == pytest.approx(flat.passband_db[8:-8], abs=0.15)


def test_gains_that_a_far_transmitter_would_compress_are_left_out():
    """At full gain, 92 dBµV compresses the emulated mixer by 2.6 dB."""
    calibration = DONGLE.calibrated("dvbt-2k@626:52,echo=1.3/-6", "dvbt2-8k@730:92", load=True)
    assert_true(DONGLE, calibration, "dvbt-2k@626:52")


@pytest.mark.parametrize(
    ("unit", "signals", "cause"),
    [
        (DONGLE, ["dvbt-2k@626:55,echo=0.4/-6/0/0.05"], "unsteady"),
        (DONGLE, ["dvbt-2k@626:55,echo=3.3/-6/0/0.7"], "echoes changed"),
        (WIDE, ["dvbt-2k@626:55,echo=1.3/-6/0/0.2"], "echoes changed"),
        (DONGLE, [f"{ECHO},fade=1/0.5"], "unsteady"),
        (DONGLE, [ECHO, "dvbt2-8k@634:90"], "other channels are too strong"),
        (WIDE, [ECHO, "dvbt2-8k@634:72"], "other channels are too strong"),
        (DONGLE, ["dvbt-2k@626.5:55,echo=1.3/-6"], "check the channel's frequency"),
    ],
)
def test_air_that_would_give_a_wrong_calibration_is_refused(unit, signals, cause):
    with pytest.raises(SourceInputError, match=cause):
        rough.with_run_on(unit.on(*signals), None, 626, 55)
