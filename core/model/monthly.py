"""The figures of a monthly report. Months and times are in UTC."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from core.model.acknowledgement import Acknowledgement
from core.model.errors import InputError
from core.model.levels import Scale
from core.model.message import Message
from core.model.monitoring import ChannelRole, EventKind, GapCause
from core.model.percentiles import Percentiles
from core.model.position import Located


@dataclass(frozen=True, order=True)
class CalendarMonth:
    """A month of the calendar.

    >>> month = CalendarMonth.named("2026-12")
    >>> str(month), month.end
    ('2026-12', '2027-01-01T00:00:00.000Z')
    """

    year: int
    number: int

    @classmethod
    def named(cls, typed: str) -> Self:
        if not re.fullmatch(r"(19[7-9][0-9]|2[0-9]{3})-(0[1-9]|1[0-2])", typed):
            raise InputError(Message("monthly.not_a_month", text=typed[:40]))
        return cls.of(typed)

    @classmethod
    def of(cls, time: str) -> Self:
        return cls(int(time[:4]), int(time[5:7]))

    def __str__(self) -> str:
        return f"{self.year:04}-{self.number:02}"

    def shifted(self, months: int) -> CalendarMonth:
        year, index = divmod(12 * self.year + self.number - 1 + months, 12)
        return CalendarMonth(year, index + 1)

    @property
    def start(self) -> str:
        return f"{self}-01T00:00:00.000Z"

    @property
    def end(self) -> str:
        return self.shifted(1).start

    @property
    def label(self) -> Message:
        return Message(f"monthly.month_{self.number}", year=str(self.year))


@dataclass(frozen=True, kw_only=True)
class MonthChoice:
    """What a monthly report is asked for."""

    month: CalendarMonth | None = None
    """None is the latest that has a round."""
    post: str | None = None
    """A name or a UUID. None is all posts."""
    own_receiver_is_faulty: bool = False
    """The database's own post is running, and says so. Its open gap has then lasted until now."""


@dataclass(frozen=True, kw_only=True)
class GapTotal:
    cause: GapCause
    count: int
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class Availability:
    """How a post spent a month. The times add up to the month's length."""

    measured_s: float
    gaps: tuple[GapTotal, ...]
    unknown_s: float
    """There is no round, and no gap to say why."""
    before_first_record_s: float
    after_last_record_s: float
    future_s: float

    @property
    def gap_s(self) -> float:
        return sum(gap.duration_s for gap in self.gaps)

    @property
    def counted_s(self) -> float:
        return self.measured_s + self.gap_s + self.unknown_s

    @property
    def percent(self) -> float | None:
        """The measured share of the counted time. If some of that is not known, it may have been more."""
        return 100 * self.measured_s / self.counted_s if self.measured_s or self.gaps else None


class NoLevel(StrEnum):
    """Why no level can be given for a share of the time."""

    FEW_READINGS = "few_readings"
    OVERLOADED = "overloaded"
    NO_E_NORM = "no_e_norm"


@dataclass(frozen=True, kw_only=True)
class ExceededLevel:
    """The level that was exceeded for a share of the time, and how it stands to a limit or to Emed."""

    percent: int
    level_dbuvm: float | None
    upper_bound: bool = False
    why_none: NoLevel | None = None
    over_threshold_db: float | None = None
    is_over: bool | None = None
    """None if there is no threshold, or if it cannot be said."""


class ChannelFinding(StrEnum):
    """What a channel's figures come to."""

    OVER_50 = "over_50"  # the limit was exceeded for 50 % of the time
    OVER_10 = "over_10"
    OVER_1 = "over_1"
    WITHIN_LIMIT = "within_limit"
    ONLY_MEDIANS = "only_medians"  # they are within the limit, but hide short peaks
    UNDER_EMED = "under_emed"
    REACHES_EMED = "reaches_emed"
    NO_E_NORM = "no_e_norm"
    UNDECIDED = "undecided"
    NO_THRESHOLD = "no_threshold"
    UNCALIBRATED = "uncalibrated"


@dataclass(frozen=True, kw_only=True)
class FieldPeriod:
    """The rounds of one channel of one series that were held against the same limit or Emed."""

    role: ChannelRole
    scale: Scale
    threshold_dbuvm: float | None
    """Emed on a wanted channel, and the limit on an interferer's."""
    first_round: str
    last_round: str
    uncertainty_db: float | None
    """The largest of any round."""
    percentiles: Percentiles
    e: tuple[ExceededLevel, ...]
    e_norm: tuple[ExceededLevel, ...]
    """Only on a wanted channel. It is Enorm, and not E, that is held against Emed."""
    finding: ChannelFinding


@dataclass(frozen=True, kw_only=True)
class IdentitySeen:
    """A station as it was read from the air."""

    mode: str
    cell_id: int | None
    network_id: int | None
    t2_system_id: int | None
    transmitters: tuple[str, ...]
    """The declared ones that it may be."""
    declared: bool | None
    """None if it may be either, or if no transmitter was declared to compare it with."""
    first_round: str
    last_round: str
    rounds: int


@dataclass(frozen=True, kw_only=True)
class ChannelMonth:
    freq_hz: float
    channel: int | None
    periods: tuple[FieldPeriod, ...]
    identities: tuple[IdentitySeen, ...]
    identities_not_listed: int


@dataclass(frozen=True, kw_only=True)
class SeriesMonth(Located):
    uuid: str
    calibrations: tuple[str, ...]
    changes_were_checked: bool
    """False if a release that had no series stored some of its rounds."""
    channels: tuple[ChannelMonth, ...]


@dataclass(frozen=True, kw_only=True)
class AlarmTotal:
    kind: EventKind
    freq_hz: float | None
    count: int
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class MonthAlarm:
    """The part of an alarm that lies in the month."""

    uuid: str
    kind: EventKind
    freq_hz: float | None
    start: str
    end: str
    duration_s: float
    began_earlier: bool
    had_not_ended: bool
    cause: GapCause | None
    """Why it ended without having cleared."""
    detail: str
    acknowledgements: tuple[Acknowledgement, ...] = ()


@dataclass(frozen=True, kw_only=True)
class PostMonth:
    """All that a monthly report says of one post, apart from where that came from."""

    uuid: str
    name: str
    demo: bool
    rounds: int
    availability: Availability
    open_gap: GapCause | None
    """The cause of the gap in which the post's records end, if that is in this month."""
    clock_steps: int
    series: tuple[SeriesMonth, ...]
    alarm_totals: tuple[AlarmTotal, ...]
    alarms: tuple[MonthAlarm, ...]
    """All, or the longest if there are too many to list."""

    @property
    def has_records(self) -> bool:
        return self.availability.percent is not None

    @property
    def alarm_count(self) -> int:
        return sum(total.count for total in self.alarm_totals)
