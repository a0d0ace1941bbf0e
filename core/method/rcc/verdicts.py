"""Verdicts on places and zones (RCC method, 9.2 and 10.1 to 10.3)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import inf, isfinite
from statistics import median

from core.method.rcc.co_channel import with_own_fields, without_other_stations
from core.method.rcc.field import MAX_UNCERTAINTY_DB, best_case_normalised_dbuvm, channel_type
from core.method.rcc.reading import required_cn
from core.method.rcc.uncertainty import is_too_uncertain
from core.method.tables.carrier_to_noise import CarrierToNoise
from core.model.flags import HARMLESS_FLAGS, Flag, shows_level
from core.model.message import Message
from core.model.reading import Reading, is_valid
from core.model.results import Coverage, PlaceResult, Served, ZoneResult
from core.model.setup import Setup
from core.model.signal import Signals

READINGS_PER_PLACE = 30  # 9.2
PLACES_PER_ZONE = 10  # 8.3

_MAX_REPLACED_READINGS = 15


def readings_needed(readings: Sequence[Reading]) -> int:
    """How many readings a place will have in all. A few invalid ones are replaced, to get a verdict."""
    invalid = sum(not is_valid(reading) for reading in readings)
    if invalid > _MAX_REPLACED_READINGS:
        return max(READINGS_PER_PLACE, len(readings))
    return READINGS_PER_PLACE + invalid


def is_finished(readings: Sequence[Reading]) -> bool:
    return len(readings) >= readings_needed(readings)


def judge_place(readings: Sequence[Reading], setup: Setup, signals: Signals | None = None) -> PlaceResult:
    """Take the medians of the valid readings (9.2), less any other station's share, and judge them (10.1)."""
    if signals:
        signals = with_own_fields(signals, _broadcast_field_dbuvm(readings))
        readings = without_other_stations(readings, setup, signals)
    valid = [reading for reading in readings if is_valid(reading)]
    e_norm_dbuvm = ranked_median([reading.e_norm_dbuvm for reading in valid])
    if valid:
        verdict, margin_db, reason = _coverage(valid, setup, e_norm_dbuvm)
    else:
        verdict, margin_db, reason = Coverage.UNDECIDED, None, _why_none_is_valid(readings)

    # With nothing valid there is no verdict, but whatever was measured is still worth showing.
    shown = valid or readings
    u_dbuv = known_median(reading.u_dbuv for reading in shown)
    e_dbuvm = known_median(reading.e_dbuvm for reading in shown)
    has_level = u_dbuv is not None or e_dbuvm is not None
    sigma_sp_db = known_median(reading.sigma_sp_db for reading in shown)
    without_broadcast = sum(Flag.NO_SIGNAL in reading.flags for reading in shown)
    return PlaceResult(
        verdict=verdict,
        reason=reason,
        complete=_is_complete(valid, setup),
        valid_readings=len(valid),
        level_dbfs=known_median(reading.level_dbfs for reading in shown if shows_level(reading.flags)),
        u_dbuv=u_dbuv,
        e_dbuvm=e_dbuvm,
        sigma_sp_db=sigma_sp_db,
        channel_type=None if sigma_sp_db is None else channel_type(sigma_sp_db),
        e_norm_dbuvm=e_norm_dbuvm,
        margin_db=margin_db,
        upper_bound=has_level and without_broadcast >= len(shown) / 2,
        signals=signals,
    )


def judge_zone(places: Sequence[PlaceResult]) -> ZoneResult:
    """Judge a zone by its complete and decided places (10.2), and take the median of their Enorm (10.3)."""
    counted = [place for place in places if place.complete and place.verdict is not Coverage.UNDECIDED]
    covered = sum(place.verdict is Coverage.COVERED for place in counted)
    not_covered = len(counted) - covered
    verdict, reason = _majority(covered, not_covered)
    return ZoneResult(
        verdict=verdict,
        reason=reason,
        covered=covered,
        not_covered=not_covered,
        uncounted=len(places) - len(counted),
        e_norm_dbuvm=ranked_median([place.e_norm_dbuvm for place in counted]),
    )


def _is_complete(valid: Sequence[Reading], setup: Setup) -> bool:
    """Whether a place has enough readings of full length (9.2). A table's one reading holds their medians."""
    if setup.from_table:
        return bool(valid)
    return sum(Flag.SHORT not in reading.flags for reading in valid) >= READINGS_PER_PLACE


def _majority(covered: int, not_covered: int) -> tuple[Served, Message]:
    """A zone's verdict, and the reason. Too few places or a tie leave it undecided."""
    counted = covered + not_covered
    if counted < PLACES_PER_ZONE:
        missing = PLACES_PER_ZONE - counted
        reason = Message("verdict.too_few_places", counted=counted, needed=PLACES_PER_ZONE, missing=missing)
        return Served.UNDECIDED, reason
    if covered == not_covered:
        return Served.UNDECIDED, Message("verdict.tie", covered=covered, not_covered=not_covered)
    verdict = Served.SERVED if covered > not_covered else Served.NOT_SERVED
    return verdict, Message("verdict.majority", covered=covered, counted=counted)


def _coverage(
    valid: Sequence[Reading], setup: Setup, e_norm_dbuvm: float | None
) -> tuple[Coverage, float | None, Message]:
    """A place's verdict, its margin over Emed, and the reason."""
    required = required_cn(setup)
    if setup.interferer:
        return Coverage.UNDECIDED, None, Message("verdict.interferer_has_no_emed")
    if required is None:
        return Coverage.UNDECIDED, None, Message("verdict.no_mode")
    if setup.emed_dbuvm is None:
        return Coverage.UNDECIDED, None, Message("verdict.outside_tv_bands")
    if is_too_uncertain(setup):
        reason = Message(
            "verdict.too_uncertain", uncertainty_db=setup.uncertainty_db, limit_db=MAX_UNCERTAINTY_DB
        )
        return Coverage.UNDECIDED, None, reason

    if e_norm_dbuvm is not None and e_norm_dbuvm >= setup.emed_dbuvm:
        return Coverage.COVERED, e_norm_dbuvm - setup.emed_dbuvm, Message("verdict.reaches_emed")

    # A place is not covered only if it stays under Emed whatever the noise may have hidden.
    best_case_dbuvm = median(_best_case_dbuvm(reading, required) for reading in valid)
    if best_case_dbuvm >= setup.emed_dbuvm:
        return Coverage.UNDECIDED, None, Message("verdict.noise_may_hide_broadcast")
    if e_norm_dbuvm is None:
        return Coverage.NOT_COVERED, best_case_dbuvm - setup.emed_dbuvm, Message("verdict.no_broadcast")
    return Coverage.NOT_COVERED, e_norm_dbuvm - setup.emed_dbuvm, Message("verdict.under_emed")


def _best_case_dbuvm(reading: Reading, required: CarrierToNoise) -> float:
    """A reading's Enorm or, with no broadcast found, the most that it could be."""
    if reading.e_norm_dbuvm is not None:
        return reading.e_norm_dbuvm
    if reading.e_dbuvm is None:
        return inf
    return best_case_normalised_dbuvm(reading.e_dbuvm, required)


def _broadcast_field_dbuvm(readings: Sequence[Reading]) -> float | None:
    """The median E of the valid readings that found a broadcast."""
    return known_median(
        reading.e_dbuvm for reading in readings if is_valid(reading) and Flag.NO_SIGNAL not in reading.flags
    )


def _why_none_is_valid(readings: Sequence[Reading]) -> Message:
    """Name the commonest fault or, of several, the first in the order of `Flag`."""
    if not readings:
        return Message("verdict.no_readings")
    faults = Counter[Flag]()
    for reading in readings:
        faults.update(flag for flag in reading.flags if flag not in HARMLESS_FLAGS)
    commonest = max(Flag, key=lambda flag: faults[flag])
    return Message("verdict.no_valid_reading", meaning=commonest.meaning)


def known_median(values: Iterable[float | None]) -> float | None:
    """The median of the values that are known. Of an even count, it is the mean of the middle two."""
    known = [value for value in values if value is not None]
    return median(known) if known else None


def ranked_median(values: Sequence[float | None]) -> float | None:
    """A median in which a field too weak to find ranks lowest. Leaving it out would flatter the rest."""
    if not values:
        return None
    middle = median([-inf if value is None else value for value in values])
    return middle if isfinite(middle) else None
