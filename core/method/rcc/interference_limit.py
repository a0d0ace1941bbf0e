"""Whether an interferer's field in a zone is over its limit (RCC method, 10.3)."""

from collections.abc import Sequence
from math import inf
from statistics import median

from core.method.rcc.interference import ge06_limit_dbuvm, power_less_db, power_sum_db
from core.method.rcc.leakage import leak_warnings, leaks_into, on_same_channel, was_always_alone
from core.method.rcc.series import least_field_dbuvm, series_fields
from core.method.rcc.verdicts import PLACES_PER_ZONE
from core.model.campaign_results import InterfererSeries, Series, counted_visits
from core.model.warnings import MethodWarning, WarningCode


def limit_exceeded(measured_dbuvm: float, at_least_dbuvm: float, limit_dbuvm: float) -> bool | None:
    """Whether an interferer is over its limit; None if the wanted signal or noise could account for it."""
    if measured_dbuvm <= limit_dbuvm:
        return False
    if at_least_dbuvm > limit_dbuvm:
        return True
    return None


def judge_interferer(series: Series, wanted: Sequence[Series]) -> InterfererSeries:
    """Hold an interferer's median field against the limit that was agreed, or else against GE06's."""
    limit_dbuvm = series.transmitter.limit_dbuvm
    if limit_dbuvm is None:
        limit_dbuvm = ge06_limit_dbuvm(series.transmitter.tuning)
    leak_dbuvm, warnings = _leak_from_wanted(series, on_same_channel(series, wanted))

    exceeded = margin_db = share_above_percent = None
    if series.e_dbuvm is not None and limit_dbuvm is not None:
        least_fields_dbuvm = _least_own_fields_dbuvm(series, leak_dbuvm)
        exceeded = limit_exceeded(series.e_dbuvm, median(least_fields_dbuvm), limit_dbuvm)
        margin_db = limit_dbuvm - series.e_dbuvm
        if exceeded is not None:
            places_above = sum(e_dbuvm > limit_dbuvm for e_dbuvm in least_fields_dbuvm)
            share_above_percent = 100 * places_above / len(least_fields_dbuvm)

    return InterfererSeries(
        **series_fields(series, warnings),
        limit_dbuvm=limit_dbuvm,
        exceeded=exceeded,
        margin_db=margin_db,
        share_above_percent=share_above_percent,
        missing=max(0, PLACES_PER_ZONE - series.counted),
    )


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
