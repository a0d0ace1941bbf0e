"""What a post's own state says of each of its alarms."""

from datetime import date

from edge.method.alarms import Sign, beyond
from edge.post.budget import RESERVE_BYTES
from edge.post.recorder import Recorder
from edge.station import Alarms
from storage.health import Health
from storage.post import Kind

_COOLED_C = 5.0


def signs(health: Health, recorder: Recorder, limits: Alarms) -> list[Sign]:
    hot_c = None if health.temperature_c is None else health.temperature_c - limits.temperature_c
    return [
        Sign(Kind.RECEIVER, bool(health.receiver_fault), health.receiver_fault or ""),
        Sign(
            Kind.GNSS,
            health.gnss_fix is False,
            "Readings have no position. Check the receiver and its antenna.",
        ),
        _disk(recorder),
        Sign(
            Kind.UNDER_VOLTAGE,
            health.under_voltage,
            "The supply has dipped. Check it and its lead.",
            urgent=True,
        ),
        Sign(
            Kind.TEMPERATURE,
            beyond(hot_c, _COOLED_C),
            f"The board is over {limits.temperature_c:g} °C. Shade or ventilate it.",
            health.temperature_c,
            limits.temperature_c,
        ),
        _calibration(health, limits.calibration_days),
    ]


def _disk(recorder: Recorder) -> Sign:
    if recorder.fault or not (usage := recorder.usage):
        return Sign(Kind.DISK, True, f"Nothing can be stored. {recorder.fault}", urgent=True)
    if recorder.is_over_budget:
        return Sign(Kind.DISK, True, "Nothing is left to thin, and the disk budget is spent. Raise it.")
    if not usage.has_room_for_evidence:
        return Sign(Kind.DISK, True, "Evidence fills a quarter of the disk budget. Move some of it away.")
    detail = f"The disk has {usage.free_bytes / 1e6:.0f} MB free. Free some space."
    return Sign(Kind.DISK, beyond(RESERVE_BYTES - usage.free_bytes, RESERVE_BYTES / 4), detail)


def _calibration(health: Health, notice_days: int) -> Sign:
    if not health.calibration_expires:
        return Sign(Kind.CALIBRATION, None)
    days = (date.fromisoformat(health.calibration_expires) - date.fromisoformat(health.time[:10])).days
    detail = f"There are no verdicts after {health.calibration_expires}. Calibrate the receiver again."
    return Sign(Kind.CALIBRATION, days <= notice_days, detail, days, notice_days, urgent=True)
