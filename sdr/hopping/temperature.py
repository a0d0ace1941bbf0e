"""How a receiver's gain follows its temperature, and what is allowed for where that is not known."""

from dataclasses import dataclass

from core.model.sweep import HeatAllowance

# Allowances, not measurements: a tuner's drift, and how far the field can be from the bench.
ALLOWED_DB_PER_C = 0.04
_UNKNOWN_C = 35.0


@dataclass(frozen=True, kw_only=True)
class HeatResponse:
    """The calibrated range of temperatures, and the gain's temperature coefficient."""

    coldest_c: float
    warmest_c: float
    db_per_c: float | None
    """None until one channel has runs at two temperatures."""

    def gain_db(self, temperature_c: float | None) -> float:
        """The gain over that in the middle of the calibrated temperatures."""
        if temperature_c is None or self.db_per_c is None:
            return 0.0
        return self.db_per_c * (temperature_c - (self.coldest_c + self.warmest_c) / 2)


def heat_allowance(known: HeatResponse | None, temperature_c: float | None) -> HeatAllowance:
    """The error to allow for temperature, which grows with the distance from what was calibrated.

    >>> known = HeatResponse(coldest_c=10, warmest_c=40, db_per_c=-0.03)
    >>> [heat_allowance(known, temperature_c).error_db for temperature_c in (30, 50, None)]
    [0.0, 0.4, 1.4]
    """
    if temperature_c is None:
        return _allowance(_UNKNOWN_C, "no_thermometer")
    if known is None:
        return _allowance(_UNKNOWN_C, "not_calibrated")
    if known.db_per_c is None:
        farthest_c = max(abs(temperature_c - known.coldest_c), abs(temperature_c - known.warmest_c))
        return _allowance(farthest_c, "outside_range")
    outside_c = max(0, known.coldest_c - temperature_c, temperature_c - known.warmest_c)
    return _allowance(outside_c, "outside_range")


def _allowance(degrees_c: float, cause: str) -> HeatAllowance:
    error_db = round(ALLOWED_DB_PER_C * degrees_c, 1)
    return HeatAllowance(error_db, cause if error_db else "within_range")
