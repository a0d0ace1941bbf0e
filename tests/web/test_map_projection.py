"""The quick projection of lines, against GeographicLib's geodesics."""

import numpy as np
import pytest

from core.method.estimators.geodesy import destination
from core.model.position import Point
from web.map_drawing import offset_m
from web.map_projection import offsets_m


@pytest.mark.parametrize("origin", [Point(53.9, 27.5), Point(0, 0), Point(-45, -70), Point(67, 179.9)])
@pytest.mark.parametrize(("distance_m", "share"), [(50, 1e-7), (300e3, 2e-6), (4000e3, 1 / 4000)])
def test_each_point_lies_where_its_mark_would(origin, distance_m, share):
    points = [destination(origin, bearing_deg, distance_m) for bearing_deg in range(0, 360, 15)]
    found_m = offsets_m(origin, np.array([(point.lon, point.lat) for point in points]))
    assert np.abs(found_m - [offset_m(origin, point) for point in points]).max() <= share * distance_m
