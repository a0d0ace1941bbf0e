"""station.toml, and the doctor's checks that need no receiver."""

import re
from datetime import UTC, date, datetime, time, timedelta

import pytest

from dvbfield import InputError
from edge import doctor
from edge.cli.config import configure
from edge.method.channels import Channel
from edge.pace import Pace, live_pace
from edge.station import TABLES, read_station
from sdr.calibration.record import Calibration, save
from sensors.board import usb_dongles
from sensors.nmea import Fix
from tests.command import answer, refusal, run
from tests.fakes import FakeReceiver
from tests.nmea import plugged_in
from tests.scenes import make_recording

NOW = datetime(2026, 6, 1, 9, tzinfo=UTC)
STATION = """
[operator]
name = "Бригада 1"
[receiver]
source = "rtlsdr"
calibration = "dongle.json"
full_scale_dbuv = 80
[antenna]
factor_db = "tables/af.csv"
[position]
lat = 53.9
lon = 27.5
[[channels]]
channel = 40
mode = "DVB-T 64-QAM 2/3"
[[channels]]
freq_mhz = 634
locations_percent = 50
[[transmitters]]
name = "North mast"
channel = 41
mode = "DVB-T QPSK 1/2"
lat = 54
lon = 27
"""


@pytest.fixture
def config(tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/af.csv").write_text("600,14\n700,14\n")
    (tmp_path / "station.toml").write_text(STATION)
    return tmp_path / "station.toml"


def test_the_template_is_valid_with_and_without_its_comments(tmp_path):
    assert run("init", cwd=tmp_path).returncode == 0
    path = tmp_path / "station.toml"
    assert read_station(path).receiver.source == "rtlsdr"
    template = path.read_text()
    assert all(key in template for table in TABLES.values() for key in table.model_fields)
    path.write_text(re.sub(r"(?m)^#(?=\S)", "", template))
    assert read_station(path).transmitters[0].tuning.freq_hz == 626e6
    assert "File exists" in refusal("init", path)


def test_the_file_fills_in_and_flags_override(config, rice):
    result = answer("measure", rice, "--config", config)
    assert (result["e_dbuvm"], result["emed_dbuvm"]) == pytest.approx((74, 55.2), abs=0.05)
    assert result["readings"][0]["lat"] is None  # the post's position is not the recording's
    result = answer("measure", rice, "--config", config, "--antenna-gain", 26.15, "--locations", 50)
    assert (result["e_dbuvm"], result["emed_dbuvm"]) == pytest.approx((60, 55.2 - 1.645 * 5.5), abs=0.1)


def test_a_receiver_takes_the_stations_position_operator_and_channel(config):
    names = "source calibration operator position gnss freq_mhz width_mhz mode locations_percent"
    configure(flags := dict.fromkeys(names.split()) | {"config": config, "channel": 41})
    assert flags == flags | {
        "source": "rtlsdr",
        "calibration": str(config.with_name("dongle.json")),
        "operator": "Бригада 1",
        "position": (53.9, 27.5),
        "mode": "DVB-T QPSK 1/2",
        "locations_percent": 50,
    }


def test_a_recording_takes_the_channel_that_it_is_centred_on(config, tmp_path):
    path = make_recording(tmp_path / "a", "dvbt-2k@634:50", centre=634, seconds=0.1)
    assert answer("measure", path, "--config", config)["setup"]["mode"] == "DVB-T QPSK 1/2"
    assert answer("measure", path, "--config", config, "--centre", 682)["setup"]["freq_hz"] == 682e6


def test_scan_names_the_transmitters_in_a_recording(config, tmp_path):
    path = make_recording(tmp_path / "a", "dvbt-2k@634:50", centre=626, rate=24.5, seconds=0.1)
    result = answer("scan", path, "--config", config)
    (found,) = result["channels"]
    assert (result["scanned_mhz"], found["transmitters"]) == ([618, 626, 634], ["North mast"])
    assert found["e_dbuvm"] == pytest.approx(64, abs=0.05)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_as_an_editor_saves_it(config, encoding):
    clean = read_station(config)
    config.write_text(STATION.replace(" = ", " =\u00a0"), encoding, newline="\r\n")
    assert read_station(config) == clean


@pytest.mark.parametrize(
    ("right", "typed"),
    [
        ("lat = 53.9", "LAT = 53,9  # by the map"),
        ("lat = 53.9", "lat = 53°54'00\" N"),
        ("lon = 27.5", 'lon = "27° 30′ в.д."'),
        ("[receiver]", "[Receiver]"),
        ('"Бригада 1"', "«Бригада 1»"),
        ('"DVB-T 64-QAM 2/3"', "DVB-T 64-QAM 2/3"),
        ('"dongle.json"', "“dongle.json”"),
        ("freq_mhz = 634", "freq_mhz = 634,0 MHz"),
        ("channel = 41", 'channel = "41"'),
        ("locations_percent = 50", "locations_percent = 50 %\nreception = Fixed"),
        ("[position]", "[panel]\nenabled = Yes\n[position]"),
    ],
)
def test_as_a_person_types_it(config, right, typed):
    clean = read_station(config).model_dump()
    config.write_text(STATION.replace(right, typed))
    assert read_station(config).model_dump() == clean


def test_a_mended_line_is_named(config):
    config.write_text(STATION.replace("percent = 50", "percent = 50,0"))
    done = run("emed", "--config", config)
    assert done.stderr == f'Read {config} as UTF-8, line 18 as locations_percent = "50,0".\n'


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("factor_db", "facter_db", 'in antenna, there is no key "facter_db"; did you mean "factor_db"?'),
        ("[receiver]", "[reciever]", 'did you mean "receiver"?'),
        (
            "locations_percent",
            "locations",
            'in channels no. 2, there is no key "locations"; did you mean "locations_percent"?',
        ),
        ("factor_db", "loss_db", "it belongs under [cable]"),
        ("freq_mhz = 634", "freq_mhz = 634,000", "may or may not be in thousands"),
        ("freq_mhz = 634", "freq_mhz = 634 kHz", "'634 kHz', is not a number"),
        ("channel = 40", "channel = 40,5", "channel is wrong"),
        ("lat = 53.9", "lat = 53.9\nLat = 54", "given twice"),
        ("lat = 53.9\n", "lat = 53.9 ", "write each setting once"),
        ('"North mast"', '"North mast', "line 20"),
        ("lat = 53.9", 'lat = "north"', "the latitude, 'north', cannot be read"),
        ("lat = 53.9", "lat = 153.9", "is not a position"),
        ("lat = 53.9\n", "", "both lat and lon"),
        ("lat = 53.9", 'lat = 53.9\ngnss = "gpsd"', "both gnss and lat"),
        ("channel = 40", "channel = 4", "no channel 4"),
        ("64-QAM", "256-QAM", "no mode"),
        ("[[transmitters]]", "[transmitters]", "wrong kind of table"),
        ('name = "North mast"', "", "transmitters no. 1 name is wrong"),
    ],
)
def test_a_mistake_is_named(config, right, wrong, message):
    config.write_text(STATION.replace(right, wrong))
    with pytest.raises(InputError, match=re.escape(message)):
        read_station(config)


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
