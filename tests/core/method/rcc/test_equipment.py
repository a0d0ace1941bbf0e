"""The method's table 1. Each bound here is read from its text."""

from dataclasses import replace
from math import log10

import pytest

from core.method.rcc.equipment import check_equipment
from core.model.channel import Channel
from core.model.equipment import EquipmentUse
from core.model.instruments import Antenna, Cable, Instruments, NavigationReceiver, Receiver
from edge.config.chain import Chain
from edge.config.setup import make_setup

PAPERS = {"certificate": "7", "certificate_date": "2026-03-02", "certificate_until": "2027-03-01"}
FIELDS = {type(part): name for name, part in Instruments().parts.items()}
IN_JUNE = EquipmentUse(days=frozenset({"2026-06-01"}))


def states(freq_mhz=626, use=IN_JUNE, setup=None, **chain):
    made = make_setup(Channel(freq_mhz * 1e6), None, Chain(full_scale_dbuv=80, **chain))
    checked = check_equipment(replace(made, **setup or {}), use)
    return {f"{part}.{item.key}": item.state for part, items in checked.items() for item in items}


def factor_db(gain_dbd, freq_mhz):
    return 20 * log10(freq_mhz) - (gain_dbd + 2.15) - 29.78


def test_nothing_is_met_by_default():
    met = {name for name, state in states().items() if state == "met"}
    done_by_dvbfield = {"receiver.spectrum", "receiver.channel_power", "receiver.interface"}
    assert met == done_by_dvbfield | {"computer.compatibility", "computer.software"}
    assert set(states(setup={"from_table": True}).values()) == {"not_stated"}


@pytest.mark.parametrize(
    ("name", "part", "key", "met", "not_met"),
    [
        ("antenna.passive", Antenna(), "passive", True, False),
        ("antenna.frequency_range", Antenna(high_mhz=862), "low_mhz", 174, 175),
        ("antenna.frequency_range", Antenna(low_mhz=174), "high_mhz", 862, 861),
        ("antenna.vswr", Antenna(), "vswr", 2.5, 2.51),
        ("antenna.beamwidth", Antenna(), "beamwidth_deg", 40, 41),
        ("antenna.beamwidth", Antenna(), "beamwidth_deg", 25, 24),
        ("antenna.front_to_back", Antenna(), "front_to_back_db", 16, 15.9),
        ("antenna.linear_polarisation", Antenna(), "linear_polarisation", True, False),
        ("receiver.frequency_range", Receiver(high_mhz=1000), "low_mhz", 5, 6),
        ("receiver.frequency_range", Receiver(low_mhz=5), "high_mhz", 1000, 999),
        ("receiver.span", Receiver(), "span_mhz", 10, 9.9),
        ("receiver.rbw", Receiver(max_rbw_khz=300), "min_rbw_khz", 1, 3),
        ("receiver.rbw", Receiver(min_rbw_khz=1), "max_rbw_khz", 300, 100),
        ("receiver.lber", Receiver(), "measures_lber", True, False),
        ("receiver.echoes", Receiver(), "analyses_echoes", True, False),
        ("cable.frequency_range", Cable(high_mhz=1000), "low_mhz", 0, 6),
        ("cable.frequency_range", Cable(low_mhz=5), "high_mhz", 1000, 900),
        ("cable.vswr", Cable(), "vswr", 2.5, 2.6),
        ("gnss.gps_and_glonass", NavigationReceiver(), "gps_and_glonass", True, False),
        ("compass.division", NavigationReceiver(), "compass_step_deg", 1, 2),
    ],
)
def test_a_data_sheets_figure(name, part, key, met, not_met):
    def state(value):
        stated = {FIELDS[type(part)]: replace(part, **{key: value})}
        return states(instruments=Instruments(**stated))[name]

    assert (state(met), state(not_met), state(None)) == ("met", "not_met", "not_stated")


@pytest.mark.parametrize(("over_db", "state"), [(0, "met"), (0.01, "not_met")])
def test_the_errors(over_db, state):
    errors = {"receiver_error_db": 0.5, "antenna_error_db": 2.5, "cable_error_db": 0.5}
    found = states(cable_loss_db=3, **{name: error_db + over_db for name, error_db in errors.items()})
    names = ("receiver.voltage_error", "antenna.factor_error", "cable.factor_error")
    assert [found[name] for name in names] == [state] * 3


@pytest.mark.parametrize(
    ("freq_mhz", "gain_dbd", "loss_db", "ratio_db"), [(202, 7, 2, 12), (578, 10, 3, 16), (586, 12, 5, 16)]
)
@pytest.mark.parametrize(("worse_db", "state"), [(0, "met"), (0.05, "not_met")])
def test_gain_and_loss_go_by_the_band(freq_mhz, gain_dbd, loss_db, ratio_db, worse_db, state):
    found = states(
        freq_mhz,
        antenna_factor_db=factor_db(gain_dbd - worse_db, freq_mhz),
        cable_loss_db=loss_db + worse_db,
        instruments=Instruments(antenna=Antenna(front_to_back_db=ratio_db - worse_db)),
    )
    assert [found[name] for name in ("antenna.gain", "cable.loss", "antenna.front_to_back")] == [state] * 3


def test_outside_the_bands_nothing_is_asked():
    found = states(300, antenna_gain_dbi=20, cable_loss_db=1)
    assert found["antenna.gain"] == found["cable.loss"] == "not_stated"


@pytest.mark.parametrize("cable_loss_db", [None, 0])
def test_a_factor_that_may_include_the_cable_cannot_fail_the_antenna(cable_loss_db):
    low = states(antenna_factor_db=factor_db(9, 626), cable_loss_db=cable_loss_db)
    assert low["antenna.gain"] == low["cable.loss"] == "not_stated"
    assert states(antenna_factor_db=factor_db(12, 626), cable_loss_db=cable_loss_db)["antenna.gain"] == "met"
    assert states(antenna_gain_dbi=9 + 2.15, cable_loss_db=cable_loss_db)["antenna.gain"] == "not_met"


def test_an_amplifier_or_a_factor_of_zero_is_no_gain():
    assert states(antenna_factor_db=0, cable_loss_db=3)["antenna.gain"] == "not_stated"
    active = Instruments(antenna=Antenna(passive=False))
    assert states(antenna_gain_dbi=18, instruments=active)["antenna.gain"] == "not_stated"


def test_a_receiver_that_dvbfield_drives_measures_no_lber():
    assert states(setup={"receiver": "RTL-SDR"})["receiver.lber"] == "not_met"


@pytest.mark.parametrize(
    ("days", "papers", "state"),
    [
        (["2026-03-02", "2027-03-01"], {}, "met"),
        (["2026-06-01", "2027-03-02"], {}, "not_met"),
        (["2026-03-01", "2026-06-01"], {}, "not_met"),
        (["2027-03-02"], {"certificate": None}, "not_met"),
        (["2026-06-01"], {"certificate": None}, "not_stated"),
        (["2026-06-01"], {"certificate_date": None}, "not_stated"),
        (["2026-06-01"], {"certificate_until": None}, "not_stated"),
        (["2026-06-01", None], {}, "not_stated"),
        ([], {}, "not_stated"),
    ],
)
def test_a_certificate_must_hold_on_every_day(days, papers, state):
    use = EquipmentUse(days=frozenset(filter(None, days)), has_undated_places=None in days)
    found = states(use=use, instruments=Instruments(cable=Cable(**PAPERS | papers)))
    assert (found["cable.certificate"], found["antenna.certificate"]) == (state, "not_stated")
