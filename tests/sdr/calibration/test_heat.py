"""The receiver's temperature: the correction, and the allowance without a thermometer."""

import math

import pytest

from sdr.calibration import review
from sdr.calibration.model import CalibrationModel
from sdr.errors import SourceError
from tests.bench.frontend import FrontEnd
from tests.support import rough

pytestmark = pytest.mark.slow

UNIT = 23
DESCRIPTION = rough.RoughDongle(unit=UNIT).description
DB_PER_C = FrontEnd(UNIT).db_per_degree
CALIBRATIONS_OWN_DB = math.hypot(0.4, 0.3)


@pytest.fixture(scope="module")
def at_25_c():
    return rough.calibrated(626, unit=UNIT)


@pytest.fixture(scope="module")
def from_10_to_45_c(at_25_c):
    return rough.with_run(
        rough.with_run(at_25_c, 626, 55, unit=UNIT, celsius=10), 626, 55, unit=UNIT, celsius=45
    )


def measure(calibration, celsius, level_dbuv=60, **options):
    receiver = rough.RoughDongle(f"dvbt-2k@626:{level_dbuv}", unit=UNIT, celsius=celsius)
    return rough.measure(receiver, calibration, 626, readings=1, antenna_error_db=2, **options)


@pytest.mark.parametrize(
    ("celsius", "level_dbuv", "allowance_db", "cause"),
    [
        (-15, 60, 1.0, "outside_range"),
        (5, 12, 0.2, "outside_range"),  # so weak that the noise must be corrected too
        (30, 80, 0, "within_range"),
        (60, 35, 0.6, "outside_range"),
    ],
)
def test_the_level_is_corrected(from_10_to_45_c, celsius, level_dbuv, allowance_db, cause):
    result = measure(from_10_to_45_c, celsius, level_dbuv)
    assert (result.u_dbuv, result.readings[0].temperature_c) == (pytest.approx(level_dbuv, abs=0.1), celsius)
    assert (result.setup.heat_error_db, result.setup.heat_cause) == (allowance_db, cause)
    assert result.setup.uncertainty_db == pytest.approx(
        math.hypot(CALIBRATIONS_OWN_DB, allowance_db, 2), abs=0.01
    )


def test_without_a_thermometer_or_a_second_temperature_the_allowance_covers_the_error(
    at_25_c, from_10_to_45_c
):
    blind, uncorrected = measure(from_10_to_45_c, 55, thermometer=False), measure(at_25_c, 55)
    assert (blind.setup.heat_error_db, blind.setup.heat_cause) == (1.4, "no_thermometer")
    assert (uncorrected.setup.heat_error_db, uncorrected.setup.heat_cause) == (1.2, "outside_range")
    assert uncorrected.u_dbuv == pytest.approx(60 + 30 * DB_PER_C, abs=0.05)
    assert "at least 10 °C apart" in review.heat_note(CalibrationModel(at_25_c, DESCRIPTION))


def test_two_runs_with_a_thermometer_bring_an_older_calibration_up_to_date(at_25_c):
    runs = {
        kind: [run.model_copy(update={"temperature_c": None}) for run in getattr(at_25_c, kind)]
        for kind in ("references", "terminations")
    }
    calibration = at_25_c.model_copy(update=runs)
    assert measure(calibration, 25).setup.heat_cause == "not_calibrated"
    for celsius in (40, 55):
        calibration = rough.with_run(calibration, 626, 55, unit=UNIT, celsius=celsius)
    assert CalibrationModel(calibration, DESCRIPTION).heat.response.db_per_c == pytest.approx(
        DB_PER_C, abs=0.002
    )
    assert measure(calibration, 50, 80).u_dbuv == pytest.approx(80, abs=0.1)


def test_a_wrong_level_does_not_pass_for_heat(at_25_c, monkeypatch):
    monkeypatch.setattr(FrontEnd, "gain_db", lambda self, band, celsius: -5.0)
    with pytest.raises(SourceError, match="disagree"):
        rough.with_run(at_25_c, 626, 55, unit=UNIT, celsius=45)
