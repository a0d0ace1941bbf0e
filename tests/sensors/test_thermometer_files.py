"""The files in which Linux gives a temperature."""

import pytest

from sensors import thermometer
from sensors.errors import SensorAbsentError, SensorError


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
