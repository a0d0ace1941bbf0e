"""The messages of every released post, checked before anything is stored. Unknown keys are passed over."""

from base64 import b64decode
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from typing import Annotated, Any, Self

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field, model_validator

from core.method.rcc.verdicts import READINGS_PER_PLACE
from core.model.channel import NOMINAL_WIDTH_HZ, Channel
from core.model.contact import ReportedHealth
from core.model.errors import InputError
from core.model.levels import Scale
from core.model.message import Message
from core.model.mode import DEFAULT_BANDWIDTH_HZ
from core.model.monitoring import ChannelRole, Event, EventKind, GapCause, WatchedChannel
from core.model.percentiles import LevelHistogram, Summary
from core.model.position import Point
from core.model.received import ReceivedRound, SeriesName, SeriesState
from core.model.results import Coverage, PlaceResult
from core.model.sequences import MAX_SEQUENCE
from core.model.setup import READING_S, Setup
from core.model.signal import Signals
from core.model.spectrum import RBW_HZ
from core.model.times import UNCONFIRMED, iso_time
from edge.importers import cells
from storage.messages import unpack_message

_EARLIEST, _LATEST = datetime(1970, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)


@lru_cache(maxsize=4096)
def post_name(stated: str) -> str:
    """A post's name as the hub keeps it. That of a rehearsal is longer than a user may give."""
    return cells.text(stated, Message("post.name"), 2 * cells.MAX_NAME)


_Time = Annotated[AwareDatetime, Field(ge=_EARLIEST, lt=_LATEST)]
_Uuid = Annotated[str, Field(pattern=r"^[0-9A-Za-z_-]{1,64}$")]
_Word = Annotated[str, Field(max_length=200)]
_Text = Annotated[str, Field(max_length=10_000)]
_Decibels = Annotated[float, Field(gt=-1000, lt=1000)]
_Frequency = Annotated[float, Field(ge=1e6, le=6e9)]
_Count = Annotated[int, Field(ge=0, le=1_000_000)]
_Sequence = Annotated[int, Field(ge=1, le=MAX_SEQUENCE)]


class _StrictForm(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


class _Worded(_StrictForm):
    codes: dict[str, _Text] = {}

    def _in_any_language(self, name: str) -> str | None:
        """A sentence as its code, if the post sent one that this release knows. Otherwise the English."""
        english: str | None = getattr(self, name)
        return english and _worded(self.codes.get(name), english)


class Numbered(_Worded):
    """A message from a post's outbox."""

    sequence: _Sequence
    post_uuid: _Uuid
    series: _Uuid | None = None  # before 0.5.0 a post had only one

    def series_name(self, post: str) -> SeriesName:
        return SeriesName(post, self.post_uuid, self.series or self.post_uuid)


class _Minute(_StrictForm):
    start: _Time
    readings: _Count
    valid: _Count
    overloaded: _Count
    unconfirmed: _Count
    e_tally: _Text
    e_norm_tally: _Text

    def summary(self) -> Summary:
        try:
            fields = LevelHistogram.checked(b64decode(self.e_tally, validate=True))
            normalised = LevelHistogram.checked(b64decode(self.e_norm_tally, validate=True))
        except ValueError:
            raise InputError(Message("hub.bad_minute")) from None
        most_counted = max(fields.count, normalised.count, self.valid)
        if self.start.second or self.start.microsecond or most_counted > self.readings:
            raise InputError(Message("hub.bad_minute"))
        return Summary(
            readings=self.readings,
            valid=self.valid,
            overloaded=self.overloaded,
            unconfirmed=self.unconfirmed,
            e_tally=fields,
            e_norm_tally=normalised,
            peaks=None,
        )


class RoundMessage(Numbered):
    uuid: _Uuid
    time: _Time
    time_source: _Word = UNCONFIRMED
    fault: _Text | None = None
    freq_hz: _Frequency
    width_hz: float | None = None
    channel: _Count | None = None
    scale: Scale | None = None
    calibration: _Text | None = None
    uncertainty_db: _Decibels | None = None
    demo: bool = False
    complete: bool
    valid_readings: Annotated[int, Field(ge=0, le=100 * READINGS_PER_PLACE)]
    u_dbuv: _Decibels | None = None
    e_dbuvm: _Decibels | None
    upper_bound: bool = False
    sigma_sp_db: _Decibels | None = None
    e_norm_dbuvm: _Decibels | None = None
    emed_dbuvm: _Decibels | None = None
    verdict: Coverage | None = None
    reason: _Text | None = None
    margin_db: _Decibels | None = None
    limit_dbuvm: _Decibels | None = None
    exceeded: bool | None = None
    shoulder_db: _Decibels | None = None
    shoulder_is_bound: bool = False
    signals: Signals | None = None
    minutes: Annotated[list[_Minute], Field(max_length=100)] | None = None

    def record(self) -> ReceivedRound:
        result = PlaceResult(
            verdict=self.verdict or Coverage.UNDECIDED,
            reason=self._in_any_language("reason") or "",
            complete=self.complete,
            valid_readings=self.valid_readings,
            u_dbuv=self.u_dbuv,
            e_dbuvm=self.e_dbuvm,
            sigma_sp_db=self.sigma_sp_db,
            e_norm_dbuvm=self.e_norm_dbuvm,
            margin_db=self.margin_db,
            upper_bound=self.upper_bound,
            signals=self.signals,
        )
        minutes = None
        if self.minutes is not None:
            minutes = {iso_time(minute.start): minute.summary() for minute in self.minutes}
        return ReceivedRound(
            uuid=self.uuid,
            time=iso_time(self.time),
            time_source=self.time_source,
            fault=self._in_any_language("fault"),
            role=self._role(),
            limit_dbuvm=self.limit_dbuvm,
            exceeded=self.exceeded,
            shoulder_db=self.shoulder_db,
            shoulder_is_bound=None if self.shoulder_db is None else self.shoulder_is_bound,
            setup=self._setup(),
            result=result,
            minutes=minutes,
        )

    def _role(self) -> ChannelRole:
        """Only a wanted channel has a verdict, and only an interferer's has a limit."""
        if self.verdict:
            return ChannelRole.WANTED
        return ChannelRole.QUIET if self.limit_dbuvm is None else ChannelRole.INTERFERER

    def _setup(self) -> Setup:
        return _setup_on(
            self._tuning(),
            emed_dbuvm=self.emed_dbuvm,
            calibration=self.calibration,
            uncertainty_db=self.uncertainty_db,
            interferer=self.verdict is None,
            received_scale=self.scale or self._scale_shown(),
            demo=self.demo,
        )

    def _tuning(self) -> Channel:
        """A post before 0.7.0 gives no width. It is then that of the raster which the centre lies on."""
        if self.width_hz is not None:
            return Channel(self.freq_hz, self.width_hz)
        narrow = Channel(self.freq_hz, 7e6)
        return (
            narrow if narrow.raster_number and not self.channel else Channel(self.freq_hz, NOMINAL_WIDTH_HZ)
        )

    def _scale_shown(self) -> Scale:
        """A post before 0.7.0 gives no scale either."""
        if self.e_dbuvm is not None:
            return Scale.FIELD
        if self.u_dbuv is not None:
            return Scale.VOLTAGE
        return Scale.FIELD if self.calibration else Scale.RELATIVE


class _Alarm(_Worded):
    uuid: _Uuid
    kind: EventKind
    freq_hz: _Frequency | None = None
    start: _Time
    end: _Time | None = None
    time_source: _Word = UNCONFIRMED
    cause: GapCause | None = None
    value: float | None = None
    threshold: float | None = None
    detail: _Text = ""
    signals: Signals | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end and self.end < self.start:
            raise ValueError(Message("hub.ends_before_start"))
        return self

    def record(self) -> Event:
        """Its capture and its report stay at the post, until a backup brings them."""
        return Event(
            uuid=self.uuid,
            kind=self.kind,
            freq_hz=self.freq_hz,
            start=iso_time(self.start),
            end=iso_time(self.end) if self.end else None,
            time_source=self.time_source,
            cause=self.cause,
            value=self.value,
            threshold=self.threshold,
            detail=self._in_any_language("detail") or "",
            signals=self.signals,
        )


class EventMessage(Numbered, _Alarm):
    pass


class _ToldChannel(_StrictForm):
    freq_hz: _Frequency
    width_hz: float
    role: ChannelRole
    transmitter: _Text | None = None

    def record(self) -> WatchedChannel:
        number = Channel(self.freq_hz, self.width_hz).number
        return WatchedChannel(channel=number, **vars(self))


def _check_date(text: str) -> str:
    datetime.fromisoformat(text)
    return text


class HealthMessage(_Worded):
    time: _Time
    time_source: _Word | None = None
    software: _Word | None = None
    uptime_s: Annotated[float, Field(ge=0, lt=1e10)] | None = None
    reading_age_s: Annotated[float, Field(ge=0, lt=1e10)] | None = None
    receiver_fault: _Text | None = None
    gnss_fix: bool | None = None
    temperature_c: float | None = None
    under_voltage: bool | None = None
    calibration_expires: Annotated[_Word, AfterValidator(_check_date)] | None = None
    storage_fault: _Text | None = None
    used_bytes: float | None = None
    budget_bytes: float | None = None
    free_bytes: float | None = None
    mqtt_unsent: Annotated[int, Field(ge=0, le=MAX_SEQUENCE)] | None = None
    alarms: list[_Alarm] = []
    notes: list[_Text] = []
    # From 0.7.0:
    note_codes: list[_Text] = []
    post_uuid: _Uuid | None = None
    series: _Uuid | None = None
    series_started: _Time | None = None
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    channels: list[_ToldChannel] = []
    kept: tuple[_Sequence, _Sequence] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kept and self.kept[0] > self.kept[1]:
            raise ValueError(Message("hub.ends_before_start"))
        return self

    def record(self) -> ReportedHealth:
        codes = self.note_codes if len(self.note_codes) == len(self.notes) else [None] * len(self.notes)
        stated = {name: getattr(self, name) for name in ReportedHealth.__dataclass_fields__}
        return replace(
            ReportedHealth(**stated),
            time=iso_time(self.time),
            receiver_fault=self._in_any_language("receiver_fault"),
            storage_fault=self._in_any_language("storage_fault"),
            alarms=tuple(alarm.record() for alarm in self.alarms),
            notes=tuple(map(_worded, codes, self.notes, strict=True)),
        )

    def series_state(self, post: str) -> SeriesState | None:
        if not (self.post_uuid and self.series):
            return None
        return SeriesState(
            name=SeriesName(post, self.post_uuid, self.series),
            started=iso_time(self.series_started) if self.series_started else None,
            site=None if self.lat is None or self.lon is None else Point(self.lat, self.lon),
            watches=tuple(channel.record() for channel in self.channels),
        )


@lru_cache(maxsize=16_384)  # a channel's rounds nearly all have the same
def _setup_on(tuning: Channel, **stated: Any) -> Setup:
    return Setup(
        freq_hz=tuning.freq_hz,
        channel=tuning.number,
        width_hz=tuning.width_hz,
        bandwidth_hz=tuning.scaled_hz(DEFAULT_BANDWIDTH_HZ),
        reading_s=READING_S,
        rbw_hz=RBW_HZ,
        **stated,
    )


def _worded(code: str | None, english: str) -> str:
    message = unpack_message(code or "")
    return message if isinstance(message, Message) else english
