"""A post at one moment: each channel's latest round, the alarms, and its health."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from core.method.estimators.level_summaries import shown_level, shown_spectrum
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
from storage.database import DamagedError, StorageError, open_store
from storage.post_series import all_series
from storage.readings import Store
from web.charts import Chart, spectrum_chart
from web.exports.json_values import health_values, json_value, round_values

_EVENTS_SHOWN = 5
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
    """False if the round is too old to speak for the channel, or no post is running."""
    day: Percentiles | None
    latest: LatestReading | None = None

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

    def series_of(self, watch: WatchedChannel) -> PostSeries:
        return next(series for series in self.series if series.uuid == watch.series)

    def as_json(self) -> dict[str, Any]:
        health = health_values(self.health) if self.health else None
        channels = [channel.as_json() for channel in self.channels]
        alarms = health.pop("alarms") if health else self.alarms
        series = [_series_values(series, watches) for series, watches in self.series.items()]
        document = {"health": health, "alarms": alarms, "channels": channels, "series": series}
        return {key: json_value(value) for key, value in document.items()}


def read_overview(db: Path, post: RunningPost | None) -> Overview:
    health = post.health() if post else None
    try:
        with open_store(db) as store, store.atomic():
            stored_alarms = history.active_alarms(store)
            watches = history.watches(store)
            series = _watches_by_series(store, watches)
            ended = {earlier.uuid for earlier in series if earlier.ended}
            latest_watches = [watch for watch in watches if watch.series not in ended]
            channels = [_channel_state(store, watch, health) for watch in latest_watches]
            alarms = list(health.alarms) if health else stored_alarms
            return Overview(health, channels, alarms, history.events(store, _EVENTS_SHOWN), series=series)
    except StorageError as error:
        report_damage(error, post)
        return Overview(health, [], list(health.alarms) if health else [], [], error.message)


def report_damage(error: StorageError, post: RunningPost | None) -> None:
    if post and isinstance(error, DamagedError):
        post.request_damage_check()


def _watches_by_series(store: Store, watches: list[WatchedChannel]) -> dict[PostSeries, list[WatchedChannel]]:
    by_uuid = defaultdict[str, list[WatchedChannel]](list)
    for watch in watches:
        by_uuid[watch.series].append(watch)
    return {series: by_uuid[series.uuid] for series in all_series(store)}


def _series_values(series: PostSeries, watches: list[WatchedChannel]) -> dict[str, Any]:
    values = {name: getattr(series, name) for name in ("uuid", "post", "started", "ended", "installation")}
    return values | {"channels": watches}


def _channel_state(store: Store, watch: WatchedChannel, health: Health | None) -> ChannelState:
    latest = history.rounds(store, watch.id, 2)
    if not latest:
        return ChannelState(watch, None, False, None)
    recent = [round_ for round_ in latest if health and round_.uuid in health.recent_rounds]
    # A round under way is shown only until there is a whole one.
    whole = [round_ for round_ in recent or latest if round_.raw is not Retention.OPEN and not round_.fault]
    shown = whole[0] if whole else latest[0]
    current = [] if health and health.receiver_fault else recent
    until = health.time if health and watch.active else time_after(latest[0].time, 2 * MINUTE_S)
    day = history.percentiles(store, watch.id, time_after(until, -DAY_S), until)
    last = None
    if readings := store.readings(latest[0].id, last=1):  # they may have been thinned
        last = LatestReading(readings[0], latest[0].setup, latest[0] in current)
    return ChannelState(watch, shown, shown in current, day, last)
