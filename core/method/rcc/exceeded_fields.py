"""The field that a channel exceeded for 1, 10 and 50 % of the time, against its limit or its Emed."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, inf

from core.method.rcc.interference_limit import limit_exceeded
from core.model.monthly import ChannelFinding, ExceededLevel, NoLevel
from core.model.percentiles import PERCENTS, LevelHistogram

_HALF_A_BIN_DB = 0.05


def exceeded_levels(tally: LevelHistogram, overloaded: int) -> tuple[ExceededLevel, ...]:
    """The level for each share of the time. `overloaded` of the tally's readings rank above the rest."""
    readings = sum(count for _, count in tally.bins())
    levels = []
    for percent, (level_dbuvm, is_bound) in zip(PERCENTS, tally.exceeded(PERCENTS), strict=True):
        why_none = _why_none(percent * readings / 100, overloaded) if level_dbuvm is None else None
        levels.append(
            ExceededLevel(percent=percent, level_dbuvm=level_dbuvm, upper_bound=is_bound, why_none=why_none)
        )
    return tuple(levels)


def held_against(
    levels: Sequence[ExceededLevel], threshold_dbuvm: float, *, may_judge: bool
) -> tuple[ExceededLevel, ...]:
    """The same levels, each with its distance from a threshold, and its side of it if that can be said."""
    return tuple(_held_against(level, threshold_dbuvm, may_judge) for level in levels)


def limit_finding(e: Sequence[ExceededLevel]) -> ChannelFinding:
    """The largest share of the time for which the limit was exceeded."""
    if percents := [level.percent for level in e if level.is_over]:
        return ChannelFinding(f"over_{max(percents)}")
    is_decided = all(level.is_over is False for level in e)
    return ChannelFinding.WITHIN_LIMIT if is_decided else ChannelFinding.UNDECIDED


def emed_finding(e_norm: Sequence[ExceededLevel]) -> ChannelFinding:
    """Emed is a median, so it is the median of Enorm that decides."""
    (median,) = (level for level in e_norm if level.percent == 50)
    if median.why_none is NoLevel.NO_E_NORM:
        return ChannelFinding.NO_E_NORM
    if median.is_over is None:
        return ChannelFinding.UNDECIDED
    return ChannelFinding.REACHES_EMED if median.is_over else ChannelFinding.UNDER_EMED


def _why_none(rank: float, overloaded: int) -> NoLevel:
    if rank < 1:
        return NoLevel.FEW_READINGS
    return NoLevel.OVERLOADED if ceil(rank) <= overloaded else NoLevel.NO_E_NORM


def _held_against(level: ExceededLevel, threshold_dbuvm: float, may_judge: bool) -> ExceededLevel:
    level_dbuvm = level.level_dbuvm
    if level_dbuvm is None:
        return level
    over_db = round(level_dbuvm - threshold_dbuvm, 2)
    level = replace(level, over_threshold_db=over_db)
    if not may_judge or abs(over_db) < _HALF_A_BIN_DB:  # a tally does not tell on which side it was
        return level
    at_least_dbuvm = -inf if level.upper_bound else level_dbuvm
    return replace(level, is_over=limit_exceeded(level_dbuvm, at_least_dbuvm, threshold_dbuvm))
