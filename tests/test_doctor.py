"""The doctor's checks that need no receiver."""

from datetime import UTC, date, datetime, time, timedelta

import pytest

from edge import doctor
from edge.method.channels import Channel
from edge.pace import Pace, live_pace
from sdr.calibration.record import Calibration, save
from sensors.board import usb_dongles
from sensors.nmea import Fix
from tests.fakes import FakeReceiver
from tests.nmea import plugged_in

NOW = datetime(2026, 6, 1, 9, tzinfo=UTC)


def test_doctor_finds_a_barred_dongle_that_the_kernel_holds(tmp_path):
    device = tmp_path / "sys/bus/usb/devices/1-2"
    (device / "1-2:1.0").mkdir(parents=True)
    (tmp_path / "dvb_usb_rtl28xxu").mkdir()
    (device / "1-2:1.0/driver").symlink_to(tmp_path / "dvb_usb_rtl28xxu")
    for name, value in {"idVendor": "0bda", "idProduct": "2838", "busnum": 1, "devnum": 4}.items():
        (device / name).write_text(f"{value}\n")
    assert "blacklist dvb_usb_rtl28xxu" in doctor.check_kernel_driver(usb_dongles(tmp_path)).remedy
    assert 'ATTR{idProduct}=="2838"' in doctor.check_permissions(usb_dongles(tmp_path)).remedy
    (tmp_path / "dev/bus/usb/001").mkdir(parents=True)
    (tmp_path / "dev/bus/usb/001/004").touch()
    assert doctor.check_permissions(usb_dongles(tmp_path)).status == "ok"


def test_doctor_reads_a_port(tmp_path):
    with plugged_in(tmp_path / "tty"):
        check, (fix, _) = doctor.check_gnss(str(tmp_path / "tty"), position_stated=False)
    assert (check.status, fix.lat, fix.time is not None) == ("ok", 53.9, True)
    assert doctor.check_gnss("/dev/serial/by-id/absent-dvbfield-test", False)[0].status == "missing"


def test_doctor_trusts_gnss_time_over_a_time_service():
    fix = Fix(time_of_day=time(9), time=NOW, lat=54, lon=27, quality="gnss")
    assert doctor.check_clock(NOW + timedelta(seconds=2.5), (fix, 2), synchronised=False).status == "ok"
    assert "-3600 s" in doctor.check_clock(NOW - timedelta(hours=1), (fix, 0), synchronised=True).finding
    assert doctor.check_clock(NOW, None, synchronised=False).status == "warning"


def test_doctor_on_calibrations_and_disks(tmp_path):
    path, description = tmp_path / "a.json", FakeReceiver().description
    assert "no such calibration" in doctor.check_calibration(path, description, [], NOW).finding
    save(Calibration(receiver=description.identity, date=date(2025, 5, 1), expires=date(2026, 5, 1)), path)
    assert "expired on 2026-05-01" in doctor.check_calibration(path, description, [], NOW).finding
    assert "serial" in doctor.check_calibration(path, FakeReceiver(serial="2").description, [], NOW).finding
    assert doctor.check_disk(tmp_path / "absent").status == "failed"


@pytest.mark.parametrize(
    ("msps", "pace", "status"),
    [
        (20, None, "ok"),
        (5, None, "warning"),
        (20, Pace(2.0, 0.1, False), "ok"),
        (2, Pace(2.0, 0.7, False), "warning"),
        (20, Pace(2.6, 0.1, False), "failed"),
        (20, Pace(2.0, 0.1, True), "failed"),
    ],
)
def test_doctor_says_whether_the_board_keeps_up(msps, pace, status):
    assert doctor.check_speed(msps, pace).status == status


@pytest.mark.parametrize(("retune_s", "keeps_up"), [(0, True), (0.1, False)])
def test_a_slow_bus_shows_in_the_pace(retune_s, keeps_up):
    """Seven hops of two captures each leave 1.2 s for retuning."""

    class Slow(FakeReceiver):
        def capture(self, *setting):
            self.sleep(retune_s)
            return super().capture(*setting)

    period_s = live_pace(receiver := Slow(), Channel(626e6), receiver).period_s
    assert period_s == pytest.approx(2 if keeps_up else 0.8 + 14 * (0.01 + retune_s), abs=0.05)
