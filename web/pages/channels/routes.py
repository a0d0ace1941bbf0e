"""The page of one channel across all posts, and its JSON."""

from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, render_template, request

from core.method.estimators.post_comparison import LEAST_POSTS, PostComparison
from core.model.channel_fields import USUAL_DAYS
from core.model.message import Message
from core.model.times import epoch_s, iso_time
from core.text import post_wording
from storage.database import open_store
from storage.readings import Store
from storage.watched import WatchedFrequency, post_of_series, watched_frequencies
from web.app import PageLink
from web.comparison_charts import fields_chart, limits_of, rise_chart
from web.pages.channels.reading import STEPS_OF_SPANS, ChannelAcrossPosts, read_channel
from web.pages.channels.standing_out import highest_median, listed_series
from web.pages.channels.values import channel_values
from web.pages.history import TimeWindow, moves
from web.pages.holdings import holds
from web.pages.query import frequency_hz, megahertz_text, query_until


def channels_tab(db: Path) -> PageLink:
    holds_posts = partial(holds, db, Store.holds_posts)
    return PageLink("channels.page", Message("comparison.tab"), always=False, icon="scan", when=holds_posts)


def channel_routes(db: Path) -> Blueprint:
    routes = Blueprint("channels", __name__)

    @routes.get("/channels")
    def page() -> str:
        window = _asked_window()
        with open_store(db) as store, store.atomic():
            frequencies = watched_frequencies(store)
            frequency = _asked_frequency(frequencies)
            if frequency is None:
                return render_template("channels/none.html")
            channel = read_channel(store, frequency.freq_hz, window, _now())
            chosen_post = post_of_series(store, request.args.get("post", ""))
        return render_template(
            "channels/page.html",
            frequencies={megahertz_text(each.freq_hz): each for each in frequencies},
            freq_mhz=megahertz_text(frequency.freq_hz),
            channel=channel,
            chosen_post=chosen_post,
            window=window,
            moves=moves(window, channel.past, channel.latest, list(STEPS_OF_SPANS)),
            now_s=epoch_s(channel.latest),
            post_wording=post_wording,
            **(_drawn(channel, channel.comparison, chosen_post) if channel.comparison else {}),
        )

    @routes.get("/api/channels")
    def channels_json() -> Any:
        with open_store(db) as store:
            return {"channels": [vars(each) for each in watched_frequencies(store)]}

    @routes.get("/api/channel")
    def channel_json() -> Any:
        window = _asked_window()
        with open_store(db) as store, store.atomic():
            frequency = _asked_frequency(watched_frequencies(store)) or abort(404)
            channel = read_channel(store, frequency.freq_hz, window, _now())
        return {"freq_hz": frequency.freq_hz, "channel": frequency.channel} | channel_values(channel)

    return routes


def _drawn(
    channel: ChannelAcrossPosts, comparison: PostComparison, chosen_post: str | None
) -> dict[str, Any]:
    listed = listed_series(channel, comparison, chosen_post)
    lines = [series.line for series in listed if series.line]
    return {
        "comparison": comparison,
        "listed": listed,
        "lines": lines,
        "highest_median": highest_median(channel, comparison),
        "rises": rise_chart(channel.past, comparison, lines),
        "fields": fields_chart(channel.past, comparison, lines),
        "limits": limits_of(comparison, lines),
        "over_limit": comparison.count_posts(comparison.excesses_db() > 0),
        "post_count": len({each.post_uuid for each in comparison.watched}),
        "usual_days": USUAL_DAYS,
        "least_posts": LEAST_POSTS,
    }


def _asked_window() -> TimeWindow:
    span = request.args.get("span", "day")
    if span not in STEPS_OF_SPANS:
        abort(400, Message("comparison.bad_span", spans=list(STEPS_OF_SPANS)))
    return TimeWindow(span, query_until())


def _asked_frequency(frequencies: list[WatchedFrequency]) -> WatchedFrequency | None:
    """With none asked for, the one that most posts watch."""
    if "freq_mhz" not in request.args:
        return max(frequencies, key=lambda each: each.posts, default=None)
    freq_hz = frequency_hz(request.args["freq_mhz"])
    asked = (each for each in frequencies if abs(each.freq_hz - freq_hz) <= 0.5)
    return next(asked, None) or abort(404, Message("comparison.not_watched"))


def _now() -> str:
    return iso_time(datetime.now(UTC))
