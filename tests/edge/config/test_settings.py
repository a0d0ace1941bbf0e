"""station.toml."""

import re

import pytest

import dvbfield
from dvbfield import InputError
from edge.cli.flags import settings_from, stated_channel_from
from edge.config.settings import load_settings
from edge.config.tables import TABLES
from tests.support.command import answer, refusal, run
from tests.support.scenes import make_recording
from tests.support.traces import channel_trace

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
    assert load_settings(path).receiver.source == "rtlsdr"
    template = path.read_text()
    assert all(key in template for table in TABLES.values() for key in table.model_fields)
    path.write_text(re.sub(r"(?m)^#(?=\S)", "", template))
    assert load_settings(path).transmitters[0].tuning.freq_hz == 626e6
    assert "File exists" in refusal("init", path)


def test_the_file_fills_in_and_flags_override(config, rice):
    result = answer("measure", rice, "--config", config)
    assert (result["e_dbuvm"], result["emed_dbuvm"]) == pytest.approx((74, 55.2), abs=0.05)
    assert result["readings"][0]["lat"] is None  # the post's position is not the recording's
    result = answer("measure", rice, "--config", config, "--antenna-gain", 26.15, "--locations", 50)
    assert (result["e_dbuvm"], result["emed_dbuvm"]) == pytest.approx((60, 55.2 - 1.645 * 5.5), abs=0.1)


def test_a_receiver_takes_the_stations_position_operator_and_channel(config):
    settings = settings_from({"source": None, "config": config})
    block = settings.channel_for(stated_channel_from({"channel": 41}))
    flags = {
        "source": settings.source,
        "calibration": settings.chain.calibration,
        "operator": settings.operator_name,
        "position": settings.position.location.point,
        **vars(block.service),
    }
    assert flags == flags | {
        "source": "rtlsdr",
        "calibration": str(config.with_name("dongle.json")),
        "operator": "Бригада 1",
        "position": (53.9, 27.5),
        "mode": "DVB-T QPSK 1/2",
        "locations_percent": 50,
    }


@pytest.mark.slow
def test_a_recording_takes_the_channel_that_it_is_centred_on(config, tmp_path):
    path = make_recording(tmp_path / "a", "dvbt-2k@634:50", centre=634, seconds=0.1)
    assert answer("measure", path, "--config", config)["setup"]["mode"] == "DVB-T QPSK 1/2"
    assert answer("measure", path, "--config", config, "--centre", 682)["setup"]["freq_hz"] == 682e6


@pytest.mark.slow
def test_scan_names_the_transmitters_in_a_recording(config, tmp_path):
    path = make_recording(tmp_path / "a", "dvbt-2k@634:50", centre=626, rate=24.5, seconds=0.1)
    result = answer("scan", path, "--config", config)
    (found,) = result["channels"]
    assert (result["scanned_mhz"], found["transmitters"]) == ([618, 626, 634], ["North mast"])
    assert found["e_dbuvm"] == pytest.approx(64, abs=0.05)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_as_an_editor_saves_it(config, encoding):
    clean = load_settings(config)
    config.write_text(STATION.replace(" = ", " =\u00a0"), encoding, newline="\r\n")
    assert load_settings(config) == clean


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
        ("freq_mhz = 634", "freq_mhz = 634,0 МГц"),
        ("full_scale_dbuv = 80", "full_scale_dbuv = 80 dBµV"),
        ("channel = 41", 'channel = "41"'),
        ("locations_percent = 50", "locations_percent = 50 %\nreception = Fixed"),
        ("[position]", "[panel]\nenabled = Yes\n[position]"),
    ],
)
def test_as_a_person_types_it(config, right, typed):
    clean = load_settings(config).model_dump()
    config.write_text(STATION.replace(right, typed))
    assert load_settings(config).model_dump() == clean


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
        load_settings(config)


def test_a_program_loads_the_file_and_its_arguments_override(config, rice):
    settings = dvbfield.load_settings(str(config))
    place = dvbfield.measure(rice, settings=settings)
    assert (place.e_dbuvm, place.emed_dbuvm) == pytest.approx((60 + 14, 55.2), abs=0.05)
    place = dvbfield.measure(rice, chain=dvbfield.Chain(antenna_factor_db=10), settings=settings)
    assert place.e_dbuvm == pytest.approx(60 + 10, abs=0.05)
    assert dvbfield.emed_dbuvm(settings=settings) == pytest.approx(55.2, abs=0.05)
    assert dvbfield.identify(rice, settings=settings).freq_mhz == 626


def test_a_modes_name_keeps_the_channels_locations_and_a_whole_service_does_not(config):
    settings, mode = dvbfield.load_settings(config), "DVB-T 64-QAM 2/3"
    at_50_percent = dvbfield.emed_dbuvm(mode, channel=41, settings=settings)
    at_95_percent = dvbfield.emed_dbuvm(dvbfield.Service(mode), channel=41, settings=settings)
    assert at_95_percent - at_50_percent == pytest.approx(1.645 * 5.5, abs=0.05)


@pytest.mark.parametrize(
    ("source", "operator"), [("sweeps", "Бригада 1"), ("sweeps/1.csv", "Бригада 1"), ("a.sigmf-meta", None)]
)
def test_an_analysers_sweeps_are_the_operators_but_a_recording_is_anyones(config, tmp_path, source, operator):
    (tmp_path / "sweeps").mkdir()
    channel_trace(tmp_path / "sweeps/1.csv", 30, 30)
    settings = load_settings(config).with_source(tmp_path / source)
    assert (settings.operator_name, settings.position.location) == (operator, None)
