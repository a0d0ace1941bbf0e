import pytest

from core.method.estimators import geodesy
from core.model.position import Point


def test_vincentys_published_line():
    """Flinders Peak to Buninyong, Geoscience Australia's worked example."""
    flinders = Point(-(37 + 57 / 60 + 3.7203 / 3600), 144 + 25 / 60 + 29.5244 / 3600)
    buninyong = Point(-(37 + 39 / 60 + 10.1561 / 3600), 143 + 55 / 60 + 35.3839 / 3600)
    assert geodesy.course(flinders, buninyong) == pytest.approx(
        (54972.271, 306 + 52 / 60 + 5.37 / 3600), abs=1e-3
    )


def test_across_the_antimeridian():
    # At 65° a degree of longitude is 47.18 km, and the course starts half the convergence north of east.
    west, east = Point(65, 179.9), Point(65, -179.9)
    assert geodesy.course(west, east) == pytest.approx((9435, 90 - 0.1 * 0.9063), rel=2e-4)
    assert geodesy.course(east, west)[1] == pytest.approx(270.09, abs=0.01)
    assert geodesy.median_point([west, east, Point(65, -179.95)]) == pytest.approx((65, -179.95))
    assert geodesy.box_centre([Point(64, 179.9), Point(66, -179.7)]) == pytest.approx((65, -179.9))


def test_an_outline_across_the_antimeridian():
    square = [Point(1, 179.999), Point(1, -179.999), Point(1.001, -179.999), Point(1.001, 179.999)]
    assert geodesy.outside_m(Point(1.0005, 180), square) == 0
    assert geodesy.outside_m(Point(1.0005, -179.998), square) == pytest.approx(111.3, abs=0.1)
    assert geodesy.outside_m(Point(1.002, 179.998), square) == pytest.approx(
        (110.6**2 + 111.3**2) ** 0.5, abs=0.2
    )


def test_the_median_of_directions_across_north():
    assert geodesy.median_deg([358, 2, 4]) == pytest.approx(2)
    assert geodesy.median_deg([350, 356, 358, 5]) == pytest.approx(357)
