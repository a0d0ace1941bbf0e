"""The built-in outlines, against places whose positions are well known."""

import numpy as np
import pytest

from core.model.lines import Window
from tests.core.model.test_lines import is_inside
from web.outlines import outlines_for

STEPS_DEG = [0.3, 0.05, 0.001]
ON_LAND = {
    "Minsk": (27.56, 53.9),
    "Chukotka": (-177, 67.3),
    "the same": (183, 67.3),
    "Vostok": (106.8, -78.5),
}
AT_SEA = {"Caspian": (50.5, 42), "Baltic": (19, 56), "Bering": (180, 60), "Atlantic": (-30, 30)}


@pytest.mark.parametrize("step_deg", STEPS_DEG)
def test_land_and_sea(step_deg):
    for name, (lon, lat) in (ON_LAND | AT_SEA).items():
        window = Window(lon - 3, lat - 3, lon + 3.1, lat + 3.1, step_deg, step_deg)
        rings = outlines_for(step_deg).land.rings_in(window)
        assert sum(is_inside(ring, lon, lat) for ring in rings) % 2 == (name in ON_LAND), name


@pytest.mark.parametrize("step_deg", STEPS_DEG)
def test_canada_meets_the_united_states_at_the_49th_parallel(step_deg):
    window = Window(-112, 47, -100, 51, step_deg, step_deg)
    points = np.concatenate(list(outlines_for(step_deg).borders.pieces_in(window)))
    assert points[:, 1] == pytest.approx(49, abs=0.02)
    assert np.ptp(points[:, 0]) == pytest.approx(12)


def test_a_coast_is_no_border_and_nor_is_the_antimeridian():
    for window in (Window(112, -40, 155, -12, 0.01, 0.01), Window(175, 62, 185, 72, 0.01, 0.01)):
        assert not list(outlines_for(0.01).borders.pieces_in(window))
