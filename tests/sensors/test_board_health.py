"""The board's temperature and supply."""

from sensors.board import BoardHealth, board_health


def test_the_sensors_of_a_pi(tmp_path):
    assert board_health(tmp_path) == BoardHealth(None, None)
    files = {"thermal/thermal_zone0/temp": "61250", "hwmon/hwmon0/name": "cpu_thermal"}
    for name, text in (
        files | {"hwmon/hwmon1/name": "rpi_volt", "hwmon/hwmon1/in0_lcrit_alarm": "1"}
    ).items():
        (path := tmp_path / "sys/class" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{text}\n")
    assert board_health(tmp_path) == BoardHealth(61.25, True)
