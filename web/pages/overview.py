"""A post at one moment: each channel's latest round, the alarms, and its health."""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from core.method.estimators.level_summaries import shown_level, shown_spectrum
from core.model.acknowledgement import Acknowledgements
from core.model.flags import Flag
from core.model.health import Health
from core.model.installation import PostSeries
from core.model.levels import Level, Scale
from core.model.monitoring import Event, Retention, Round, WatchedChannel
from core.model.percentiles import DAY_S, MINUTE_S, Percentiles, decimate_envelope
from core.model.reading import Reading
from core.model.setup import Setup
from core.model.times import time_after
from storage import history
from storage.acknowledgements import acknowledgements_of
from storage.database import DamagedError, StorageError, open_store
from storage.events import active_alarms, newest_events
from storage.fleet import is_of_a_hub, names_of_posts, watch_ids_of
from storage.post_series import all_series, series_of_watch
from storage.readings import Store
from web.charts import Chart, spectrum_chart
from web.exports.event_values import event_values
from web.exports.json_values import health_values, json_value, round_values

_EVENTS_SHOWN = 5
_MOST_POSTS_OF_A_HUB = 25
_FLAGS_TOLD = (Flag.OVERLOAD, Flag.NONLINEAR, Flag.PARTIAL, Flag.DROPPED_SAMPLES, Flag.OFF_SITE)


class RunningPost(Protocol):
    """A post that is measuring."""

    def health(self) -> Health: ...

    def request_damage_check(self) -> None:
        """Have the database inspected for damage."""


@dataclass(frozen=True)
class LatestReading:
    """A channel's last reading, with its level and spectrum on whatever scale it has."""

    reading: Reading
    setup: Setup
    current: bool

    @property
    def scale(self) -> Scale:
        return Scale.of(self.setup)

    @property
    def level(self) -> Level:
        return shown_level(self.reading, self.scale)

    @property
    def has_broadcast(self) -> bool:
        return Flag.NO_SIGNAL not in self.reading.flags

    @property
    def faults(self) -> list[Flag]:
        """The flags that spoil its level, or that say it may be of another site."""
        return [flag for flag in self.reading.flags if flag in _FLAGS_TOLD]

    def spectrum_chart(self) -> Chart | None:
        spectrum = shown_spectrum(self.reading, self.scale)
        return (
            spectrum_chart(decimate_envelope(spectrum), self.setup.freq_hz, self.scale) if spectrum else None
        )


@dataclass(frozen=True)
class ChannelState:
    """A channel's latest round and reading, and its percentiles over the last day."""

    watch: WatchedChannel
    round: Round | None
    current: bool
    """False if the round is too old to speak for the channel, or its post is not known to be running."""
    day: Percentiles | None
    latest: LatestReading | None = None

    @property
    def scale(self) -> Scale:
        """A round may have no readings: they may have been thinned, and a hub is sent none."""
        if self.latest:
            return self.latest.scale
        return Scale.of(self.round.setup) if self.round else Scale.FIELD

    def as_json(self) -> dict[str, Any]:
        latest = round_values(self.round) if self.round else None
        return {**vars(self.watch), "current": self.current, "round": latest, "day": self.day}


@dataclass(frozen=True)
class Overview:
    """What a post's first page shows. Only the health is known if the database cannot be read."""

    health: Health | None
    channels: list[ChannelState]
    alarms: list[Event]
    events: list[Event]
    error: str | None = None
    series: dict[PostSeries, list[WatchedChannel]] = field(default_factory=dict)
    """Every series with its channels, the latest first. Those that have ended are not among `channels`."""
    acknowledgements: Acknowledgements = field(default_factory=dict)
    posts_left_out: int = 0

    @property
    def last_round_time(self) -> str | None:
        return max((channel.round.time for channel in self.channels if channel.round), default=None)

    def series_of(self, watch: WatchedChannel) -> PostSeries:
        return next(series for series in self.series if series.uuid == watch.series)

    def as_json(self) -> dict[str, Any]:
        health = health_values(self.health) if self.health else None
        channels = [channel.as_json() for channel in self.channels]
        alarms = health.pop("alarms") if health else event_values(self.alarms, self.acknowledgements)
        series = [_series_values(series, watches) for series, watches in self.series.items()]
        document = {"health": health, "alarms": alarms, "channels": channels, "series": series}
        values = {key: json_value(value) for key, value in document.items()}
        return values | {"posts_left_out": self.posts_left_out}


def read_overview(db: Path, post: RunningPost | None, post_uuid: str | None = None) -> Overview:
    """With `post_uuid`, the channels and series are only that post's."""
    health = post.health() if post else None
    try:
        with open_store(db) as store, store.atomic():
            overview = _channels_and_series(store, health, post_uuid)
            alarms = list(health.alarms) if health else active_alarms(store)
            events = newest_events(store, _EVENTS_SHOWN)
            acknowledgements = acknowledgements_of(store, [*alarms, *events])
            return replace(overview, alarms=alarms, events=events, acknowledgements=acknowledgements)
    except StorageError as error:
        report_damage(error, post)
        return Overview(health, [], list(health.alarms) if health else [], [], error.message)


def stored_overview(store: Store, post_uuids: Sequence[str], current_hz: Container[float] = ()) -> Overview:
    """The channels and series of some posts. A hub knows which of the channels are current."""
    watches = [watch for id_ in watch_ids_of(store, post_uuids) for watch in history.watches(store, id_)]
    a_watch_of_each = {watch.series: watch for watch in watches}.values()
    series = [series_of_watch(store, watch.id) for watch in a_watch_of_each]
    series.sort(key=lambda each: each.started or "", reverse=True)
    return _overview_of(store, watches, series, None, current_hz)


def report_damage(error: StorageError, post: RunningPost | None) -> None:
    if post and isinstance(error, DamagedError):
        post.request_damage_check()


def _channels_and_series(store: Store, health: Health | None, post_uuid: str | None) -> Overview:
    if post_uuid and not health:
        return stored_overview(store, [post_uuid])
    if not health and is_of_a_hub(store):  # the channels of a thousand posts would take many seconds
        uuids = list(names_of_posts(store))
        if left_out := uuids[_MOST_POSTS_OF_A_HUB:]:
            overview = stored_overview(store, uuids[:_MOST_POSTS_OF_A_HUB])
            return replace(overview, posts_left_out=len(left_out))
    return _overview_of(store, history.watches(store), all_series(store), health)


def _overview_of(
    store: Store,
    watches: Sequence[WatchedChannel],
    series: Sequence[PostSeries],
    health: Health | None,
    current_hz: Container[float] = (),
) -> Overview:
    by_series = defaultdict[str, list[WatchedChannel]](list)
    for watch in watches:
        by_series[watch.series].append(watch)
    ended = {earlier.uuid for earlier in series if earlier.ended}
    channels = [
        _channel_state(store, watch, health, watch.active and watch.freq_hz in current_hz)
        for watch in watches
        if watch.series not in ended
    ]
    return Overview(health, channels, [], [], series={each: by_series[each.uuid] for each in series})


def _series_values(series: PostSeries, watches: list[WatchedChannel]) -> dict[str, Any]:
    values = {name: getattr(series, name) for name in ("uuid", "post", "started", "ended", "installation")}
    return values | {"channels": watches}


def _channel_state(
    store: Store, watch: WatchedChannel, health: Health | None, is_heard: bool
) -> ChannelState:
    """`is_heard` means that a hub has just had the channel's latest round."""
    latest = history.rounds(store, watch.id, 2)
    if not latest:
        return ChannelState(watch, None, False, None)
    recent = [round_ for round_ in latest if health and round_.uuid in health.recent_rounds]
    # A round under way is shown only until there is a whole one.
    whole = [round_ for round_ in recent or latest if round_.raw is not Retention.OPEN and not round_.fault]
    shown = whole[0] if whole else latest[0]
    current = [] if health and health.receiver_fault else recent
    if is_heard and latest[0].raw is not Retention.OPEN:
        current = latest[:1]
    until = health.time if health and watch.active else time_after(latest[0].time, 2 * MINUTE_S)
    day = history.percentiles(store, watch.id, time_after(until, -DAY_S), until)
    last = None
    if readings := store.readings(latest[0].id, last=1):  # they may have been thinned
        last = LatestReading(readings[0], latest[0].setup, latest[0] in current)
    return ChannelState(watch, shown, shown in current, day, last)
