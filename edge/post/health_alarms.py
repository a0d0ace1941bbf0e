"""What a post's own state says of each of its alarms."""

from datetime import date

from core.method.alarms.latch import AlarmCondition, beyond
from core.model.health import Health
from core.model.monitoring import EventKind
from edge.config.settings import AlarmSettings
from edge.post.disk_budget import RESERVE_BYTES
from edge.post.write_queue import WriteQueue

_COOLED_C = 5.0


def signs(health: Health, recorder: WriteQueue, limits: AlarmSettings) -> list[AlarmCondition]:
    hot_c = None if health.temperature_c is None else health.temperature_c - limits.temperature_c
    return [
        AlarmCondition(EventKind.RECEIVER, bool(health.receiver_fault), health.receiver_fault or ""),
        AlarmCondition(
            EventKind.GNSS,
            health.gnss_fix is False,
            "Readings have no position. Check the receiver and its antenna.",
        ),
        _disk(recorder),
        AlarmCondition(
            EventKind.UNDER_VOLTAGE,
            health.under_voltage,
            "The supply has dipped. Check it and its lead.",
            urgent=True,
        ),
        AlarmCondition(
            EventKind.TEMPERATURE,
            beyond(hot_c, _COOLED_C),
            f"The board is over {limits.temperature_c:g} °C. Shade or ventilate it.",
            health.temperature_c,
            limits.temperature_c,
        ),
        _calibration(health, limits.calibration_days),
    ]


def _disk(recorder: WriteQueue) -> AlarmCondition:
    if recorder.fault or not (usage := recorder.usage):
        return AlarmCondition(EventKind.DISK, True, f"Nothing can be stored. {recorder.fault}", urgent=True)
    if recorder.is_over_budget:
        return AlarmCondition(
            EventKind.DISK, True, "Nothing is left to thin, and the disk budget is spent. Raise it."
        )
    if not usage.has_room_for_evidence:
        return AlarmCondition(
            EventKind.DISK, True, "Evidence fills a quarter of the disk budget. Move some of it away."
        )
    detail = f"The disk has {usage.free_bytes / 1e6:.0f} MB free. Free some space."
    return AlarmCondition(EventKind.DISK, beyond(RESERVE_BYTES - usage.free_bytes, RESERVE_BYTES / 4), detail)


def _calibration(health: Health, notice_days: int) -> AlarmCondition:
    if not health.calibration_expires:
        return AlarmCondition(EventKind.CALIBRATION, None)
    days = (date.fromisoformat(health.calibration_expires) - date.fromisoformat(health.time[:10])).days
    detail = f"There are no verdicts after {health.calibration_expires}. Calibrate the receiver again."
    return AlarmCondition(EventKind.CALIBRATION, days <= notice_days, detail, days, notice_days, urgent=True)
