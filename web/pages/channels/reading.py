"""Reading one channel at every post, in steps as fine as their number allows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.method.estimators.post_comparison import PostComparison, compare_posts
from core.model.channel_fields import USUAL_DAYS, ChannelAtPost
from core.model.percentiles import DAY_S, HOUR_S, MINUTE_S
from core.model.times import floor_time, time_after
from storage.channel_fields import channel_at_posts, field_grid
from storage.history import SPANS, History, HistorySpan
from storage.readings import Store
from storage.watched import post_names
from web.pages.history import TimeWindow

# The finer first. Posts come to a channel at different minutes, so a step must hold a turn of each.
STEPS_OF_SPANS = {
    "hour": [HistorySpan(12, 5 * MINUTE_S, MINUTE_S)],
    "4hours": [HistorySpan(24, 10 * MINUTE_S, MINUTE_S), HistorySpan(4, HOUR_S, HOUR_S)],
    "day": [SPANS["day"], HistorySpan(24, HOUR_S, HOUR_S)],
    "3days": [SPANS["3days"]],
    "week": [SPANS["week"], HistorySpan(7, DAY_S, DAY_S)],
    "month": [SPANS["month"], HistorySpan(30, DAY_S, DAY_S)],
    "3months": [SPANS["3months"]],
}
_MOST_SUMMARIES_READ = 36_000
_MOST_SUMMARIES_ADDED = 18_000
_USUAL_SPAN = HistorySpan(USUAL_DAYS, DAY_S, DAY_S)


@dataclass(frozen=True)
class ChannelAcrossPosts:
    """What the page and the JSON show. `past` is only the axis of time."""

    past: History
    latest: str
    """The time of the channel's latest readings, at any post."""
    comparison: PostComparison | None
    names: dict[str, str]
    """Of every post that has watched the channel, by its UUID. The next two are UUIDs too."""
    without_field: list[str]
    rehearsals: list[str]
    """Left out, because other posts measure real signals."""


def read_channel(store: Store, freq_hz: float, window: TimeWindow, now: str) -> ChannelAcrossPosts:
    every = channel_at_posts(store, freq_hz, now)
    watched = [each for each in every if not each.demo] or every
    latest = max((each.last_minute for each in watched if each.last_minute), default=now)
    span = _finest_steps(window.span, len(watched))
    end = time_after(floor_time(window.until or latest, span.step_s), span.step_s)
    past = History(span, time_after(end, -span.length_s), end, {})
    comparison = _compare(store, watched, past)

    compared = {each.post_uuid for each in comparison.watched} if comparison else set()
    real = {each.post_uuid for each in watched}
    all_names = post_names(store)
    names = {each.post_uuid: all_names[each.post_uuid] for each in every}
    without_field = [uuid for uuid in names if uuid in real and uuid not in compared]
    rehearsals = [uuid for uuid in names if uuid not in real]
    return ChannelAcrossPosts(past, latest, comparison, names, without_field, rehearsals)


def _finest_steps(span_name: str, series_count: int) -> HistorySpan:
    *finer, coarsest = STEPS_OF_SPANS[span_name]
    for span in finer:
        most = _MOST_SUMMARIES_READ if span.step_s == span.summary_s else _MOST_SUMMARIES_ADDED
        if series_count * span.length_s / span.summary_s <= most:
            return span
    return coarsest


def _compare(store: Store, watched: Sequence[ChannelAtPost], past: History) -> PostComparison | None:
    grid = field_grid(store, watched, past.span, past.start)
    with_field = np.flatnonzero(~np.isnan(grid.e_dbuvm).all(axis=1)).tolist()
    if not with_field:
        return None
    compared = [watched[row] for row in with_field]
    first_day = time_after(floor_time(past.start, DAY_S), -_USUAL_SPAN.length_s)
    return compare_posts(
        compared, grid.of_rows(with_field), field_grid(store, compared, _USUAL_SPAN, first_day)
    )
