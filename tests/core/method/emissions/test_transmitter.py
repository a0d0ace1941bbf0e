"""A transmitter's figures at the limits of GOST R 55696."""

import pytest

from core.method.emissions.transmitter import ber_check, frequency_check, mer_check, power_check


def test_the_power_may_be_10_percent_from_its_rating():
    verdicts = [power_check(watts, 1000, None).verdict for watts in (899, 900, 1100, 1101)]
    assert verdicts == ["fail", "pass", "pass", "fail"]


@pytest.mark.parametrize(
    ("standard", "in_network", "limit_hz"), [(None, False, 100), ("DVB-T", True, 1), ("DVB-T2", True, 0.5)]
)
def test_the_frequency_limits(standard, in_network, limit_hz):
    offsets_hz = (-1.01 * limit_hz, -limit_hz, limit_hz, 1.01 * limit_hz)
    verdicts = [frequency_check(hz, 0, standard, in_network=in_network).verdict for hz in offsets_hz]
    assert verdicts == ["fail", "pass", "pass", "fail"]


@pytest.mark.parametrize(("standard", "limit"), [("DVB-T", 1e-9), ("DVB-T2", 1e-8)])
def test_the_ber_limits(standard, limit):
    assert [ber_check(ber, standard).verdict for ber in (limit, 1.01 * limit)] == ["pass", "fail"]


def test_the_mer_must_be_35_db_after_the_receivers_errors_are_taken_away():
    """Two equal error powers of −35 dB add up to −31.99 dB."""
    verdicts = [mer_check(mer_db, 35, is_entered=False).verdict for mer_db in (35, 34.9, 32, 31.9)]
    assert verdicts == ["pass", "undecided", "undecided", "fail"]
