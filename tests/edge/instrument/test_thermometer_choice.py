"""Which thermometer is used, and for how long its value holds."""

import time

from edge.instrument.thermometer import open_thermometer
from edge.tools.doctor.thermometer import check_thermometer
from sensors import thermometer


def test_a_value_goes_stale(tmp_path, monkeypatch):
    monkeypatch.setattr(thermometer, "_MAX_AGE_S", 0.05)
    (tmp_path / "t").write_text("30000")
    with open_thermometer(tmp_path / "t") as celsius:
        (tmp_path / "t").unlink()
        time.sleep(0.1)
        assert celsius() is None


def test_one_ds18b20_is_found_by_itself(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "edge.instrument.thermometer.find_thermometers", lambda: thermometer.find_thermometers(tmp_path)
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
