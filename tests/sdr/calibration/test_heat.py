"""The receiver's temperature: the thermometer, the correction, and the allowance without one."""

import math
import time

import pytest

import dvbfield
from core.model.channel import Channel
from core.model.sweep import HeatAllowance
from edge.config.settings import load_settings
from edge.instrument.measuring import measure_place
from edge.instrument.sources import setup_for
from edge.instrument.thermometer import open_thermometer
from edge.instrument.writers import PlaceWriter
from edge.tools.doctor.thermometer import check_thermometer
from sdr.calibration import review
from sdr.calibration.model import CalibrationModel
from sdr.errors import SourceError
from sdr.live import LiveSource
from sensors import thermometer
from sensors.errors import SensorAbsentError, SensorError
from storage.database import open_store
from tests.bench.frontend import FrontEnd
from tests.support import rough
from tests.support.pages import client_for
from tests.support.posts import run_post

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
    assert "at least 10 °C apart" in review.heat_note(at_25_c, DESCRIPTION)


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


def test_a_thermometer_that_fails_widens_the_stored_place_and_the_reports_say_so(from_10_to_45_c, tmp_path):
    receiver = rough.RoughDongle("dvbt-2k@626:60", unit=UNIT)
    source = LiveSource(receiver, from_10_to_45_c, receiver, lambda: 25.0 if receiver.time_s < 2 else None)
    chain = dvbfield.Chain(antenna_factor_db=14, antenna_error_db=2.8)
    setup = setup_for(source, Channel(626e6), dvbfield.Service("DVB-T 64-QAM 2/3"), chain)
    with open_store(tmp_path / "a.db", write=True) as store:
        result = measure_place(source, setup, limit=2, logs=[PlaceWriter(store, setup, "dongle", "Hill")])
        assert [one.temperature_c for one in store.readings(1)] == [25, None]
    (place,) = dvbfield.judge(tmp_path / "a.db").places
    assert (place.setup, setup.uncertainty_db < 3 < place.setup.uncertainty_db) == (result.setup, True)
    assert place.result.verdict == result.verdict == "undecided"
    client = client_for(tmp_path / "a.db")
    assert "includes ±1.4 dB for it" in client.get("/report/protocol/en").text
    assert "запас ±1,4 дБ" in client.get("/report/protocol/ru").text


def test_each_round_of_a_post_has_its_own_allowance(tmp_path):
    def air(channel, time_s):
        is_lost = 20 < time_s < 50
        return {
            "e_dbuvm": 60,
            "heat": HeatAllowance(1.4 * is_lost, "no_thermometer" if is_lost else "within_range"),
        }

    run_post(tmp_path / "a.db", air, 2)
    rounds = dvbfield.judge(tmp_path / "a.db").places
    assert [one.setup.uncertainty_db for one in rounds] == pytest.approx(
        [math.hypot(1, 2, 1.4), math.hypot(1, 2)], abs=1e-3
    )


@pytest.mark.parametrize(
    ("content", "celsius"),
    [
        (b"23562\n", 23.562),
        (b"-10125", -10.125),
        (b"0\r\n", 0),
        ("55000\r\n".encode("utf-16"), 55),
        (b"72 01 4b 46 7f ff 0e 10 57 : crc=57 YES\n72 01 4b 46 7f ff 0e 10 57 t=23125\n", 23.125),
    ],
)
def test_what_linux_gives(tmp_path, content, celsius):
    (tmp_path / "t").write_bytes(content)
    assert thermometer.read_celsius(tmp_path / "t") == celsius


@pytest.mark.parametrize(
    ("content", "error", "cause"),
    [
        ("85000\n", SensorAbsentError, "no temperature"),
        ("", SensorAbsentError, "no temperature"),
        ("ff ff : crc=c9 NO\nff ff t=-62\n", SensorAbsentError, "no temperature"),
        ("-127000\n", SensorAbsentError, "-127 °C"),
        ("23.5\n", SensorError, "millidegrees"),
        ("55\n", SensorError, "millidegrees"),
    ],
)
def test_what_is_no_temperature(tmp_path, content, error, cause):
    (tmp_path / "t").write_text(content)
    with pytest.raises(error, match=cause):
        thermometer.read_celsius(tmp_path / "t")


def test_a_value_goes_stale(tmp_path, monkeypatch):
    monkeypatch.setattr(thermometer, "_MAX_AGE_S", 0.05)
    (tmp_path / "t").write_text("30000")
    with open_thermometer(tmp_path / "t") as celsius:
        (tmp_path / "t").unlink()
        time.sleep(0.1)
        assert celsius() is None


def test_one_ds18b20_is_found_by_itself(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "edge.instrument.thermometer.found_thermometers", lambda: thermometer.found_thermometers(tmp_path)
    )
    assert check_thermometer(None).status == "warning"
    for name in ("w1_bus_master1", "28-0001"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "temperature").write_text("31250\n")
    with open_thermometer(None) as found, open_thermometer("none") as refused:
        assert (found(), refused()) == (31.25, None)
    assert "31.2 °C" in check_thermometer("auto").finding
    (tmp_path / "w1_bus_master1").rename(tmp_path / "28-0002")
    assert "several thermometers" in check_thermometer("auto").finding
    with open_thermometer("auto") as guessed:
        assert guessed() is None


@pytest.mark.parametrize(("stated", "meant"), [("auto", "auto"), ("none", "none"), ("t", "{}/t")])
def test_the_setting(tmp_path, stated, meant):
    (tmp_path / "s.toml").write_text(f'[receiver]\nthermometer = "{stated}"')
    assert load_settings(tmp_path / "s.toml").receiver.thermometer == meant.format(tmp_path)
