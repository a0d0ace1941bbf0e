"""Telling a change at all posts from a change at one.

Posts stand at different distances, so their fields do not compare. Their rises over their own usual fields
do. A lift in propagation moves the median of the rises, and a change at one post departs from that median.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from core.model.channel_fields import ChannelAtPost, FieldGrid

LEAST_POSTS = 3
"""Of two posts, neither can be called the one that differs."""

_NOTABLE_DB = 3  # it only orders the posts, and judges none

_Levels = NDArray[np.float64]


@dataclass(frozen=True)
class Bounded:
    """Levels or their differences, each with the least and the most that it can be. NaN is not known.

    Where no broadcast was found, `db` is the level of what was in the channel, and only a bound.
    """

    db: _Levels
    least_db: _Levels
    most_db: _Levels

    @classmethod
    def of(cls, levels_db: _Levels, is_bound: NDArray[np.bool_]) -> Bounded:
        return cls(levels_db, np.where(is_bound, -np.inf, levels_db), levels_db)

    @property
    def may_be_lower(self) -> NDArray[np.bool_]:
        return self.least_db < self.db

    @property
    def may_be_higher(self) -> NDArray[np.bool_]:
        return self.most_db > self.db

    @property
    def is_unknown(self) -> NDArray[np.bool_]:
        return self.may_be_lower & self.may_be_higher

    def zero_where(self, is_zero: NDArray[np.bool_]) -> Bounded:
        return Bounded(*(np.where(is_zero, 0.0, each) for each in (self.db, self.least_db, self.most_db)))

    def __getitem__(self, index: int | tuple[slice, None]) -> Bounded:
        return Bounded(self.db[index], self.least_db[index], self.most_db[index])

    def __sub__(self, other: Bounded) -> Bounded:
        with np.errstate(invalid="ignore"):  # one overload less another is not known
            return Bounded(self.db - other.db, self.least_db - other.most_db, self.most_db - other.least_db)


@dataclass(frozen=True, kw_only=True)
class PostComparison:
    """One channel at many posts. Arrays have a row for each of `watched`, and a column for each step."""

    watched: Sequence[ChannelAtPost]
    grid: FieldGrid
    field: Bounded
    usual: Bounded
    usual_days: NDArray[np.int64]
    """How many earlier days each usual field rests on. With none, it is the median of the steps."""
    rise: Bounded
    median_rise: Bounded
    """A post that finds no broadcast, as usual, counts in it as no rise."""
    posts_in_step: NDArray[np.int64]
    departure: Bounded
    """The rise less the median rise. It is the rise itself in a step that has no median."""

    @property
    def has_median(self) -> NDArray[np.bool_]:
        return self.posts_in_step >= LEAST_POSTS

    def departure_sizes_db(self) -> _Levels:
        """How much each step stands out. An overload does so most, and a gap, at -1, least."""
        sizes_db: _Levels = np.fmax(self._above_db(), self._below_db())
        sizes_db[np.isposinf(self.field.db)] = np.inf
        sizes_db[np.isnan(self.field.db)] = -1
        return sizes_db

    def excesses_db(self) -> _Levels:
        """By how much each series' highest step was over its limit. An upper bound is over no limit."""
        limits_dbuvm = np.array([each.limit_dbuvm for each in self.watched], float)
        measured_dbuvm = np.where(np.isfinite(self.field.least_db), self.field.db, np.nan)
        excesses_db: _Levels = np.fmax.reduce(measured_dbuvm, axis=1) - limits_dbuvm
        return excesses_db

    def count_posts(self, is_counted: NDArray[np.bool_]) -> int:
        """How many posts have a series among these rows."""
        return len({self.watched[row].post_uuid for row in np.flatnonzero(is_counted).tolist()})

    def ranking(self) -> list[int]:
        """The rows, those that stand out first.

        The ways to stand out take turns, so that many lost signals or overloads cannot bury one excess.
        Being over the limit is one of them, since a steady excess has no rise to show.
        """
        ways = [
            _highest_first(self._above_db().max(axis=1), over=_NOTABLE_DB),
            _highest_first(self._below_db().max(axis=1), over=_NOTABLE_DB),
            _highest_first(self.excesses_db(), over=0),
            _highest_first(np.isposinf(self.field.db).mean(axis=1), over=0),
        ]
        in_turn = [row for turn in zip_longest(*ways) for row in turn if row is not None]
        every_row = _highest_first(self.departure_sizes_db().max(axis=1), over=-np.inf)
        return list(dict.fromkeys([*in_turn, *every_row]))

    def _above_db(self) -> _Levels:
        """How far each step is above the median. A bound is no sign of a rise."""
        return _positive_part(np.where(self.field.may_be_lower, 0, self.departure.db))

    def _below_db(self) -> _Levels:
        """How far each step is below the median. Nothing can be seen to fall from a bound."""
        return _positive_part(np.where(self.usual.may_be_lower[:, None], 0, -self.departure.db))


def compare_posts(
    watched: Sequence[ChannelAtPost], grid: FieldGrid, days_before: FieldGrid
) -> PostComparison:
    """A post's series must follow one another in `watched`, the latest last."""
    field = Bounded.of(grid.e_dbuvm, grid.is_bound)
    usual, usual_days = _usual_fields(grid, days_before)
    rise = field - usual[:, None]
    seen_rise = rise.zero_where(rise.is_unknown)  # no broadcast, as usual
    counts = _counts_for_post(watched, ~np.isnan(rise.db))
    posts_in_step = counts.sum(axis=0)
    has_median = posts_in_step >= LEAST_POSTS
    median_rise = _median(seen_rise, counts & has_median, axis=0)
    return PostComparison(
        watched=watched,
        grid=grid,
        field=field,
        usual=usual,
        usual_days=usual_days,
        rise=rise,
        median_rise=median_rise,
        posts_in_step=posts_in_step,
        departure=seen_rise - median_rise.zero_where(~has_median),
    )


def _positive_part(levels_db: _Levels) -> _Levels:
    return np.where(np.isfinite(levels_db) & (levels_db > 0), levels_db, 0)


def _highest_first(scores: _Levels, over: float) -> list[int]:
    rows = np.flatnonzero(scores > over)
    return list(rows[np.argsort(-scores[rows], kind="stable")].tolist())


def _usual_fields(grid: FieldGrid, days_before: FieldGrid) -> tuple[Bounded, NDArray[np.int64]]:
    """The median of the earlier days' medians or, for a series that has none, of its steps."""
    has_day = np.isfinite(days_before.e_dbuvm)
    day_counts = has_day.sum(axis=1)
    has_step = np.isfinite(grid.e_dbuvm) & (day_counts == 0)[:, None]
    levels_db = np.hstack([days_before.e_dbuvm, grid.e_dbuvm])
    levels = Bounded.of(levels_db, np.hstack([days_before.is_bound, grid.is_bound]))
    return _median(levels, np.hstack([has_day, has_step]), axis=1), day_counts


def _counts_for_post(watched: Sequence[ChannelAtPost], is_known: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A post that begins a series within a step counts once in that step."""
    counts = is_known.copy()
    taken: dict[str, NDArray[np.bool_]] = {}
    for row in reversed(range(len(watched))):
        post_uuid = watched[row].post_uuid
        if post_uuid in taken:
            counts[row] &= ~taken[post_uuid]
            taken[post_uuid] = taken[post_uuid] | is_known[row]
        else:
            taken[post_uuid] = is_known[row]
    return counts


def _median(levels: Bounded, counts: NDArray[np.bool_], axis: int) -> Bounded:
    """The median of those that count. Of two middle ones it is the lower, so it is always one of them."""
    middle = np.expand_dims(np.maximum(counts.sum(axis=axis) - 1, 0) // 2, axis)

    def median_of(levels_db: _Levels) -> _Levels:
        nans_last = np.sort(np.where(counts, levels_db, np.nan), axis=axis)
        return np.take_along_axis(nans_last, middle, axis).squeeze(axis)

    return Bounded(median_of(levels.db), median_of(levels.least_db), median_of(levels.most_db))
