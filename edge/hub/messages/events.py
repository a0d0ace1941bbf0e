"""An event's message."""

from typing import Self

from pydantic import model_validator

from core.model.message import Message
from core.model.monitoring import Event, EventKind, GapCause
from core.model.signal import Signals
from core.model.times import UNCONFIRMED, iso_time
from edge.hub.messages.parts import Frequency, Numbered, Text, Time, Uuid, Word, WordedForm


class EventForm(WordedForm):
    uuid: Uuid
    kind: EventKind
    freq_hz: Frequency | None = None
    start: Time
    end: Time | None = None
    time_source: Word = UNCONFIRMED
    cause: GapCause | None = None
    value: float | None = None
    threshold: float | None = None
    detail: Text = ""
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
            detail=self.in_any_language("detail") or "",
            signals=self.signals,
        )


class EventMessage(Numbered, EventForm):
    pass
