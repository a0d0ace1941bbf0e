"""What GOST R 55696's two series share: the records that they rest on, and what keeps either from a pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from core.method.emissions import conditions, transmitter
from core.model.conditions import Condition, ConditionState, InstrumentSet
from core.model.inspection import STATED_TIME, InspectionVerdict, Parameter, ParameterCheck, SeriesReading
from core.model.message import Message
from core.model.times import epoch_s

HOUR_S, DAY_S = 3600, 86400

_CONFIRMED_TIMES = ("gnss", "ntp", "holdover", STATED_TIME)
_MOST_LISTED = 400
_SEVERITY = {InspectionVerdict.PASS: 0, InspectionVerdict.UNDECIDED: 1, InspectionVerdict.FAIL: 2}
_WORST_WHEN_LOWEST = (Parameter.MER, Parameter.MASK, Parameter.SPURIOUS)


@dataclass(frozen=True, kw_only=True)
class SourceRecord:
    """A stored inspection or a post's round, as a series sees it."""

    uuid: str
    time: str
    time_source: str | None
    freq_hz: float
    readings: tuple[SeriesReading, ...]
    transmitter: str | None = None
    identity: dict[str, str] = field(default_factory=dict)  # the standard and the identifiers, where known
    in_network: bool | None = None  # whether its frequency was held against a network's limit
    post_series: str | None = None  # the UUID of the post's series, if it is a round
    is_silent: bool = False  # the round found no broadcast
    demo: bool = False
    conditions: dict[str, Condition] = field(default_factory=dict)
    instruments: InstrumentSet | None = None
    equipment: str | None = None


@dataclass(frozen=True, kw_only=True)
class SeriesFindings:
    """What a series' own rules make of its readings. `missing` says what keeps it from a pass."""

    checks: tuple[ParameterCheck, ...]
    missing: tuple[Message, ...]
    pass_reason: Message
    not_checked: tuple[Message, ...] = ()
    notes: tuple[Message, ...] = ()


def confusions(records: Sequence[SourceRecord], standard: str | None) -> Iterator[Message]:
    """Why the records may not be of one real transmitter. Nothing is then decided, not even a failure."""
    if any(record.demo for record in records):
        yield Message("stability.demo")
    freqs_hz = sorted({record.freq_hz for record in records})
    if len(freqs_hz) > 1:
        channels = [Message("number.megahertz", value=freq_hz / 1e6) for freq_hz in freqs_hz]
        yield Message("stability.mixed_channels", channels=channels)
    names = {record.transmitter or Message("stability.unnamed") for record in records}
    if len(names) > 1:
        yield Message("stability.mixed_transmitters", names=sorted(names))
    identities = {pair for record in records for pair in record.identity.items()}
    if len(identities) > len(dict(identities)):
        yield Message("stability.mixed_identities")
    elif dict(identities).get("standard", standard) != standard:
        yield Message("stability.other_standard", standard=standard)


def doubts(records: Sequence[SourceRecord]) -> Iterator[Message]:
    """What keeps the records from a pass. A reading that is surely outside its limit still fails."""
    unconfirmed = sum(record.time_source not in _CONFIRMED_TIMES for record in records)
    values = {"unconfirmed": unconfirmed, "total": len(records)}
    posts = {record.post_series for record in records if record.post_series}
    if unconfirmed and posts:
        yield Message("stability.post_clock_unconfirmed", **values)
    elif unconfirmed:
        yield Message("stability.clock_unconfirmed", **values)
    if len(posts) > 1:
        yield Message("stability.post_changed")
    if not posts and not any(record.transmitter for record in records):
        yield Message("stability.no_name")


def with_stated_conditions(record: SourceRecord, stated: Sequence[Condition]) -> SourceRecord:
    """Where a record does not state a condition itself, what is stated for the whole series holds."""
    own = {key: condition for key, condition in record.conditions.items() if condition.stated}
    return replace(record, conditions={condition.key: condition for condition in stated} | own)


def without_early_readings(record: SourceRecord) -> SourceRecord:
    """A reading that was taken before the transmitter had warmed up is none by 7.1.2 and 7.4.6."""
    unmet = {key for key, condition in record.conditions.items() if condition.state is ConditionState.NOT_MET}
    readings = []
    for reading in record.readings:
        is_early = conditions.WARM_UP in unmet
        is_early |= reading.parameter is Parameter.FREQUENCY and conditions.FREQUENCY_WARM_UP in unmet
        readings.append(replace(reading, verdict=None) if is_early else reading)
    return replace(record, readings=tuple(readings))


def held_against(reading: SeriesReading, limit_hz: float | None) -> SeriesReading:
    """A frequency reading against the series' limit. One that failed its own limit stays failed."""
    if reading.parameter is not Parameter.FREQUENCY or reading.verdict is InspectionVerdict.FAIL:
        return reading
    if reading.value is None or reading.uncertainty is None:
        return replace(reading, verdict=InspectionVerdict.UNDECIDED)
    # A network's limit depends on the standard. If that is not known, only the wider limit can be applied.
    widest_hz = limit_hz or max(transmitter.MAX_SFN_OFFSET_HZ.values())
    verdict = transmitter.deviation_verdict(reading.value, reading.uncertainty, widest_hz)
    if limit_hz is None and verdict is InspectionVerdict.PASS:
        verdict = InspectionVerdict.UNDECIDED
    return replace(reading, verdict=verdict)


def worst(readings: Sequence[SeriesReading]) -> SeriesReading:
    """Of one parameter's readings: a failure before a doubt, and then the value that is least in favour."""

    def badness(reading: SeriesReading) -> tuple[int, float]:
        severity = _SEVERITY[reading.verdict] if reading.verdict else -1
        value = reading.value or 0
        return severity, -value if reading.parameter in _WORST_WHEN_LOWEST else abs(value)

    return max(readings, key=badness)


def listed(readings: Sequence[SeriesReading], step_s: int) -> list[SeriesReading]:
    """All the readings or, of too many, each parameter's worst in each step of time."""
    if len(readings) <= _MOST_LISTED:
        return list(readings)

    def step_of(reading: SeriesReading) -> tuple[float, str]:
        return epoch_s(reading.time) // step_s, reading.parameter

    kept = [worst(list(in_step)) for _, in_step in groupby(sorted(readings, key=step_of), step_of)]
    return sorted(kept, key=lambda reading: reading.time)


def span_s(readings: Sequence[SeriesReading]) -> float:
    """The time from the first reading to the last. They are in order of time."""
    return epoch_s(readings[-1].time) - epoch_s(readings[0].time) if readings else 0


def longest_gap(readings: Sequence[SeriesReading]) -> tuple[float, Message | None]:
    """The longest time between two readings, in seconds, and when that was."""
    if len(readings) < 2:
        return 0, None
    earlier, later = max(pairwise(readings), key=span_s)
    return span_s([earlier, later]), period_words(earlier.time, later.time)


def period_words(start: str, end: str) -> Message:
    return Message("stability.period", start=minute_words(start), end=minute_words(end))


def minute_words(time: str) -> Message:
    date = Message("number.date", year=time[:4], month=time[5:7], day=time[8:10])
    return Message("stability.minute", date=date, time=time[11:16])
