"""Worked cases for the aids to siting of annex Г."""

import pytest

from core.method.rcc.assessment import assess
from core.method.rcc.clearance import clearances, least_distance_m
from core.text.siting_wording import clearance_words, least_distance_words
from tests.support.campaigns import CENTRE, OURS, campaign, mast, visits

BEAM = {"height_m": 200, "tilt_deg": 1, "beamwidth_deg": 4}  # 200 m / tan 3° is 3816 m


@pytest.mark.parametrize(
    ("beam", "least_m"),
    [
        (BEAM, 3816),
        (BEAM | {"tilt_deg": 0}, 5727),
        ({"height_m": 50, "tilt_deg": 5, "beamwidth_deg": 80}, 50),
    ],
)
def test_the_least_distance(beam, least_m):
    assert least_distance_m(mast("Ours", 0, **beam)) == pytest.approx(least_m, abs=0.5)


@pytest.mark.parametrize(("distance_m", "expected"), [(3810, ["under_beam"]), (3820, [])])
def test_a_place_under_the_beam_is_warned_of_and_still_counts(distance_m, expected):
    near = mast("Ours", 0, distance_m, **BEAM)
    made = campaign(visits(near, [90], **CENTRE._asdict()), transmitters=(near,))
    (entry,) = assess(made).zones[0].wanted[0].entries
    assert ([warning.concern for warning in entry.warnings], entry.status) == (expected, "counted")


def test_the_fresnel_clearance():
    """ITU-R P.530 gives the first zone's radius as 17.3 √(d1 d2 / (f d)) m, in km and GHz."""
    expected = [0.6 * 17.3 * (km * (20 - km) / (0.626 * 20)) ** 0.5 for km in (0.01, 0.1, 10)]
    assert [radius_m for _, radius_m in clearances(20e3, 626e6)] == pytest.approx(expected, rel=2e-3)
    assert [ahead_m for ahead_m, _ in clearances(150, 626e6)] == [10, 75]


@pytest.mark.parametrize("missing", BEAM)
def test_nothing_is_said_without_an_input(missing):
    assert least_distance_words(mast("Ours", 0, 100, **BEAM | {missing: None})) is None
    assert clearance_words(OURS, None) is None
