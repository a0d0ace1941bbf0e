"""A post at one moment: each channel's latest round, the alarms, and its health."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from core.model.health import Health
from core.model.monitoring import Event, EventKind, Retention, Round, WatchedChannel
from core.model.percentiles import DAY_S, MINUTE_S, Percentiles
from core.model.times import time_after
from storage import history
from storage.database import DamagedError, StorageError, open_store
from storage.readings import Store
from web.exports.json_values import health_values, json_value, round_values

_EVENTS_SHOWN = 5


class RunningPost(Protocol):
    """A post that is measuring."""

    def health(self) -> Health: ...

    def doubt(self) -> None:
        """Have the database inspected for damage."""


@dataclass(frozen=True)
class ChannelState:
    """`current` is False if the round is too old to speak for the channel, or no post is running."""

    watch: WatchedChannel
    round: Round | None
    current: bool
    day: Percentiles | None


@dataclass(frozen=True)
class Overview:
    """Only the health is known if the database cannot be read."""

    health: Health | None
    channels: list[ChannelState]
    alarms: list[Event]
    events: list[Event]
    error: str | None = None

    def as_json(self) -> dict[str, Any]:
        health = health_values(self.health) if self.health else None
        channels = [
            {
                **vars(one.watch),
                "current": one.current,
                "round": one.round and round_values(one.round),
                "day": one.day,
            }
            for one in self.channels
        ]
        alarms = health.pop("alarms") if health else self.alarms
        document = {"health": health, "alarms": alarms, "channels": channels}
        return {key: json_value(value) for key, value in document.items()}


def read_overview(db: Path, running: RunningPost | None) -> Overview:
    health = running.health() if running else None
    try:
        with open_store(db) as store, store.atomic():
            lasting = history.events_where(store, "end IS NULL AND kind != ?", [EventKind.GAP])
            return Overview(
                health,
                [_state(store, watch, health) for watch in history.watches(store)],
                list(health.alarms) if health else lasting,
                history.events(store, _EVENTS_SHOWN),
            )
    except StorageError as error:
        report_damage(error, running)
        return Overview(health, [], list(health.alarms) if health else [], [], str(error))


def report_damage(error: StorageError, running: RunningPost | None) -> None:
    if running and isinstance(error, DamagedError):
        running.doubt()


def _state(store: Store, watch: WatchedChannel, health: Health | None) -> ChannelState:
    if not (found := history.rounds(store, watch.id, 2)):
        return ChannelState(watch, None, False, None)
    recent = [one for one in found if health and one.uuid in health.recent_rounds]
    # A round under way is shown only until there is a whole one.
    whole = [one for one in (recent or found) if one.raw is not Retention.OPEN and not one.fault]
    shown = (whole or found)[0]
    current = shown in recent and not (health and health.receiver_fault)
    until = health.time if health and watch.active else time_after(found[0].time, 2 * MINUTE_S)
    return ChannelState(
        watch, shown, current, history.figures(store, watch.id, time_after(until, -DAY_S), until)
    )
