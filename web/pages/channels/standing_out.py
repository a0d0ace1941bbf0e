"""Which posts the page draws and lists, and what it says of each."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from core.method.estimators.post_comparison import Bounded, PostComparison
from core.model.channel_fields import ChannelAtPost
from core.model.message import Message
from web.comparison_charts import PostLine, level_words
from web.pages.channels.reading import ChannelAcrossPosts

_MOST_DRAWN = 6  # as many as channels.css has colours
_MOST_CHOSEN = 2  # series of the chosen post, which leaves a line for each way to stand out
_MOST_LISTED = 20


@dataclass(frozen=True, kw_only=True)
class ListedSeries:
    """A row of the page's table."""

    watched: ChannelAtPost
    name: str
    line: PostLine | None
    usual: Message | None
    has_earlier_days: bool
    highest: Message | None
    is_over_limit: bool
    departure: Message | None
    departure_time: str


@dataclass(frozen=True)
class HighestMedian:
    """The step in which the posts rose most together."""

    rise: Message | None
    time: str
    posts: int


def listed_series(
    channel: ChannelAcrossPosts, comparison: PostComparison, chosen_post: str | None
) -> list[ListedSeries]:
    """Those that stand out most. The first are drawn, and so are the chosen post's."""
    ranking = comparison.ranking()
    chosen = [row for row in ranking if comparison.watched[row].post_uuid == chosen_post][:_MOST_CHOSEN]
    others = [row for row in ranking if row not in chosen]
    drawn = sorted([*chosen, *others][:_MOST_DRAWN], key=ranking.index)
    listed = [*drawn, *(row for row in ranking if row not in drawn)][:_MOST_LISTED]

    sizes_db, excesses_db = comparison.departure_sizes_db(), comparison.excesses_db()
    if comparison.has_median.any():  # the table then states departures from it, and no plain rise
        sizes_db[:, ~comparison.has_median] = -1
    series_counts = Counter(each.post_uuid for each in comparison.watched)
    found = []
    for number, row in enumerate(listed, 1):
        watched = comparison.watched[row]
        name = channel.names[watched.post_uuid]
        if series_counts[watched.post_uuid] > 1:
            name = _series_name(name, watched, comparison)
        furthest_step = int(sizes_db[row].argmax())
        departure = level_words(comparison.departure[row], furthest_step, is_signed=True)
        found.append(
            ListedSeries(
                watched=watched,
                name=name,
                line=PostLine(row, number, name) if row in drawn else None,
                usual=level_words(comparison.usual, row),
                has_earlier_days=bool(comparison.usual_days[row]),
                highest=_highest(comparison.field[row]),
                is_over_limit=bool(excesses_db[row] > 0),
                departure=departure if sizes_db[row, furthest_step] >= 0 else None,
                departure_time=channel.past.time_of(furthest_step),
            )
        )
    return found


def highest_median(channel: ChannelAcrossPosts, comparison: PostComparison) -> HighestMedian | None:
    median = comparison.median_rise
    known_db = np.where(median.may_be_lower, np.nan, median.db)
    if np.isnan(known_db).all():
        return None
    step = int(np.nanargmax(known_db))
    rise = level_words(median, step, is_signed=True)
    return HighestMedian(rise, channel.past.time_of(step), int(comparison.posts_in_step[step]))


def _highest(field: Bounded) -> Message | None:
    return level_words(field, int(np.nanargmax(field.db)))


def _series_name(post: str, watched: ChannelAtPost, comparison: PostComparison) -> Message:
    of_post = [each for each in comparison.watched if each.post_uuid == watched.post_uuid]
    return Message("comparison.series", post=post, number=of_post.index(watched) + 1, count=len(of_post))
