"""A running post's state. It is kept in memory, so that it can be told when the disk has failed."""

from collections.abc import Mapping
from dataclasses import dataclass

from core.model.levels import Scale
from core.model.monitoring import Event, WatchedChannel
from core.model.setup import READING_S

READING_LATE_S = 15
"""A post that has taken no reading for so long is not measuring."""
_LONGEST_ROUND_S = 50 * READING_S


def round_speaks_for_s(channels: int) -> float:
    """For how long after its start a round is current, at a post that goes round so many channels."""
    return (channels + 1) * _LONGEST_ROUND_S


@dataclass(frozen=True, kw_only=True)
class Health:
    """How a post is doing. None means that there is no such sensor, or nothing to tell."""

    post: str
    software: str
    time: str
    time_source: str
    uptime_s: float
    readings: int  # taken since the start
    reading_age_s: float | None
    receiver_fault: str | None
    gnss_fix: bool | None
    temperature_c: float | None
    under_voltage: bool | None
    calibration_expires: str | None
    storage_fault: str | None
    waiting_writes: int
    used_bytes: int | None
    budget_bytes: float | None
    free_bytes: int | None
    mqtt_fault: str | None
    mqtt_unsent: int | None
    watches: tuple[WatchedChannel, ...]
    scales: Mapping[float, Scale]  # of each channel's levels, by its frequency, once the receiver is open
    alarms: tuple[Event, ...]
    recent_rounds: frozenset[str]  # the UUIDs of those that still speak for their channels
    notes: tuple[str, ...]

    @property
    def time_without_reading_s(self) -> float:
        """The time since the last reading or, with none, since the start."""
        return self.uptime_s if self.reading_age_s is None else self.reading_age_s
