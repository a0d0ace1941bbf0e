"""The test conditions against GOST R 55696, 7.1 and 7.4.6."""

import pytest

from core.method.emissions import conditions
from core.method.emissions.conditions import StatedConditions
from core.model.conditions import InstrumentSet
from core.model.errors import InputError
from core.model.instruments import Antenna, Cable, Instruments, Receiver

PAPERS = {"certificate": "7/25", "certificate_date": "2025-01-10", "certificate_until": "2026-01-09"}


def states(**stated):
    given = StatedConditions(**stated)
    held = conditions.normal_conditions(given) + conditions.frequency_conditions(given, in_network=True)
    return {condition.key: condition.state for condition in held}


def test_nothing_is_assumed():
    assert set(states().values()) == {"not_stated"}


@pytest.mark.parametrize(
    ("key", "name", "met", "not_met"),
    [
        ("temperature", "air_temperature_c", (15, 35), (0, 14.9, 35.1)),
        ("humidity", "humidity_percent", (45, 75), (0, 44.9, 75.1)),
        ("pressure", "pressure_kpa", (86, 106), (85.9, 106.1)),
        ("prepared", "prepared", (True,), (False,)),
        ("warm_up", "warm_up_min", (30,), (0, 29.9)),
        ("load", "load", ("matched", "wattmeter"), ("antenna", "other")),
        ("frequency_warm_up", "warm_up_min", (60,), (30, 59.9)),
        ("common_reference", "common_reference", (True,), (False,)),
    ],
)
def test_each_condition_has_the_standards_range(key, name, met, not_met):
    assert {states(**{name: value})[key] for value in met} == {"met"}
    assert {states(**{name: value})[key] for value in not_met} == {"not_met"}


def test_the_mains_may_be_5_percent_from_its_nominal_voltage():
    found = [states(mains_v=volts, nominal_mains_v=220)["mains"] for volts in (208.9, 209, 231, 231.1)]
    assert found == ["not_met", "met", "met", "not_met"]


@pytest.mark.parametrize(
    "stated",
    [{"mains_v": 220}, {"pressure_kpa": 760}, {"humidity_percent": float("nan")}, {"warm_up_min": -1}],
)
def test_what_cannot_be_true_is_refused(stated):
    with pytest.raises(InputError):
        StatedConditions(**stated)


@pytest.mark.parametrize(
    ("instruments", "day", "state"),
    [
        (None, "2025-06-01", "not_stated"),
        (Instruments(receiver=Receiver(**PAPERS)), "2025-01-10", "met"),
        (Instruments(receiver=Receiver(**PAPERS)), "2026-01-09", "met"),
        (Instruments(receiver=Receiver(**PAPERS)), "2026-01-10", "not_met"),
        (Instruments(receiver=Receiver(**PAPERS)), "2025-01-09", "not_met"),
        (Instruments(receiver=Receiver(certificate="7/25")), "2025-06-01", "not_stated"),
        (Instruments(cable=Cable(**PAPERS)), "2025-06-01", "not_stated"),
        (Instruments(receiver=Receiver(**PAPERS), cable=Cable(serial="3")), "2025-06-01", "not_stated"),
        (Instruments(receiver=Receiver(**PAPERS), antenna=Antenna(serial="unused")), "2025-06-01", "met"),
    ],
)
def test_each_instrument_needs_a_certificate_that_is_valid_on_the_day(instruments, day, state):
    used = InstrumentSet.of(instruments, with_antenna=False)
    assert conditions.certificates_condition(used, f"{day}T23:59:00.000Z").state == state


def test_a_series_meets_a_condition_only_if_each_measurement_does():
    def temperatures(*values_c):
        each = [conditions.normal_conditions(StatedConditions(air_temperature_c=c))[0] for c in values_c]
        whole = conditions.combined(each)
        return whole.state, whole.stated

    assert temperatures(20, 21) == ("met", "met in 2 of 2")
    assert temperatures(20, None) == ("not_stated", "not stated in 1 of 2; met in 1 of 2")
    assert temperatures(20, None, 40)[0] == "not_met"
