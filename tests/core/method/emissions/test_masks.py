"""The packaged masks against their texts, and their corrections for power."""

import numpy as np
import pytest

from core.model.errors import InputError
from edge.importers.masks import mask_names, read_mask
from tests.support.traces import DRM_KHZ, TEXTS, mirrored


def in_mhz(corners):
    return [(pytest.approx(hz / 1e6), pytest.approx(db, abs=1e-9)) for hz, db in corners]


def test_every_corner_equals_its_text():
    assert set(mask_names()) == {*TEXTS, *(f"norms-drm-{khz}" for khz in DRM_KHZ)}
    for name, (corners, _) in TEXTS.items():
        assert corners == in_mhz(read_mask(name).corners)
    for khz in DRM_KHZ:
        control_mhz = 1.2 * khz / 1e3
        assert mirrored((control_mhz / 2, -30), (2.7 * control_mhz / 2, -60)) == in_mhz(
            read_mask(f"norms-drm-{khz}").corners
        )


@pytest.mark.parametrize(
    ("name", "dbm"),
    [("emission-standard", (11.2, -29, -41, -66)), ("emission-critical", (11.2, -39, -51, -76))],
)
def test_under_25_w_the_limits_are_in_dbm(name, dbm):
    at_10_w = zip((3.81, 4.2, 6, 12), np.subtract(dbm, 40), strict=True)
    assert mirrored(*at_10_w) == in_mhz(read_mask(name).for_power(10, None).corners)
    assert TEXTS[name][0] == in_mhz(read_mask(name).for_power(25, None).corners)


def test_the_analogue_correction_moves_every_corner_but_the_plateaus():
    """GOST R 55696, formula 1: 10 kW against 1 kW gives ΔP = 10 dB."""
    corners = read_mask("gost-standard").for_power(1000, 10_000).corners
    assert mirrored((3.9, -32.8), (4.2, -63), (6, -75), (12, -100)) == in_mhz(corners)
    with pytest.raises(InputError, match="no correction for an analogue"):
        read_mask("norms-dvbt").for_power(1000, 10_000)


def test_the_plateau_of_dvbt_is_that_of_table_8():
    assert read_mask("gost-standard").plateau_db == pytest.approx(-32.8, abs=0.05)


@pytest.mark.parametrize(
    ("name", "widths_mhz"),
    [
        ("norms-dvbt", {30: 7.7, 60: 8.5}),
        ("norms-dab", {30: 1.54, 60: 2, 70: 2.8, 80: 3.8}),
        ("norms-dab-critical", {30: 1.54, 60: 1.94, 70: 2, 80: 2.4}),
    ],
)
def test_the_widths_equal_table_3_1_of_the_norms(name, widths_mhz):
    assert {depth_db: hz / 1e6 for depth_db, hz in read_mask(name).widths_hz.items()} == pytest.approx(
        widths_mhz
    )
