"""Crossing bearings. Every true position and azimuth comes from geographiclib."""

from math import cos, radians, sin, sqrt

import numpy as np
import pytest

from core.method.estimators.ellipses import is_inside, outline_of
from core.method.estimators.triangulation import triangulate
from core.model.position import Point
from core.model.triangulation import ErrorEllipse, MeasuredBearing, NoPosition
from tests.support.bearings import SOURCE, anywhere, apart_m, away, bearing_to, holds, zones_all_round

ROOT_OF_CHI_SQUARED_95 = sqrt(5.991)  # from the tables, for two degrees of freedom


@pytest.mark.slow
def test_the_ellipse_holds_the_transmitter_93_to_97_times_in_100():
    """1,000 cases with 5° of error, of 2 to 6 zones at 5 to 150 km. Few may be refused."""
    random, held = np.random.default_rng(1), []
    for _ in range(1000):
        source = anywhere(random)
        found = triangulate(
            [bearing_to(source, *way, random.normal(0, 5)) for way in zones_all_round(random)]
        )
        if isinstance(found, ErrorEllipse):
            held.append(holds(source, **vars(found)))
    print(f"{sum(held)} held of {len(held)}, and {1000 - len(held)} refused")
    assert 0.93 <= np.mean(held) <= 0.97
    assert len(held) >= 850


@pytest.mark.parametrize(
    "source", [SOURCE, Point(78, 15), Point(-17, 179.9), Point(66, -179.5), Point(89, 0)]
)
@pytest.mark.parametrize("ways", [[(250, 200e3), (170, 200e3)], [(0, 20e3), (100, 60e3), (215, 300e3)]])
def test_exact_bearings_meet_at_the_transmitter(source, ways):
    found = triangulate([bearing_to(source, *way) for way in ways])
    assert apart_m(found.centre, source) < 0.1


def test_with_small_errors_the_ellipse_is_the_linear_one():
    """At right angles, each bearing fixes one axis to its distance times its error."""
    found = triangulate([bearing_to(SOURCE, 30, 20e3, error_deg=0.1), bearing_to(SOURCE, 120, 60e3, 0, 0.2)])
    assert found.semi_major_m == pytest.approx(ROOT_OF_CHI_SQUARED_95 * 60e3 * radians(0.2), rel=0.002)
    assert found.semi_minor_m == pytest.approx(ROOT_OF_CHI_SQUARED_95 * 20e3 * radians(0.1), rel=0.002)
    assert found.major_axis_deg == pytest.approx(30, abs=0.01)


def test_a_better_bearing_weighs_more():
    """Of two from opposite sides, one passes 1° to the south. Their weights are 1 and 1/9."""
    bearings = [bearing_to(SOURCE, 270, 50e3, 1, 1), bearing_to(SOURCE, 90, 50e3, 0, 3)]
    found = triangulate([*bearings, bearing_to(SOURCE, 180, 50e3)])
    south_m = apart_m(Point(found.centre.lat, SOURCE.lon), SOURCE)
    assert (found.centre.lat < SOURCE.lat, south_m) == (True, pytest.approx(0.9 * 50e3 * radians(1), abs=5))


def test_a_lucky_agreement_does_not_shrink_the_ellipse():
    """Three bearings at 120° give a circle of √(2/3) times one bearing's miss."""
    found = triangulate([bearing_to(SOURCE, direction_deg, 50e3) for direction_deg in (0, 120, 240)])
    assert found.semi_minor_m >= ROOT_OF_CHI_SQUARED_95 * sqrt(2 / 3) * 50e3 * radians(5)


def test_a_hundred_bearings_weigh_no_more_than_ten():
    """n bearings spread evenly round give a circle of √(2/n) times one bearing's miss."""
    found = triangulate([bearing_to(SOURCE, 3.6 * number, 50e3) for number in range(100)])
    expected_m = ROOT_OF_CHI_SQUARED_95 * sqrt(2 / 10) * 50e3 * radians(5)
    assert found.semi_major_m == pytest.approx(expected_m, rel=0.01)


@pytest.mark.parametrize(
    ("ways", "refusal"),
    [
        ([], NoPosition.TOO_FEW),
        ([(0, 50e3)], NoPosition.TOO_FEW),
        ([(0, 50e3), (28, 50e3)], NoPosition.PARALLEL),
        ([(0, 50e3), (0, 80e3)], NoPosition.PARALLEL),
        ([(0, 50e3), (0, 50e3)], NoPosition.PARALLEL),
        ([(0, 50e3), (180, 50e3)], NoPosition.PARALLEL),
        ([(0, 50e3), (170, 50e3)], NoPosition.PARALLEL),
        ([(0, 50e3), (4, 60e3), (8, 50e3), (12, 70e3)], NoPosition.PARALLEL),
        ([(0, 50e3, 180), (90, 50e3)], NoPosition.DIVERGING),
        ([(0, 50e3, 180), (90, 50e3, 180)], NoPosition.DIVERGING),
        ([(0, 50e3), (120, 50e3), (240, 50e3, 40)], NoPosition.DISAGREE),
        ([(0, 50e3), (120, 50e3), (240, 50e3, 180)], NoPosition.DISAGREE),
        ([(0, 1100e3), (90, 1100e3)], NoPosition.TOO_FAR),
        ([(0, 1e3), (90, 150e3)], NoPosition.TOO_UNCERTAIN),
        ([(0, 50e3, 0, 12), (32, 50e3, 0, 12)], NoPosition.TOO_UNCERTAIN),
    ],
)
def test_bearings_that_do_not_cross_well_give_no_position(ways, refusal):
    assert triangulate([bearing_to(SOURCE, *way) for way in ways]) is refusal


def test_any_bearings_at_all_give_an_ellipse_ahead_of_every_zone_or_a_refusal():
    random, given = np.random.default_rng(2), 0
    for _ in range(150):
        middle, ways = anywhere(random), zones_all_round(random)
        bearings = [
            MeasuredBearing(point=away(middle, *way), azimuth_deg=45 * random.integers(8), error_deg=5)
            for way in ways
        ]
        if isinstance(found := triangulate(bearings), ErrorEllipse):
            given += 1
            for bearing in bearings:
                ahead, behind = (away(bearing.point, bearing.azimuth_deg + turn, 10) for turn in (0, 180))
                assert apart_m(ahead, found.centre) < apart_m(behind, found.centre)
    assert 0 < given < 30


def test_what_lies_in_an_ellipse_across_the_180th_meridian():
    ellipse = ErrorEllipse(centre=Point(70, 179.9), semi_major_m=40e3, semi_minor_m=10e3, major_axis_deg=60)
    for turn_deg in range(0, 360, 15):
        rim_m = 1 / np.hypot(cos(radians(turn_deg)) / 40e3, sin(radians(turn_deg)) / 10e3)
        inner, outer = (away(ellipse.centre, 60 + turn_deg, share * rim_m) for share in (0.999, 1.001))
        assert (is_inside(inner, ellipse), is_inside(outer, ellipse)) == (True, False)
    for corner in outline_of(ellipse):
        assert holds(corner, ellipse.centre, 40.01e3, 10.01e3, 60)
        assert not holds(corner, ellipse.centre, 39.99e3, 9.99e3, 60)
