"""Whether the computer has room for the readings, and enough power."""

import os
import shutil
from pathlib import Path

from edge.tools.doctor.diagnosis import Diagnosis

_LOW_DISK_MB, _FULL_DISK_MB = 500, 20
_MORE_POWER = "Use a stronger supply and a short, thick lead, or give the receiver a powered hub."


def check_disk(folder: Path) -> Diagnosis:
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        return Diagnosis(
            "disk",
            "failed",
            f"{folder} is missing or cannot be written.",
            "Make it, or name another database.",
        )
    free_mb = shutil.disk_usage(folder).free / 1e6
    finding = f"{folder} has {free_mb:,.0f} MB free."
    if free_mb < _LOW_DISK_MB:
        return Diagnosis(
            "disk", "failed" if free_mb < _FULL_DISK_MB else "warning", finding, "Free some space."
        )
    return Diagnosis("disk", "ok", finding)


def check_supply(is_low: bool | None, dips: int | None) -> Diagnosis:
    """`dips` counts under-voltage since boot. Either is None where Linux does not tell."""
    if is_low:
        return Diagnosis("supply", "failed", "There is under-voltage now.", _MORE_POWER)
    if dips:
        times = "once" if dips == 1 else f"{dips} times"
        return Diagnosis(
            "supply", "warning", f"Linux has logged under-voltage {times} since boot.", _MORE_POWER
        )
    if is_low is None:
        return Diagnosis("supply", "ok", "This machine has no sensor for under-voltage.")
    if dips is None:
        finding = (
            "No under-voltage now. Earlier is not known: the kernel's log needs sudo, or has lost its start."
        )
        return Diagnosis("supply", "ok", finding)
    return Diagnosis("supply", "ok", "No under-voltage, now or since boot.")
