from datetime import date

import pytest

from core.method.rcc.azimuth import declination_deg, true_azimuth_deg
from core.model.position import Point


@pytest.mark.parametrize(
    ("compass_deg", "east_deg", "lobe_deg", "true_deg"),
    [(100, 8, 2, 110), (3, -7, 0, 356), (100, None, 0, None)],
)
def test_the_true_azimuth(compass_deg, east_deg, lobe_deg, true_deg):
    """Formula 2 of the RCC method, in which a declination to the east is positive."""
    assert true_azimuth_deg(compass_deg, east_deg, lobe_deg) == true_deg


def test_declination_against_noaas_values(shared):
    lines = (shared / "public/wmm/WMM2025_TEST_VALUES.txt").read_text().splitlines()
    rows = [[float(cell) for cell in line.split()] for line in lines if line.strip() and line[0] != "#"]
    assert len(rows) == 100
    for year, alt_km, lat, lon, true_deg, _, horizontal_nt, *_ in rows:
        expected = None if horizontal_nt < 2000 else pytest.approx(true_deg, abs=0.006)
        assert declination_deg(Point(lat, lon), 1e3 * alt_km, year) == expected


def test_no_declination_beyond_the_models_years():
    assert [declination_deg(Point(54, 27), 0, date(year, 1, 1)) for year in (1970, 2030)] == [None, None]
