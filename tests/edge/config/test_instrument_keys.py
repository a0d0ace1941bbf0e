"""Serial numbers and certificates, from station.toml to the stored place."""

import pytest

import dvbfield
from core.model.instruments import Antenna, Cable, Instruments, NavigationReceiver, Receiver
from dvbfield import Chain, InputError, Settings, load_settings
from edge.config.writing import save_settings
from tests.support.command import MODE, answer

STATION = """
[receiver]
name = "Dongle"
serial = 00123
full_scale_dbuv = 80
certificate = С-АБ/02-03-2026/77
certificate_issuer = «Институт метрологии»
certificate_date = 02.03.2026
certificate_until = 2027-03-01
[antenna]
serial = 1042
factor_db = 14
passive = да
[cable]
vswr = 1,2
[position]
serial = "5"
gnss = "gpsd"
"""
STATED = Instruments(
    receiver=Receiver(
        name="Dongle",
        serial="00123",
        certificate="С-АБ/02-03-2026/77",
        certificate_issuer="Институт метрологии",
        certificate_date="2026-03-02",
        certificate_until="2027-03-01",
    ),
    antenna=Antenna(serial="1042", passive=True),
    cable=Cable(vswr=1.2),
    gnss=NavigationReceiver(serial="5"),
)


@pytest.fixture
def config(tmp_path):
    (tmp_path / "station.toml").write_text(STATION)
    return tmp_path / "station.toml"


def test_as_people_type_them(config):
    assert load_settings(config).instruments == STATED
    assert Settings().instruments is None


def test_they_are_written_back(config):
    settings = load_settings(config)
    save_settings(settings.updated(cable=settings.cable.updated(certificate_until="2028-01-31")), config)
    assert load_settings(config).instruments.cable == Cable(vswr=1.2, certificate_until="2028-01-31")


@pytest.mark.parametrize(
    ("lines", "error"),
    [
        ("certificate_date = 2027-01-01\ncertificate_until = 2026-01-01", "certificate_until comes before"),
        ("low_mhz = 900\nhigh_mhz = 800", "high_mhz comes before"),
        ('certificate_until = "next year"', "in cable certificate_until, 'next year' is not a date"),
        ("vswr = 0.5", "cable vswr is wrong"),
    ],
)
def test_refusals(config, lines, error):
    config.write_text(f"[cable]\n{lines}")
    with pytest.raises(InputError, match=error):
        load_settings(config)


def test_one_text_for_the_set_is_not_the_receivers_name(config):
    chain = load_settings(config).with_chain(Chain(equipment="Van 2")).chain
    assert (chain.equipment, chain.instruments.receiver.name) == ("Van 2", None)
    assert Settings().with_chain(Chain(equipment="Van 2")).instruments is None


def test_a_program_may_pass_the_settings_chain(config):
    chain = load_settings(config).chain
    assert Settings().with_chain(chain).chain == chain


@pytest.mark.slow
def test_a_place_keeps_them_as_they_stood(config, rice, tmp_path):
    measure = ("measure", rice, "--channel", 40, *MODE, "--config", config, "--db", tmp_path / "a.db")
    assert answer(*measure)["setup"]["instruments"]["antenna"]["serial"] == "1042"
    config.write_text(STATION.replace("1042", "1043"))
    answer(*measure)
    first, second = (place.setup for place in dvbfield.judge(tmp_path / "a.db").places)
    assert (first.instruments, second.instruments.antenna.serial) == (STATED, "1043")
    assert len({first, second}) == 2
