"""A post's message about itself."""

from dataclasses import replace
from datetime import datetime
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from core.model.channel import Channel
from core.model.contact import ReportedHealth
from core.model.message import Message
from core.model.monitoring import ChannelRole, WatchedChannel
from core.model.position import Point
from core.model.received import SeriesName, SeriesState
from core.model.sequences import MAX_SEQUENCE
from core.model.times import iso_time
from edge.hub.messages.events import EventForm
from edge.hub.messages.parts import (
    Frequency,
    SequenceNumber,
    StrictForm,
    Text,
    Time,
    Uuid,
    Word,
    WordedForm,
    worded,
)


class _ToldChannel(StrictForm):
    freq_hz: Frequency
    width_hz: float
    role: ChannelRole
    transmitter: Text | None = None

    def record(self) -> WatchedChannel:
        number = Channel(self.freq_hz, self.width_hz).number
        return WatchedChannel(channel=number, **vars(self))


def _check_date(text: str) -> str:
    datetime.fromisoformat(text)
    return text


class HealthMessage(WordedForm):
    time: Time
    time_source: Word | None = None
    software: Word | None = None
    uptime_s: Annotated[float, Field(ge=0, lt=1e10)] | None = None
    reading_age_s: Annotated[float, Field(ge=0, lt=1e10)] | None = None
    receiver_fault: Text | None = None
    gnss_fix: bool | None = None
    temperature_c: float | None = None
    under_voltage: bool | None = None
    calibration_expires: Annotated[Word, AfterValidator(_check_date)] | None = None
    storage_fault: Text | None = None
    used_bytes: float | None = None
    budget_bytes: float | None = None
    free_bytes: float | None = None
    mqtt_unsent: Annotated[int, Field(ge=0, le=MAX_SEQUENCE)] | None = None
    alarms: tuple[EventForm, ...] = ()
    notes: tuple[Text, ...] = ()
    # From 0.7.0:
    note_codes: tuple[Text, ...] = ()
    post_uuid: Uuid | None = None
    series: Uuid | None = None
    series_started: Time | None = None
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    channels: tuple[_ToldChannel, ...] = ()
    kept: tuple[SequenceNumber, SequenceNumber] | None = None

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
            receiver_fault=self.in_any_language("receiver_fault"),
            storage_fault=self.in_any_language("storage_fault"),
            alarms=tuple(alarm.record() for alarm in self.alarms),
            notes=tuple(map(worded, codes, self.notes, strict=True)),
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
