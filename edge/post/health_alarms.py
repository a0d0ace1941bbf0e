"""What a post's own state says of each of its alarms.

This runs after every reading, so a detail is worded only if its condition is met.
"""

from datetime import date

from core.method.alarms.latch import AlarmCondition, over_threshold
from core.model.health import Health
from core.model.message import Message
from core.model.monitoring import EventKind
from edge.config.tables import AlarmSettings
from edge.post.disk_budget import RESERVE_BYTES
from edge.post.write_queue import WriteQueue

_TEMPERATURE_HYSTERESIS_C = 5.0


def health_conditions(health: Health, queue: WriteQueue, limits: AlarmSettings) -> list[AlarmCondition]:
    """The condition of each alarm on the post itself."""
    lost_fix = health.gnss_fix is False  # None is a post that has no GNSS receiver
    supply_detail = Message("alarm.under_voltage") if health.under_voltage else ""
    return [
        AlarmCondition(EventKind.RECEIVER, bool(health.receiver_fault), health.receiver_fault or ""),
        AlarmCondition(EventKind.GNSS, lost_fix, Message("alarm.no_position") if lost_fix else ""),
        _disk(queue),
        AlarmCondition(EventKind.UNDER_VOLTAGE, health.under_voltage, supply_detail, urgent=True),
        _temperature(health.temperature_c, limits.temperature_c),
        _calibration(health, limits.calibration_days),
    ]


def _disk(queue: WriteQueue) -> AlarmCondition:
    usage = queue.usage
    if queue.fault or not usage:
        detail = Message("alarm.cannot_store", fault=queue.fault)
        return AlarmCondition(EventKind.DISK, True, detail, urgent=True)
    if queue.is_over_budget:
        return AlarmCondition(EventKind.DISK, True, Message("alarm.budget_spent"))
    if not usage.has_room_for_evidence:
        return AlarmCondition(EventKind.DISK, True, Message("alarm.evidence_full"))
    is_low = over_threshold(RESERVE_BYTES - usage.free_bytes, RESERVE_BYTES / 4)
    detail_if_low = Message("alarm.disk_low", free_mb=usage.free_bytes / 1e6) if is_low else ""
    return AlarmCondition(EventKind.DISK, is_low, detail_if_low)


def _temperature(temperature_c: float | None, limit_c: float) -> AlarmCondition:
    if temperature_c is None:
        return AlarmCondition(EventKind.TEMPERATURE, None)
    is_hot = over_threshold(temperature_c - limit_c, _TEMPERATURE_HYSTERESIS_C)
    detail = Message("alarm.overheating", limit_c=limit_c) if is_hot else ""
    return AlarmCondition(EventKind.TEMPERATURE, is_hot, detail, temperature_c, limit_c)


def _calibration(health: Health, notice_days: int) -> AlarmCondition:
    if not health.calibration_expires:
        return AlarmCondition(EventKind.CALIBRATION, None)
    days_left = (date.fromisoformat(health.calibration_expires) - date.fromisoformat(health.time[:10])).days
    if days_left > notice_days:
        return AlarmCondition(EventKind.CALIBRATION, False)
    detail = Message("alarm.calibration_expiry", date=health.calibration_expires)
    return AlarmCondition(EventKind.CALIBRATION, True, detail, days_left, notice_days, urgent=True)
