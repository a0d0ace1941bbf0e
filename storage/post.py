"""The records of an unattended post."""

from dataclasses import dataclass, field
from enum import StrEnum
from uuid import uuid4

from storage.records import PlaceResult, Setup
from storage.signals import Signals


class Role(StrEnum):
    """What a post expects on a channel."""

    WANTED = "wanted"
    INTERFERER = "interferer"
    QUIET = "quiet"


class Raw(StrEnum):
    """What becomes of a round's readings when the disk budget is spent."""

    OPEN = "open"
    PLAIN = "plain"
    EVENT = "event"
    KEPT = "kept"
    THINNED = "thinned"


class Kind(StrEnum):
    """What happened. All but the last three are alarms."""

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

    @property
    def label(self) -> str:
        return _LABELS.get(self) or self.replace("_", " ").capitalize()


_TRANSMITTER_ALARMS = (Kind.UNKNOWN_IDENTITY, Kind.SHOULDERS, Kind.FREQUENCY)
SIGNAL_ALARMS = (Kind.INTERFERENCE, Kind.UNDER_EMED, Kind.SIGNAL_LOST, Kind.NEW_SIGNAL, *_TRANSMITTER_ALARMS)
POST_ALARMS = (Kind.RECEIVER, Kind.GNSS, Kind.DISK, Kind.UNDER_VOLTAGE, Kind.TEMPERATURE, Kind.CALIBRATION)
ALARMS_OF = {
    Role.WANTED: (
        Kind.UNDER_EMED,
        Kind.SIGNAL_LOST,
        Kind.INTERFERENCE,
        *_TRANSMITTER_ALARMS,
        Kind.NO_VERDICT,
    ),
    Role.INTERFERER: (Kind.INTERFERENCE, *_TRANSMITTER_ALARMS, Kind.NO_VERDICT),
    Role.QUIET: (Kind.NEW_SIGNAL, Kind.NO_VERDICT),
}

_LABELS = {
    Kind.INTERFERENCE: "Interference over the limit",
    Kind.UNDER_EMED: "Wanted field under Emed",
    Kind.SHOULDERS: "Shoulders too high",
    Kind.FREQUENCY: "Frequency off",
    Kind.RECEIVER: "Receiver fault",
    Kind.GNSS: "No GNSS fix",
    Kind.DISK: "Disk fault",
    Kind.UNDER_VOLTAGE: "Under-voltage",
    Kind.TEMPERATURE: "Overheating",
    Kind.CALIBRATION: "Calibration expiry",
    Kind.DATABASE: "Database set aside",
}


class Cause(StrEnum):
    """Why there are no readings."""

    STOPPED = "stopped"
    POWER = "power"
    RECEIVER = "receiver"
    DISK = "disk"
    SLOW = "slow"


@dataclass(frozen=True, kw_only=True)
class Watch:
    """One channel of one post."""

    id: int = 0
    post: str = ""
    freq_hz: float
    width_hz: float
    channel: int | None
    role: Role
    transmitter: str | None = None
    active: bool = True

    @property
    def label(self) -> str:
        frequency = f"{self.freq_hz / 1e6:.9g}\u00a0MHz"
        return f"Channel {self.channel}, {frequency}" if self.channel else frequency


@dataclass(frozen=True, kw_only=True)
class Round:
    """A post's 30 readings of one channel. It is stored as a place."""

    id: int
    uuid: str
    watch_id: int
    time: str
    limit_dbuvm: float | None
    exceeded: bool | None
    raw: Raw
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
    kind: Kind
    freq_hz: float | None = None
    start: str
    end: str | None = None
    time_source: str
    cause: Cause | None = None
    """Of a gap; or why an alarm ended without having cleared."""
    value: float | None = None
    threshold: float | None = None
    detail: str
    evidence: str | None = None
    """The stem of a SigMF recording in the database's evidence folder."""
    reportable: bool = False
    signals: Signals | None = None

    @property
    def title(self) -> str:
        return f"{self.kind.label} on {self.freq_hz / 1e6:.9g}\u00a0MHz" if self.freq_hz else self.kind.label
