"""Verdicts on places and zones (9.2, 10.1 to 10.3)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import inf, isfinite
from statistics import median

from core.method.rcc.co_channel import with_own_fields, without_other_stations
from core.method.rcc.field import MAX_UNCERTAINTY_DB, channel_type, normalised_dbuvm
from core.method.rcc.reading import required_cn
from core.method.tables.carrier_to_noise import CarrierToNoise
from core.model.flags import HARMLESS_FLAGS, Flag, shows_level
from core.model.reading import Reading, is_valid
from core.model.results import Coverage, PlaceResult, Served, ZoneResult
from core.model.setup import Setup
from core.model.signal import Signals

READINGS_PER_PLACE = 30
PLACES_PER_ZONE = 10

_MOST_MADE_UP = 15


def readings_needed(readings: Sequence[Reading]) -> int:
    """How many a place will have in all. A few invalid ones are made up for, so that it gets its verdict."""
    invalid = len(readings) - sum(map(is_valid, readings))
    return (
        READINGS_PER_PLACE + invalid if invalid <= _MOST_MADE_UP else max(READINGS_PER_PLACE, len(readings))
    )


def is_finished(readings: Sequence[Reading]) -> bool:
    return len(readings) >= readings_needed(readings)


def judge_place(readings: Sequence[Reading], setup: Setup, signals: Signals | None = None) -> PlaceResult:
    """Take the medians of the valid readings, less any other station's share, and hold them against Emed."""
    if signals:
        heard = (one.e_dbuvm for one in readings if is_valid(one) and Flag.NO_SIGNAL not in one.flags)
        signals = with_own_fields(signals, known_median(heard))
        readings = without_other_stations(readings, setup, signals)
    valid = [reading for reading in readings if is_valid(reading)]
    # With nothing valid there is no verdict, but whatever was measured is still worth showing.
    shown = valid or readings
    silent = sum(Flag.NO_SIGNAL in reading.flags for reading in shown)
    u_dbuv = known_median(reading.u_dbuv for reading in shown)
    sigma_sp_db = known_median(reading.sigma_sp_db for reading in shown)
    e_norm_dbuvm = ranked_median([reading.e_norm_dbuvm for reading in valid])
    verdict, margin_db, reason = _coverage(readings, valid, setup, e_norm_dbuvm)
    return PlaceResult(
        verdict=verdict,
        reason=reason,
        complete=sum(Flag.SHORT not in reading.flags for reading in valid) >= READINGS_PER_PLACE,
        valid_readings=len(valid),
        level_dbfs=known_median(reading.level_dbfs for reading in shown if shows_level(reading.flags)),
        u_dbuv=u_dbuv,
        e_dbuvm=known_median(reading.e_dbuvm for reading in shown),
        sigma_sp_db=sigma_sp_db,
        channel_type=None if sigma_sp_db is None else channel_type(sigma_sp_db),
        e_norm_dbuvm=e_norm_dbuvm,
        margin_db=margin_db,
        upper_bound=u_dbuv is not None and 2 * silent >= len(shown),
        signals=signals,
    )


def judge_zone(places: Sequence[PlaceResult]) -> ZoneResult:
    """Decide by the majority of the places that are complete and decided."""
    counted = [place for place in places if place.complete and place.verdict is not Coverage.UNDECIDED]
    covered = sum(place.verdict is Coverage.COVERED for place in counted)
    not_covered = len(counted) - covered
    verdict = Served.UNDECIDED
    if (missing := PLACES_PER_ZONE - len(counted)) > 0:
        reason = f"{len(counted)} of the {PLACES_PER_ZONE} valid places needed; measure {missing} more."
    elif covered == not_covered:
        reason = f"A tie, {covered} to {not_covered}; measure one more place."
    else:
        verdict = Served.SERVED if covered > not_covered else Served.NOT_SERVED
        reason = f"{covered} of {len(counted)} places are covered."
    return ZoneResult(
        verdict=verdict,
        reason=reason,
        covered=covered,
        not_covered=not_covered,
        uncounted=len(places) - len(counted),
        e_norm_dbuvm=ranked_median([place.e_norm_dbuvm for place in counted]),
    )


def _coverage(
    readings: Sequence[Reading], valid: Sequence[Reading], setup: Setup, e_norm_dbuvm: float | None
) -> tuple[Coverage, float | None, str]:
    """The verdict, the margin over Emed, and the reason."""
    required = required_cn(setup)
    if not valid:
        return Coverage.UNDECIDED, None, _why_none_is_valid(readings)
    if setup.interferer:
        return Coverage.UNDECIDED, None, "An interferer is held against a limit, and has no Emed."
    if required is None:
        return Coverage.UNDECIDED, None, "No mode was given, so there is no Emed. Give one, or auto."
    if setup.emed_dbuvm is None:
        return Coverage.UNDECIDED, None, "The frequency is outside the TV bands, so it has no Emed."
    if (setup.uncertainty_db or 0) > MAX_UNCERTAINTY_DB:
        reason = f"The uncertainty, {setup.uncertainty_db:.2f} dB, is over the method's limit of 3 dB."
        return Coverage.UNDECIDED, None, reason
    if e_norm_dbuvm is not None and e_norm_dbuvm >= setup.emed_dbuvm:
        return Coverage.COVERED, e_norm_dbuvm - setup.emed_dbuvm, "The median Enorm reaches Emed."
    best_dbuvm = median(_best_case_dbuvm(reading, required) for reading in valid)
    if best_dbuvm >= setup.emed_dbuvm:
        reason = "Readings found no broadcast, but the noise is high enough to hide one that reaches Emed."
        return Coverage.UNDECIDED, None, reason
    if e_norm_dbuvm is None:
        reason = "No broadcast was found, and one hidden in the noise would be under Emed."
        return Coverage.NOT_COVERED, best_dbuvm - setup.emed_dbuvm, reason
    return Coverage.NOT_COVERED, e_norm_dbuvm - setup.emed_dbuvm, "The median Enorm is under Emed."


def _best_case_dbuvm(reading: Reading, required: CarrierToNoise) -> float:
    """Enorm or, with no broadcast found, the most it could be: the bound with a flat spectrum's credit."""
    if reading.e_norm_dbuvm is not None:
        return reading.e_norm_dbuvm
    return inf if reading.e_dbuvm is None else normalised_dbuvm(reading.e_dbuvm, 0, required)


def _why_none_is_valid(readings: Sequence[Reading]) -> str:
    counts = Counter(flag for reading in readings for flag in reading.flags if flag not in HARMLESS_FLAGS)
    if not counts:
        return "There are no readings."
    return f"No reading is valid. {max(Flag, key=counts.__getitem__).meaning}"


def known_median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None


def ranked_median(values: Sequence[float | None]) -> float | None:
    """A median in which a field too weak to find ranks lowest. Leaving it out would flatter the rest."""
    middle = median([-inf if value is None else value for value in values] or [-inf])
    return middle if isfinite(middle) else None
