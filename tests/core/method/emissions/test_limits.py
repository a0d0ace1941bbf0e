"""The limits on spurious emissions and cabinet radiation, worked from their texts."""

import pytest

from core.method.emissions.limits import cabinet_limits, spurious_limits
from core.model.channel import Channel
from core.model.errors import InputError

UHF, VHF = Channel(626e6), Channel(202e6)


def limit_at(limits, mhz):
    for limit in limits:
        if limit.low_hz < 1e6 * mhz <= limit.high_hz:
            return round(limit.level_db, 1), limit.bandwidth_hz
    return None


@pytest.mark.parametrize(
    ("standard", "channel", "power_w", "expected"),
    [
        ("gost", VHF, 0.05, {29: None, 100: (-23, 100e3), 213: None, 2999: (-23, 1e6), 3001: None}),
        ("gost", VHF, 0.2, {100: (-17, 100e3)}),
        ("gost", UHF, 25, {1000: (-16, 100e3), 1001: (-16, 1e6), 4000: (-16, 1e6), 4001: None}),
        ("gost", UHF, 1000, {613: (0, 100e3), 615: None}),
        ("emission", UHF, 25, {0.01: (-36, 100e3), 174: (-36, 100e3), 175: (-82, 4e3), 862: (-76, 4e3)}),
        ("emission", UHF, 100, {400: (-76, 4e3), 790: (-36, 100e3), 791: (-70, 4e3), 1000: (-36, 100e3)}),
        ("emission", UHF, 5000, {300: (-66, 4e3), 800: (-60, 4e3), 4500: (-30, 100e3), 4501: None}),
    ],
)
def test_spurious_limits_equal_their_texts(standard, channel, power_w, expected):
    assert {mhz: limit_at(spurious_limits(standard, channel, power_w), mhz) for mhz in expected} == expected


@pytest.mark.parametrize(
    ("power_w", "distance_m", "low_dbuvm"), [(2000, 10, 60), (1, 10, 30), (1e5, 10, 70), (200, 3, 60.5)]
)
def test_cabinet_limits_equal_their_text(power_w, distance_m, low_dbuvm):
    limits = cabinet_limits(UHF, power_w, distance_m)
    assert [limit_at(limits, mhz) for mhz in (230, 231, 629)] == [
        (low_dbuvm, None),
        (low_dbuvm + 7, None),
        None,
    ]


def test_gost_caps_band_iii_at_10_microwatts_up_to_100_milliwatts():
    """At 100 mW, 40 dB down is 10 µW, or −20 dBm. Just above it the cap is 25 µW, or −16 dBm."""
    levels_dbm = [limit_at(spurious_limits("gost", VHF, watts), 100)[0] for watts in (0.1, 0.25, 1, 25, 26)]
    assert levels_dbm == [-20, -16, -16, -16, -15.9]


def test_gost_has_no_limits_outside_bands_iii_to_v():
    with pytest.raises(InputError, match="Bands III to V"):
        spurious_limits("gost", Channel(100e6), 100)
