"""The doctor's checks that need no receiver."""

import json
from datetime import UTC, date, datetime, time, timedelta

import pytest

from core.model.channel import Channel
from edge.tools import doctor
from edge.tools.throughput import Throughput
from sdr.calibration.record import Calibration, Reference, save_record
from sensors.board import supply_dips, usb_dongles
from sensors.nmea import Fix
from tests.support.command import run
from tests.support.fakes import FakeReceiver
from tests.support.nmea import plugged_in

NOW = datetime(2026, 6, 1, 9, tzinfo=UTC)


@pytest.mark.parametrize(("vendor", "product"), [("0bda", "2838"), ("0ccd", "00d3")])
def test_doctor_finds_a_barred_dongle_that_the_kernel_holds(tmp_path, vendor, product):
    device = tmp_path / "sys/bus/usb/devices/1-2"
    (device / "1-2:1.0").mkdir(parents=True)
    (tmp_path / "dvb_usb_rtl28xxu").mkdir()
    (device / "1-2:1.0/driver").symlink_to(tmp_path / "dvb_usb_rtl28xxu")
    for name, value in {"idVendor": vendor, "idProduct": product, "busnum": 1, "devnum": 4}.items():
        (device / name).write_text(f"{value}\n")
    assert "blacklist dvb_usb_rtl28xxu" in doctor.check_kernel_driver(usb_dongles(tmp_path)).remedy
    ids = f'ATTR{{idVendor}}=="{vendor}", ATTR{{idProduct}}=="{product}"'
    assert ids in doctor.check_permissions(usb_dongles(tmp_path)).remedy
    (tmp_path / "dev/bus/usb/001").mkdir(parents=True)
    (tmp_path / "dev/bus/usb/001/004").touch()
    assert doctor.check_permissions(usb_dongles(tmp_path)).status == "ok"


@pytest.mark.slow
def test_doctor_reads_a_port(tmp_path):
    with plugged_in(tmp_path / "tty"):
        check, (fix, _) = doctor.check_gnss(str(tmp_path / "tty"), position_stated=False)
    assert (check.status, fix.lat, fix.time is not None) == ("ok", 53.9, True)
    assert doctor.check_gnss("/dev/serial/by-id/absent-dvbfield-test", False)[0].status == "missing"


@pytest.mark.slow
def test_doctor_warns_of_a_held_position(tmp_path):
    with plugged_in(tmp_path / "tty", quality="7"):
        check, fix_and_age = doctor.check_gnss(str(tmp_path / "tty"), position_stated=False)
    assert (check.status, doctor.check_clock(datetime.now(UTC), fix_and_age, False).status) == (
        "warning",
        "ok",
    )


def test_doctor_trusts_gnss_time_over_a_time_service():
    fix = Fix(time_of_day=time(9), time=NOW, lat=54, lon=27, quality="gnss")
    assert doctor.check_clock(NOW + timedelta(seconds=2.5), (fix, 2), synchronised=False).status == "ok"
    assert "-3600 s" in doctor.check_clock(NOW - timedelta(hours=1), (fix, 0), synchronised=True).finding
    assert doctor.check_clock(NOW, None, synchronised=False).status == "warning"


def test_doctor_on_calibrations_and_disks(tmp_path):
    path, description = tmp_path / "a.json", FakeReceiver().description
    assert "no such calibration" in doctor.check_calibration(path, description, [], NOW).finding
    save_record(
        Calibration(receiver=description.identity, date=date(2025, 5, 1), expires=date(2026, 5, 1)), path
    )
    assert "expired on 2026-05-01" in doctor.check_calibration(path, description, [], NOW).finding
    assert "serial" in doctor.check_calibration(path, FakeReceiver(serial="2").description, [], NOW).finding
    assert doctor.check_disk(tmp_path / "absent").status == "failed"


@pytest.fixture
def calibration(tmp_path):
    """With levels at 550 and 700 MHz, so it holds between them and nowhere else."""
    today, flat = datetime.now(UTC).date(), {"width_db": 68.8, "passband_db": [0] * 64, "error_db": 1}
    runs = [
        Reference(freq_hz=hz, level_dbuv=dbuv, densities_db={20.0: dbuv - 150}, date=today, **flat)
        for hz in (550e6, 700e6)
        for dbuv in (64, 66)
    ]
    made = Calibration(
        receiver=FakeReceiver().description.identity,
        date=today,
        expires=today + timedelta(days=365),
        uncertainty_db=1,
        references=runs,
    )
    save_record(made, tmp_path / "a.json")
    return tmp_path / "a.json"


@pytest.mark.parametrize("description", [FakeReceiver().description, None], ids=["connected", "absent"])
def test_doctor_on_coverage(calibration, description):
    check = doctor.check_calibration(calibration, description, [Channel(626e6)], NOW)
    assert (check.status, "626 MHz" in check.finding) == ("ok", True)
    assert ("It covers" in check.finding) == (description is not None)
    channels = [Channel(hz) for hz in (786e6, 626e6, 474e6, 786e6)]
    check = doctor.check_calibration(calibration, description, channels, NOW)
    assert (check.status, check.finding) == ("failed", "a.json does not cover 474, 786 MHz.")


def test_the_command_checks_the_transmitters_channels_too(calibration, tmp_path):
    (tmp_path / "s.toml").write_text(
        '[receiver]\nsource = "rtlsdr:absent"\ncalibration = "a.json"\n[panel]\nenabled = false\n'
        '[[channels]]\nchannel = 40\n[[transmitters]]\nname = "Far"\nrole = "interferer"\nchannel = 60\n'
    )
    done = run("doctor", "--config", tmp_path / "s.toml", "--json")
    checks = {check["name"]: check["finding"] for check in json.loads(done.stdout)["checks"]}
    assert (done.returncode, checks["calibration"]) == (3, "a.json does not cover 786 MHz.")
    assert {"supply", "panel"} <= checks.keys()


BOOT = "6,0,0,-;Booting Linux on physical CPU 0x0000000000\n"
DIP = (
    "2,700,9000000,-;hwmon hwmon1: Undervoltage detected!\n6,701,9900000,-;hwmon hwmon1: Voltage normalised\n"
)


@pytest.mark.parametrize(
    ("is_low", "log", "status", "words"),
    [
        (True, BOOT, "failed", "now"),
        (False, BOOT + DIP * 2, "warning", "2 times"),
        (False, "2,9,9,-;Under-voltage detected! (0x00050005)\n", "warning", "once"),
        (False, BOOT, "ok", "now or since boot"),
        (False, "6,900,9,-;usb 1-1: new device\n", "ok", "not known"),
        (False, None, "ok", "not known"),
        (None, BOOT, "ok", "no sensor"),
    ],
)
def test_doctor_on_the_supply(tmp_path, is_low, log, status, words):
    if log:
        (tmp_path / "dev").mkdir()
        (tmp_path / "dev/kmsg").write_text(log)
    check = doctor.check_supply(is_low, supply_dips(tmp_path))
    assert (check.status, words in check.finding) == (status, True)


@pytest.mark.parametrize(
    ("msps", "throughput", "status"),
    [
        (20, None, "ok"),
        (5, None, "warning"),
        (20, Throughput(2.0, 0.1, False), "ok"),
        (2, Throughput(2.0, 0.7, False), "warning"),
        (20, Throughput(2.6, 0.1, False), "failed"),
        (20, Throughput(2.0, 0.1, True), "failed"),
    ],
)
def test_doctor_says_whether_the_board_keeps_up(msps, throughput, status):
    assert doctor.check_speed(msps, throughput).status == status
