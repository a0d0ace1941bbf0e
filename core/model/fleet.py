"""Every post as head office sees it: what is stored of each, and the state that this comes to."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from core.model.acknowledgement import Acknowledgements
from core.model.contact import Contact
from core.model.monitoring import Event


class LastRound(NamedTuple):
    """As much of a channel's last round as a post's state depends on."""

    freq_hz: float
    channel: int | None
    time: str
    is_calibrated: bool
    calibration_expires: str | None
    demo: bool


@dataclass(frozen=True, kw_only=True)
class KnownPost:
    """What a database holds of one post."""

    uuid: str | None
    """That of its first series. None while a hub has had only its health."""
    name: str
    contact: Contact | None
    """None if no hub has heard it."""
    last_rounds: tuple[LastRound, ...] = ()
    """Of the channels that its latest series watches."""
    alarms: tuple[Event, ...] = ()
    """Those that are not known to have ended."""

    @property
    def earlier_uuids(self) -> tuple[str, ...]:
        """Those that it had before its database was replaced."""
        return self.contact.earlier_post_uuids if self.contact else ()


class PostLink(StrEnum):
    """Whether a post's messages arrive."""

    ONLINE = "online"
    OFFLINE = "offline"
    UNKNOWN = "unknown"  # no hub is listening
    MERGED = "merged"  # no hub has ever heard it
    RETIRED = "retired"  # an engineer has said that it is out of service


class PostState(StrEnum):
    """A post in one word. The worst comes first."""

    ALARM = "alarm"
    OFFLINE = "offline"
    NOT_MEASURING = "not_measuring"
    ACKNOWLEDGED = "acknowledged"
    UNCALIBRATED = "uncalibrated"
    ATTENTION = "attention"
    UNKNOWN = "unknown"
    MERGED = "merged"
    OK = "ok"
    RETIRED = "retired"

    @property
    def colour(self) -> str:
        if self in (PostState.ALARM, PostState.OFFLINE):
            return "bad"
        if self in (PostState.UNKNOWN, PostState.MERGED, PostState.RETIRED):
            return "idle"
        return "ok" if self is PostState.OK else "warn"


class Shortfall(StrEnum):
    """What keeps a post from being in order, apart from its alarms and its link."""

    RECEIVER = "receiver"
    NO_READINGS = "no_readings"
    STORAGE = "storage"
    GNSS = "gnss"
    NO_HEALTH = "no_health"
    OLD_HEALTH = "old_health"
    NO_ROUNDS = "no_rounds"
    UNCALIBRATED = "uncalibrated"
    CALIBRATION_EXPIRED = "calibration_expired"
    SHARED_NAME = "shared_name"
    SET_ASIDE = "set_aside"


@dataclass(frozen=True, kw_only=True)
class PostStanding:
    """One post, judged."""

    post: KnownPost
    link: PostLink
    state: PostState
    alarms: tuple[Event, ...] = ()
    """The gravest first, without each "No verdict" that only the lack of a calibration raises."""
    urgent_alarms: tuple[Event, ...] = ()
    """Those that nobody has acknowledged, but for the notice that a calibration will expire."""
    shortfalls: tuple[Shortfall, ...] = ()
    last_seen: str | None
    """When a hub last heard it or, if none has, the time of its last record."""
    calibration_expires: str | None = None


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Every post at one moment, the worst first."""

    time: str
    is_listening: bool
    """Whether a hub is taking the messages of the posts."""
    posts: tuple[PostStanding, ...]
    acknowledgements: Acknowledgements
    set_aside_messages: int


class KeyChange(NamedTuple):
    """Set-aside messages that came under a post's name with another key than its own, or with none."""

    post: str
    fingerprint: str | None
    known_fingerprint: str | None
    messages: int
    first_time: str
    last_time: str
    last_id: int
