"""The step in gain where the tuner changes its input filter, inside channels 35 and 6."""

import math
from functools import cache

import pytest

from sdr.calibration.model import CalibrationModel
from tests.bench.frontend import FrontEnd
from tests.support import rough
from tests.support.scenes import answers

pytestmark = pytest.mark.slow

UNIT = 24
DESCRIPTION = rough.RoughDongle(unit=UNIT).description


@cache
def calibrated(*channels_mhz):
    calibration = None
    for mhz in channels_mhz:
        for level_dbuv in (None, 55):
            calibration = rough.with_run(calibration, mhz, level_dbuv, unit=UNIT)
    return calibration


def assert_true(calibration, mhz, within_db, level_dbuv=55):
    signal = f"dvbt-2k@{mhz}:{level_dbuv}"
    result = rough.measure(rough.RoughDongle(signal, unit=UNIT), calibration, mhz, readings=1)
    assert result.valid_readings == 1
    assert (result.u_dbuv, result.sigma_sp_db) == pytest.approx(answers(signal), abs=within_db)
    return result


@pytest.mark.parametrize(("channels_mhz", "switch_hz"), [((586, 602), 586.4e6), ((178, 194), 178.4e6)])
def test_a_reference_across_it_measures_the_step(channels_mhz, switch_hz):
    calibration = calibrated(*channels_mhz)
    step_db = CalibrationModel(calibration, DESCRIPTION).response(switch_hz).switches_db[switch_hz]
    assert abs(step_db) == pytest.approx(abs(FrontEnd(UNIT).switch_db), abs=0.05)
    for mhz in (channels_mhz[0], channels_mhz[0] + 8):
        assert not any("inferred" in note for note in assert_true(calibration, mhz, 0.07).notes)


@pytest.mark.parametrize(("mhz", "level_dbuv"), [(578, 55), (586, 55), (586, 30), (594, 55)])
def test_else_the_receivers_own_noise_shows_it(mhz, level_dbuv):
    result = assert_true(calibrated(530, 642), mhz, 0.1, level_dbuv)
    assert any("only inferred" in note for note in result.notes)
    assert result.setup.receiver_error_db >= math.hypot(0.4, 0.3, 0.3)


@pytest.mark.parametrize("mhz", [578, 586, 594])
def test_a_calibration_of_the_first_format_is_not_interpolated_across_it(mhz):
    calibration, unknown = calibrated(570, 602), {"switches_db": {}, "tuning_hz": None}
    runs = {
        kind: [run.model_copy(update=unknown) for run in getattr(calibration, kind)]
        for kind in ("references", "terminations")
    }
    assert_true(calibration.model_copy(update=runs), mhz, 0.15)
