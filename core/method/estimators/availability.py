"""For how much of a month a post measured, from the starts of its rounds and from its gaps.

Readings are not used, since they may have been thinned, and a hub has none.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf
from typing import Literal, NamedTuple

from core.model.monitoring import GapCause
from core.model.monthly import Availability, GapTotal

LONGEST_ROUND_S = 115
"""A round lasts 60 s, or 90 s if it makes up for invalid readings. In 120 s there is room for a lost one."""

_LONGEST_RESTART_S = 55  # from the end of a gap to the first reading; there is no room for a lost round
_GAPS_INSIDE_A_ROUND = (GapCause.SLOW, GapCause.DISK)

_State = Literal["measured"] | GapCause


class RoundStart(NamedTuple):
    start_s: float
    least_length_s: float


class RecordedGap(NamedTuple):
    start_s: float
    end_s: float
    cause: GapCause


class _Spell(NamedTuple):
    start_s: float
    end_s: float
    state: _State


def availability(
    month_s: tuple[float, float],
    now_s: float,
    recorded_s: tuple[float, float],
    rounds: Sequence[RoundStart],
    gaps: Sequence[RecordedGap],
) -> Availability:
    """Divide a month. `recorded_s` runs from the post's first record to its last, in whatever months.

    >>> rounds = [RoundStart(start_s, 60) for start_s in (100, 160, 400, 700)]
    >>> shares = availability((0, 1000), 900, (100, 760), rounds, [RecordedGap(220, 400, GapCause.POWER)])
    >>> shares.measured_s, shares.gap_s, shares.unknown_s, shares.after_last_record_s
    (240, 180, 240, 140)
    """
    month_start_s, month_end_s = month_s
    until_s = _within(now_s, month_start_s, month_end_s)
    first_s = _within(recorded_s[0], month_start_s, until_s)
    last_s = _within(recorded_s[1], first_s, until_s)

    starts_s = sorted([*(round_.start_s for round_ in rounds), *(gap.start_s for gap in gaps)])
    spells = [*_measured(rounds, gaps, starts_s), *_interrupted(gaps, starts_s)]
    spent_s = _time_in_each_state(spells, first_s, last_s)
    counts = Counter(gap.cause for gap in gaps if gap.start_s < last_s and gap.end_s > first_s)
    totals = [
        GapTotal(cause=cause, count=counts[cause], duration_s=round(spent_s[cause], 3))
        for cause in GapCause
        if counts[cause] and spent_s[cause]
    ]
    measured_s = round(spent_s["measured"], 3)
    known_s = measured_s + sum(total.duration_s for total in totals)
    return Availability(
        measured_s=measured_s,
        gaps=tuple(totals),
        unknown_s=round(last_s - first_s - known_s) if last_s - first_s > known_s else 0,
        before_first_record_s=round(first_s - month_start_s, 3),
        after_last_record_s=round(until_s - last_s, 3),
        future_s=round(month_end_s - until_s, 3),
    )


def _measured(
    rounds: Sequence[RoundStart], gaps: Sequence[RecordedGap], starts_s: Sequence[float]
) -> Iterator[_Spell]:
    """A round lasts until the next round or gap, unless that is so late that something may be missing."""
    resumed = [RoundStart(gap.end_s, 0) for gap in gaps if gap.cause in _GAPS_INSIDE_A_ROUND]
    since_s = until_s = -inf  # rounds that follow one another make one spell
    for start_s, least_length_s in sorted([*rounds, *resumed]):
        if start_s > until_s:
            yield _Spell(since_s, until_s, "measured")
            since_s = start_s
        next_s = _next_after(start_s, starts_s)
        until_s = max(until_s, next_s if next_s - start_s <= LONGEST_ROUND_S else start_s + least_length_s)
    yield _Spell(since_s, until_s, "measured")


def _interrupted(gaps: Sequence[RecordedGap], starts_s: Sequence[float]) -> Iterator[_Spell]:
    """A gap takes in the seconds in which the post opens its receiver again."""
    for start_s, end_s, cause in gaps:
        next_s = _next_after(max(start_s, end_s - 0.001), starts_s)
        yield _Spell(start_s, next_s if next_s - end_s <= _LONGEST_RESTART_S else end_s, cause)


def _time_in_each_state(spells: Sequence[_Spell], first_s: float, last_s: float) -> dict[_State, float]:
    """Spells overlap after a step of the clock, or a restored backup. Each second counts only once."""
    changes: list[tuple[float, int, _State]] = []
    for start_s, end_s, state in spells:
        changes.append((_within(start_s, first_s, last_s), 1, state))
        changes.append((_within(end_s, first_s, last_s), -1, state))
    by_rank: list[_State] = ["measured", *GapCause]
    spent_s: dict[_State, float] = dict.fromkeys(by_rank, 0)
    under_way = dict.fromkeys(by_rank, 0)
    since_s = first_s
    for time_s, change, state in sorted(changes):
        if time_s > since_s and (shown := next((state for state in by_rank if under_way[state]), None)):
            spent_s[shown] += time_s - since_s
        under_way[state] += change
        since_s = time_s
    return spent_s


def _next_after(time_s: float, starts_s: Sequence[float]) -> float:
    index = bisect_right(starts_s, time_s)
    return starts_s[index] if index < len(starts_s) else inf


def _within(time_s: float, earliest_s: float, latest_s: float) -> float:
    return min(max(time_s, earliest_s), latest_s)
