"""A post's alarms, cut to a month."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from core.model.acknowledgement import Acknowledgements
from core.model.monitoring import INSTANT_EVENTS, Event, EventKind
from core.model.monthly import AlarmTotal, MonthAlarm
from core.model.times import epoch_s


def alarms_between(events: Iterable[Event], start: str, end: str, last_record: str) -> list[MonthAlarm]:
    """The part of each alarm from `start` to `end`. One that has no end is known only to `last_record`."""
    alarms = []
    for event in events:
        if event.kind is EventKind.GAP or event.kind in INSTANT_EVENTS:
            continue
        since, until = max(event.start, start), min(event.end or last_record, end)
        if until <= since and not start <= event.start < end:
            continue
        had_not_ended = event.end is None or event.end > end
        alarm = MonthAlarm(
            uuid=event.uuid,
            kind=event.kind,
            freq_hz=event.freq_hz,
            start=since,
            end=until,
            duration_s=round(epoch_s(until) - epoch_s(since), 3),
            began_earlier=event.start < start,
            had_not_ended=had_not_ended,
            cause=None if had_not_ended else event.cause,
            detail=event.detail,
        )
        alarms.append(alarm)
    return alarms


def alarm_totals(alarms: Iterable[MonthAlarm]) -> tuple[AlarmTotal, ...]:
    """For each kind on each channel, the longest in all first."""
    durations_s = defaultdict[tuple[EventKind, float | None], list[float]](list)
    for alarm in alarms:
        durations_s[alarm.kind, alarm.freq_hz].append(alarm.duration_s)
    totals = [
        AlarmTotal(kind=kind, freq_hz=freq_hz, count=len(each_s), duration_s=round(sum(each_s), 3))
        for (kind, freq_hz), each_s in durations_s.items()
    ]
    return tuple(sorted(totals, key=lambda total: -total.duration_s))


def listed_alarms(alarms: Sequence[MonthAlarm], most: int, notes: Acknowledgements) -> tuple[MonthAlarm, ...]:
    """The longest alarms in order of time, each with its acknowledgements."""
    longest = sorted(alarms, key=lambda alarm: -alarm.duration_s)[:most]
    in_order = sorted(longest, key=lambda alarm: (alarm.start, alarm.uuid))
    return tuple(replace(alarm, acknowledgements=tuple(notes.get(alarm.uuid, ()))) for alarm in in_order)
