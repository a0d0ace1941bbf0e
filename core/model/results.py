"""The results of a place and of a zone. None always means "not known"."""

from dataclasses import dataclass
from enum import StrEnum

from core.model.setup import Setup
from core.model.signal import Signals


class Coverage(StrEnum):
    """The verdict on a place."""

    COVERED = "covered"
    NOT_COVERED = "not_covered"
    UNDECIDED = "undecided"


class Served(StrEnum):
    """The verdict on a zone."""

    SERVED = "served"
    NOT_SERVED = "not_served"
    UNDECIDED = "undecided"


@dataclass(frozen=True, kw_only=True)
class PlaceResult:
    """The medians of a place's readings, and what they mean."""

    verdict: Coverage
    reason: str  # a `Message`, or its English once it has been stored
    complete: bool  # it has as many valid readings of full length as the method asks for
    valid_readings: int
    level_dbfs: float | None = None
    u_dbuv: float | None = None
    e_dbuvm: float | None = None
    sigma_sp_db: float | None = None
    channel_type: str | None = None
    e_norm_dbuvm: float | None = None
    margin_db: float | None = None  # Enorm less Emed
    upper_bound: bool = False  # no broadcast was found, so U, E and the margin can only be lower than stated
    signals: Signals | None = None  # who was on the air, if that was looked into


@dataclass(frozen=True, kw_only=True)
class ZoneResult:
    """A zone's verdict, and the counts of places behind it."""

    verdict: Served
    reason: str  # a `Message`, or its English once it has been stored
    covered: int
    not_covered: int
    uncounted: int
    e_norm_dbuvm: float | None


@dataclass(frozen=True, kw_only=True)
class Place:
    """A stored place."""

    id: int
    uuid: str = ""
    zone_id: int | None = None
    zone: str | None = None
    source: str
    fault: str | None = None  # why the measurement broke off, if it did
    setup: Setup
    result: PlaceResult


@dataclass(frozen=True, kw_only=True)
class Zone:
    """A stored zone: one name, on one channel, held against one Emed."""

    id: int
    name: str
    freq_hz: float
    mode: str | None
    emed_dbuvm: float | None
    campaign_id: int | None
    transmitter: str | None
    result: ZoneResult
