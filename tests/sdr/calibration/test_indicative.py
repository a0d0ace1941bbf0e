"""The indicative level, which a run with a 50 Ω load gives where no reference has been."""

from functools import cache

import pytest

from core.model.flags import Flag
from sdr.calibration.indicative import indicative_scale
from tests.support import rough
from tests.support.calibrating import Unit
from tests.support.fakes import NOISE_FIGURE_DB, FakeReceiver

pytestmark = pytest.mark.slow

DONGLE = Unit(51)


@cache
def with_a_load():
    return rough.with_run_on(DONGLE.on(), None, 474, None)


def test_full_scale_is_wrong_by_just_what_the_noise_figure_is():
    receiver, assumed_noise_figure_db = FakeReceiver(), (2 + 14) / 2
    scale = indicative_scale(rough.with_run_on(receiver, None, 626, None), receiver.description, 626e6)
    error_db = scale.full_scale_dbuv - 55 - FakeReceiver.full_scale_dbuv(626e6, 55)
    assert error_db == pytest.approx(assumed_noise_figure_db - NOISE_FIGURE_DB, abs=0.1)


@pytest.mark.parametrize(("mhz", "level_dbuv", "error_db"), [(474, 30, 8), (626, 85, 9), (858, 60, 13)])
def test_one_run_serves_all_of_uhf_with_a_growing_uncertainty(mhz, level_dbuv, error_db):
    """4 dB for the noise figure, and the root sum of squares of 3 dB, 1.4 dB and 0.02 dB for each MHz."""
    receiver = DONGLE.on(f"dvbt-2k@{mhz}:{level_dbuv}")
    result = rough.measure(receiver, with_a_load(), mhz, readings=1, cable_loss_db=2)
    (reading,) = result.readings
    assert result.setup.indicative_error_db == error_db
    assert reading.indicative_dbuv == pytest.approx(level_dbuv, abs=error_db)
    assert reading.indicative_dbuvm == pytest.approx(reading.indicative_dbuv + 14 + 2)
    assert reading.flags == (Flag.UNCALIBRATED, Flag.INDICATIVE)
    assert (reading.u_dbuv, reading.e_dbuvm, reading.sigma_sp_db, reading.e_norm_dbuvm) == (None,) * 4
    assert (result.verdict, result.valid_readings, result.e_dbuvm) == ("undecided", 0, None)


def test_it_does_not_reach_another_band():
    assert indicative_scale(with_a_load(), DONGLE.on().description, 226e6) is None


def test_a_run_that_saw_only_the_converters_noise_gives_none():
    (run,) = with_a_load().terminations
    deaf = run.model_copy(update={"noise_db": dict.fromkeys(run.noise_db, run.noise_db[0.0])})
    calibration = with_a_load().model_copy(update={"terminations": [deaf]})
    assert indicative_scale(calibration, DONGLE.on().description, 474e6) is None


def test_an_overloaded_reading_has_none():
    reading = DONGLE.reading(with_a_load(), "dvbt-2k@474:120")
    assert (reading.indicative_dbuv, reading.flags) == (None, (Flag.OVERLOAD, Flag.UNCALIBRATED))


def test_a_reference_replaces_it_on_its_own_channel_only():
    calibration = rough.with_run_on(DONGLE.on("dvbt-2k@474:55"), with_a_load(), 474, 55)
    here, beside = (DONGLE.reading(calibration, f"dvbt-2k@{mhz}:55") for mhz in (474, 482))
    assert (here.flags, here.indicative_dbuv) == ((), None)
    assert (beside.u_dbuv, Flag.INDICATIVE in beside.flags) == (None, True)
