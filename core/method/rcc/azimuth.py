"""From a compass reading to the true direction of arrival (RCC method, 8.5)."""

from datetime import date

from pygeomag import GeoMag, decimal_year_from_date
from pygeomag.wmm.wmm_2020 import WMM_2020
from pygeomag.wmm.wmm_2025 import WMM_2025

from core.model.position import Point

MAX_DEVIATION_DEG = 15.0  # how far a signal may arrive from the bearing to its transmitter

# Each model holds for five years from its own.
_MODELS = {2020: GeoMag(coefficients_data=WMM_2020), 2025: GeoMag(coefficients_data=WMM_2025)}


def declination_deg(point: Point, alt_m: float, when: date | float) -> float | None:
    """The magnetic declination, east positive, by the World Magnetic Model."""
    year = decimal_year_from_date(when) if isinstance(when, date) else when
    model = _MODELS.get(5 * int(year // 5))
    if model is None:  # outside the models' years
        return None
    field = model.calculate(point.lat, point.lon, alt_m / 1e3, year)
    return None if field.in_blackout_zone else float(field.d)  # the zone is near a magnetic pole


def true_azimuth_deg(
    compass_deg: float | None, declination_deg: float | None, lobe_deg: float
) -> float | None:
    """The true azimuth (formula 2). `lobe_deg` is the main lobe's angle from the boom, clockwise positive.

    >>> true_azimuth_deg(355, 8.5, -1)
    2.5
    """
    if compass_deg is None or declination_deg is None:
        return None
    return (compass_deg + declination_deg + lobe_deg) % 360


def is_anomalous(deviation_deg: float | None) -> bool:
    """Whether a signal arrives too far from the bearing. Rounding lets the limit itself pass."""
    return deviation_deg is not None and round(abs(deviation_deg), 6) > MAX_DEVIATION_DEG
