"""A post's state in words: its headline, and all that is amiss with it."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.model.health import READING_LATE_S, Health
from core.model.levels import Scale
from core.model.message import Message
from core.model.monitoring import ChannelRole, Event, EventKind
from core.text.post_wording import duration


@dataclass(frozen=True)
class Concern:
    """An alarm, or a fault that has not lasted long enough to be one."""

    title: Message
    detail: str
    alarm: Event | None = None


def headline(alarms: Sequence[Event], health: Health | None) -> tuple[str, Message]:
    """The post's state in a word or two, after its colour. Only a post that can judge is green."""
    if own_alarms := _beyond_calibration(alarms, health):
        return "bad", Message("health.alarms" if health else "fleet.recorded_alarms", count=len(own_alarms))
    if not health:
        return "idle", Message("health.not_live")
    if faults := _faults(health):
        return "warn", next(iter(faults.values())).title
    if not health.readings:
        return "idle", Message("health.starting")
    if calibration := lack_of_calibration(health):
        return "warn", calibration.title
    return "ok", Message("health.no_alarms")


def concerns(alarms: Sequence[Event], health: Health | None) -> list[Concern]:
    """The alarms and the faults, but for the lack of a calibration.

    An event keeps its first cause, so an alarm on a fault that lasts is given the present one.
    """
    faults = _faults(health) if health else {}
    raised = []
    for alarm in _beyond_calibration(alarms, health):
        fault = faults.pop(alarm.kind, None)
        raised.append(Concern(alarm.title, fault.detail if fault else alarm.detail, alarm))
    return [*raised, *faults.values()]


def lack_of_calibration(health: Health) -> Concern | None:
    """What a post lacks, if any of its channels has no field strength."""
    scales = set(health.scales.values())
    if scales <= {Scale.FIELD}:
        return None
    if Scale.FIELD in scales:
        return Concern(Message("health.partly_calibrated"), Message("health.some_not_judged"))
    if scales == {Scale.VOLTAGE}:
        return Concern(Message("levels.no_antenna_badge"), Message("health.none_judged"))
    return Concern(Message("health.not_calibrated"), Message("health.none_judged"))


def titles_for_every_page(health: Health) -> list[Message]:
    """Each raised alarm and each fault. Those that only the lack of a calibration raises are told once."""
    titles = [concern.title for concern in concerns(health.alarms, health)]
    calibration = lack_of_calibration(health)
    if calibration and len(_beyond_calibration(health.alarms, health)) < len(health.alarms):
        titles.append(Message("health.no_verdicts", cause=calibration.title))
    return titles


def _beyond_calibration(alarms: Sequence[Event], health: Health | None) -> list[Event]:
    """The alarms, less each "No verdict" on a channel that cannot have one until it is calibrated."""
    if not health:
        return list(alarms)
    judged_hz = {watch.freq_hz for watch in health.watches if watch.role is not ChannelRole.QUIET}
    lacking_hz = {hz for hz, scale in health.scales.items() if hz in judged_hz and scale is not Scale.FIELD}
    return [
        alarm for alarm in alarms if alarm.kind is not EventKind.NO_VERDICT or alarm.freq_hz not in lacking_hz
    ]


def _faults(health: Health) -> dict[EventKind, Concern]:
    """What is wrong now, by the kind of alarm that it raises if it lasts. The gravest comes first."""
    faults = {}
    if health.receiver_fault:
        detail = Message("health.waits_for_receiver", fault=health.receiver_fault)
        faults[EventKind.RECEIVER] = Concern(Message("health.waiting_for_receiver"), detail)
    elif health.time_without_reading_s > READING_LATE_S:
        detail = Message("health.no_recent_reading", duration=duration(health.time_without_reading_s))
        faults[EventKind.RECEIVER] = Concern(Message("health.no_readings"), detail)
    if health.storage_fault:
        detail = Message("alarm.cannot_store", fault=health.storage_fault)
        faults[EventKind.DISK] = Concern(EventKind.DISK.label, detail)
    if health.gnss_fix is False:
        faults[EventKind.GNSS] = Concern(Message("health.waiting_for_gnss"), Message("health.waits_for_gnss"))
    return faults
