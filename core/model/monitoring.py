"""The records of an unattended post."""

from dataclasses import dataclass, field
from enum import StrEnum
from uuid import uuid4

from core.model.channel import Channel
from core.model.message import Message
from core.model.results import PlaceResult
from core.model.setup import Setup
from core.model.signal import Signals


class ChannelRole(StrEnum):
    """What a post expects on a channel."""

    WANTED = "wanted"
    INTERFERER = "interferer"
    QUIET = "quiet"


class Retention(StrEnum):
    """What becomes of a round's readings when the disk budget is spent."""

    OPEN = "open"
    PLAIN = "plain"
    EVENT = "event"
    KEPT = "kept"
    THINNED = "thinned"


class EventKind(StrEnum):
    """What happened. All but the last four are alarms."""

    INTERFERENCE = "interference"
    UNDER_EMED = "under_emed"
    SIGNAL_LOST = "signal_lost"
    NEW_SIGNAL = "new_signal"
    UNKNOWN_IDENTITY = "unknown_identity"
    SHOULDERS = "shoulders"
    FREQUENCY = "frequency"
    NO_VERDICT = "no_verdict"
    RECEIVER = "receiver"
    GNSS = "gnss"
    DISK = "disk"
    UNDER_VOLTAGE = "under_voltage"
    TEMPERATURE = "temperature"
    CALIBRATION = "calibration"
    GAP = "gap"
    CLOCK_STEP = "clock_step"
    DATABASE = "database"
    SERIES = "series"

    @property
    def label(self) -> Message:
        return Message(f"event.{self}_label")


INSTANT_EVENTS = (EventKind.CLOCK_STEP, EventKind.DATABASE, EventKind.SERIES)
_TRANSMITTER_ALARMS = (EventKind.UNKNOWN_IDENTITY, EventKind.SHOULDERS, EventKind.FREQUENCY)
_FIELD_ALARMS = (EventKind.INTERFERENCE, EventKind.UNDER_EMED, EventKind.SIGNAL_LOST, EventKind.NEW_SIGNAL)
_SERVICE_ALARMS = (EventKind.UNDER_EMED, EventKind.SIGNAL_LOST, EventKind.INTERFERENCE)
SIGNAL_ALARMS = (*_FIELD_ALARMS, *_TRANSMITTER_ALARMS)
_BOARD_ALARMS = (EventKind.DISK, EventKind.UNDER_VOLTAGE, EventKind.TEMPERATURE)
POST_ALARMS = (EventKind.RECEIVER, EventKind.GNSS, *_BOARD_ALARMS, EventKind.CALIBRATION)
ALARMS_BY_ROLE = {
    ChannelRole.WANTED: (*_SERVICE_ALARMS, *_TRANSMITTER_ALARMS, EventKind.NO_VERDICT),
    ChannelRole.INTERFERER: (EventKind.INTERFERENCE, *_TRANSMITTER_ALARMS, EventKind.NO_VERDICT),
    ChannelRole.QUIET: (EventKind.NEW_SIGNAL, EventKind.NO_VERDICT),
}


class GapCause(StrEnum):
    """Why there are no readings, or why an alarm was cut short."""

    STOPPED = "stopped"
    POWER = "power"
    RECEIVER = "receiver"
    DISK = "disk"
    SLOW = "slow"
    SERIES = "series"  # only of an alarm: a new series began


class Pause(StrEnum):
    """What a post is stopped for. Its gap has the cause `stopped`, and this as its detail."""

    SETTINGS = "settings"
    SCAN = "scan"
    CALIBRATION = "calibration"
    CHECK = "check"
    RESTORE = "restore"
    SHUTDOWN = "shutdown"

    @property
    def detail(self) -> Message:
        return Message(f"pause.{self}")


@dataclass(frozen=True, kw_only=True)
class WatchedChannel:
    """One channel of one post."""

    id: int = 0
    post: str = ""
    freq_hz: float
    width_hz: float
    channel: int | None
    role: ChannelRole
    transmitter: str | None = None
    active: bool = True
    series: str = ""  # the UUID of its series

    @property
    def tuning(self) -> Channel:
        return Channel(self.freq_hz, self.width_hz)

    @property
    def label(self) -> Message:
        return channel_label(self.channel, self.freq_hz)


def channel_label(channel: int | None, freq_hz: float) -> Message:
    if channel:
        return Message("event.channel", channel=channel, freq_mhz=freq_hz / 1e6)
    return Message("event.frequency", freq_mhz=freq_hz / 1e6)


@dataclass(frozen=True, kw_only=True)
class Round:
    """A post's readings of one channel, as many as a place needs. It is stored as a place."""

    id: int
    uuid: str
    watch_id: int
    time: str
    limit_dbuvm: float | None
    exceeded: bool | None
    raw: Retention
    fault: str | None
    shoulder_db: float | None
    shoulder_is_bound: bool
    setup: Setup
    result: PlaceResult


@dataclass(frozen=True, kw_only=True)
class Event:
    """An alarm, a gap, or something that took no time. It has no end while it lasts."""

    uuid: str = field(default_factory=lambda: str(uuid4()))
    post: str = ""
    kind: EventKind
    freq_hz: float | None = None
    start: str
    end: str | None = None
    time_source: str
    cause: GapCause | None = None  # the cause of a gap, or why an alarm ended without having cleared
    value: float | None = None
    threshold: float | None = None
    detail: str
    evidence: str | None = None  # the stem of a SigMF recording in the database's evidence folder
    reportable: bool = False
    signals: Signals | None = None

    @property
    def title(self) -> Message:
        if self.freq_hz:
            return Message("event.title", kind=self.kind.label, freq_mhz=self.freq_hz / 1e6)
        return self.kind.label
