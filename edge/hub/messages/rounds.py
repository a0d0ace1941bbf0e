"""A round's message."""

from base64 import b64decode
from functools import lru_cache
from typing import Annotated, Any

from pydantic import Field

from core.method.rcc.verdicts import READINGS_PER_PLACE
from core.model.channel import NOMINAL_WIDTH_HZ, Channel
from core.model.errors import InputError
from core.model.levels import Scale
from core.model.message import Message
from core.model.mode import DEFAULT_BANDWIDTH_HZ
from core.model.monitoring import ChannelRole
from core.model.percentiles import LevelHistogram, Summary
from core.model.received import ReceivedRound
from core.model.results import Coverage, PlaceResult
from core.model.setup import READING_S, Setup
from core.model.signal import Signals
from core.model.spectrum import RBW_HZ
from core.model.times import UNCONFIRMED, iso_time
from edge.hub.messages.parts import (
    Count,
    Decibels,
    Frequency,
    Numbered,
    StrictForm,
    Text,
    Time,
    Uuid,
    Word,
)

_minute_text = lru_cache(maxsize=1024)(iso_time)  # all posts tell of the same minutes


class _Minute(StrictForm):
    start: Time
    readings: Count
    valid: Count
    overloaded: Count
    unconfirmed: Count
    e_tally: Text
    e_norm_tally: Text

    def summary(self) -> Summary:
        try:
            fields = LevelHistogram.checked(b64decode(self.e_tally, validate=True), self.readings)
            normalised = LevelHistogram.checked(b64decode(self.e_norm_tally, validate=True), self.readings)
        except ValueError:
            raise InputError(Message("hub.bad_minute")) from None
        if self.start.second or self.start.microsecond or self.valid > self.readings:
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
    uuid: Uuid
    time: Time
    time_source: Word = UNCONFIRMED
    fault: Text | None = None
    freq_hz: Frequency
    width_hz: float | None = None
    channel: Count | None = None
    scale: Scale | None = None
    calibration: Text | None = None
    uncertainty_db: Decibels | None = None
    demo: bool = False
    complete: bool
    valid_readings: Annotated[int, Field(ge=0, le=100 * READINGS_PER_PLACE)]
    u_dbuv: Decibels | None = None
    e_dbuvm: Decibels | None
    upper_bound: bool = False
    sigma_sp_db: Decibels | None = None
    e_norm_dbuvm: Decibels | None = None
    emed_dbuvm: Decibels | None = None
    verdict: Coverage | None = None
    reason: Text | None = None
    margin_db: Decibels | None = None
    limit_dbuvm: Decibels | None = None
    exceeded: bool | None = None
    shoulder_db: Decibels | None = None
    shoulder_is_bound: bool = False
    signals: Signals | None = None
    minutes: Annotated[list[_Minute], Field(max_length=100)] | None = None

    def record(self) -> ReceivedRound:
        result = PlaceResult(
            verdict=self.verdict or Coverage.UNDECIDED,
            reason=self.in_any_language("reason") or "",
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
            minutes = {_minute_text(minute.start): minute.summary() for minute in self.minutes}
        return ReceivedRound(
            uuid=self.uuid,
            time=iso_time(self.time),
            time_source=self.time_source,
            fault=self.in_any_language("fault"),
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
