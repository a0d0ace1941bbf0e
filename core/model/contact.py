"""What a hub knows of the posts that it hears, apart from their rounds and events."""

from dataclasses import dataclass
from enum import StrEnum

from core.model.monitoring import Event
from core.model.times import epoch_s

SILENCE_S = 200  # a post tells its health each minute, so three have been missed by then


@dataclass(frozen=True, kw_only=True)
class ReportedHealth:
    """A post's last message about itself. None means that there is no such sensor, or nothing to tell."""

    time: str
    """By the post's own clock."""
    time_source: str | None = None
    software: str | None = None
    uptime_s: float | None = None
    reading_age_s: float | None = None
    receiver_fault: str | None = None
    gnss_fix: bool | None = None
    temperature_c: float | None = None
    under_voltage: bool | None = None
    calibration_expires: str | None = None
    storage_fault: str | None = None
    used_bytes: float | None = None
    budget_bytes: float | None = None
    free_bytes: float | None = None
    mqtt_unsent: int | None = None
    alarms: tuple[Event, ...] = ()
    """They are told here even when the post's disk has failed, and its events cannot be sent."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Contact:
    """The posts of one name, which share a topic and a key. Nearly always that is one post."""

    name: str
    fingerprint: str | None
    """Of the key that was first seen. None if its messages are unsigned, as they are before 0.7.0."""
    last_seen: str | None
    """When its last message arrived, by the hub's clock."""
    link_up: bool | None
    """What the broker last said of its connection. That is not signed, and can be stale."""
    link_time: str | None
    health: ReportedHealth | None
    post_uuids: tuple[str, ...]
    """Those that send under this name. Empty until a message has told one."""
    earlier_post_uuids: tuple[str, ...]
    """Those that it had before its database was replaced. Their open alarms will never end."""
    missing_messages: int
    set_aside_messages: int
    retired: bool = False
    """Somebody has said that it is out of service. That holds until it is heard again."""

    def is_online(self, now: str) -> bool:
        signs_of_life = [time for time in (self.last_seen, self.link_time) if time]
        if self.link_up is False or not signs_of_life:
            return False
        return epoch_s(now) - epoch_s(max(signs_of_life)) < SILENCE_S


class Rejection(StrEnum):
    """Why a message was set aside."""

    MALFORMED = "malformed"
    ALTERED = "altered"  # its signature does not fit its content
    OTHER_KEY = "other_key"
    UNSIGNED = "unsigned"  # from a post that has signed before
    OTHER_POST = "other_post"  # it tells of a series, a round or an event of another post


@dataclass(frozen=True, kw_only=True)
class SetAsideMessage:
    """A message that a hub did not take. Nothing of it has entered any figure."""

    id: int = 0
    time: str
    topic: str
    post: str | None
    cause: Rejection
    detail: str
    fingerprint: str | None = None
    """Of the key that signed it, if the signature fits."""
    payload: bytes
