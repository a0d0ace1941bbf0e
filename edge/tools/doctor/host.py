"""Whether the computer has room for the readings, and enough power."""

import os
import shutil
from pathlib import Path

from core.model.message import Message
from edge.tools.doctor.diagnosis import Diagnosis

_LOW_DISK_MB, _FULL_DISK_MB = 500, 20


def check_disk(folder: Path) -> Diagnosis:
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        finding = Message("doctor.disk_not_writable", folder=folder)
        return Diagnosis("disk", "failed", finding, Message("doctor.disk_not_writable_remedy"))
    free_mb = shutil.disk_usage(folder).free / 1e6
    finding = Message("doctor.disk_free", folder=folder, free_mb=free_mb)
    if free_mb < _FULL_DISK_MB:
        return Diagnosis("disk", "failed", finding, Message("doctor.disk_full_remedy"))
    if free_mb < _LOW_DISK_MB:
        return Diagnosis("disk", "warning", finding, Message("doctor.disk_full_remedy"))
    return Diagnosis("disk", "ok", finding)


def check_supply(is_low: bool | None, dips: int | None) -> Diagnosis:
    """Check for under-voltage: now, and the `dips` since boot. Either is None where Linux does not tell."""
    remedy = Message("doctor.supply_remedy")
    if is_low:
        return Diagnosis("supply", "failed", Message("doctor.supply_low"), remedy)
    if dips:
        return Diagnosis("supply", "warning", Message("doctor.supply_dipped", count=dips), remedy)
    if is_low is None:
        return Diagnosis("supply", "ok", Message("doctor.supply_no_sensor"))
    if dips is None:
        return Diagnosis("supply", "ok", Message("doctor.supply_history_unknown"))
    return Diagnosis("supply", "ok", Message("doctor.supply_ok"))
