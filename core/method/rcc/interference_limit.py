"""Whether a limit applies to an interferer, and whether its field in a zone is over it (RCC method, 10.3)."""

from collections.abc import Sequence
from math import inf, log10
from statistics import median

from core.method.estimators.identity import share_a_channel
from core.method.protection.case import SAME_CHANNEL_MHZ
from core.method.rcc.interference import ge06_limit_dbuvm, power_less_db, power_sum_db
from core.method.rcc.leakage import leak_warnings, leaks_into, on_same_channel, was_always_alone
from core.method.rcc.series import least_field_dbuvm, place_results, series_fields
from core.method.rcc.verdicts import PLACES_PER_ZONE
from core.model.campaign_results import InterfererSeries, LimitBasis, Series, counted_visits
from core.model.transmitter import Transmitter
from core.model.warnings import MethodWarning, WarningCode


def limit_exceeded(measured_dbuvm: float, at_least_dbuvm: float, limit_dbuvm: float) -> bool | None:
    """Whether an interferer is over its limit; None if the wanted signal or noise could account for it."""
    if measured_dbuvm <= limit_dbuvm:
        return False
    if at_least_dbuvm > limit_dbuvm:
        return True
    return None


def limit_basis(interferer: Transmitter, wanted: Sequence[Transmitter], *, watched: bool) -> LimitBasis:
    """Why a limit applies to an interferer, or why none does.

    GE06's limit is a co-channel one, so it needs a protected channel for the interferer to be on.
    """
    if interferer.limit_dbuvm is not None:
        return LimitBasis.STATED
    if interferer.tuning.tv_band is None:
        return LimitBasis.OUTSIDE_BANDS
    if any(abs(other.freq_hz - interferer.freq_hz) <= 1e6 * SAME_CHANNEL_MHZ for other in wanted):
        return LimitBasis.CO_CHANNEL
    if watched:
        return LimitBasis.WATCHED
    if not wanted:  # it was declared for no other reason than to protect its channel
        return LimitBasis.NO_WANTED
    if any(share_a_channel(other, interferer) for other in wanted):
        return LimitBasis.OVERLAP
    return LimitBasis.OTHER_CHANNEL


def judge_interferer(series: Series, wanted: Sequence[Series], *, watched: bool = False) -> InterfererSeries:
    """Hold an interferer's median field against the limit that applies to it, if one does."""
    interferer = series.transmitter
    basis = limit_basis(interferer, [other.transmitter for other in wanted], watched=watched)
    limit_dbuvm = _limit_dbuvm(interferer, basis)
    leak_dbuvm, warnings = _leak_from_wanted(series, on_same_channel(series, wanted))
    least_fields_dbuvm = _least_own_fields_dbuvm(series, leak_dbuvm)

    overlap_hz = None
    if basis is LimitBasis.OVERLAP:  # only the power inside the wanted channel is certain to count
        overlap_hz = max(_overlap_hz(interferer, other.transmitter) for other in wanted)
        share_db = 10 * log10(overlap_hz / interferer.width_hz)
        least_fields_dbuvm = [e_dbuvm + share_db for e_dbuvm in least_fields_dbuvm]

    exceeded = margin_db = places_above = places_maybe_above = share_above_percent = None
    if series.e_dbuvm is not None and limit_dbuvm is not None:
        exceeded = limit_exceeded(series.e_dbuvm, median(least_fields_dbuvm), limit_dbuvm)
        margin_db = limit_dbuvm - series.e_dbuvm
        places_above = sum(e_dbuvm > limit_dbuvm for e_dbuvm in least_fields_dbuvm)
        places_maybe_above = _places_reading_above(series, limit_dbuvm) - places_above
        if exceeded is not None:
            share_above_percent = 100 * places_above / len(least_fields_dbuvm)

    return InterfererSeries(
        **series_fields(series, warnings),
        limit_basis=basis,
        limit_dbuvm=limit_dbuvm,
        overlap_hz=overlap_hz,
        exceeded=exceeded,
        margin_db=margin_db,
        places_above=places_above,
        places_maybe_above=places_maybe_above,
        share_above_percent=share_above_percent,
        missing=max(0, PLACES_PER_ZONE - series.counted),
    )


def _limit_dbuvm(interferer: Transmitter, basis: LimitBasis) -> float | None:
    if basis is LimitBasis.STATED:
        return interferer.limit_dbuvm
    if basis is LimitBasis.OTHER_CHANNEL:
        return None
    return ge06_limit_dbuvm(interferer.tuning)


def _overlap_hz(first: Transmitter, second: Transmitter) -> float:
    """The width that two channels have in common, where neither holds the other. Negative if none."""
    return (first.width_hz + second.width_hz) / 2 - abs(first.freq_hz - second.freq_hz)


def _places_reading_above(series: Series, limit_dbuvm: float) -> int:
    """How many counted places read over the limit, whatever was the cause."""
    results = place_results(counted_visits(series.entries))
    return sum(result.e_dbuvm is not None and result.e_dbuvm > limit_dbuvm for result in results)


def _leak_from_wanted(series: Series, wanted: Sequence[Series]) -> tuple[float, list[MethodWarning]]:
    """The most that the wanted transmitters on the channel may have added, with the warnings about it."""
    leaks = leaks_into(series, wanted)
    if wanted and not leaks and not was_always_alone(series):
        # None of them was measured, so they could account for any field.
        return inf, [MethodWarning(WarningCode.SHARED_UNMEASURED, {"name": wanted[0].transmitter.name})]
    return power_sum_db(e_dbuvm for _, e_dbuvm in leaks), leak_warnings(series, wanted)


def _least_own_fields_dbuvm(series: Series, leak_dbuvm: float) -> list[float]:
    """The least that the interferer itself can have given at each counted place."""
    fields_dbuvm = []
    for checked in counted_visits(series.entries):
        e_dbuvm = least_field_dbuvm(checked)
        if e_dbuvm is not None:
            fields_dbuvm.append(e_dbuvm if checked.is_alone else power_less_db(e_dbuvm, leak_dbuvm))
    return fields_dbuvm
