"""Switching the computer off, or starting it again."""

import os
import subprocess
from typing import Literal

from core.model.errors import InputError
from core.model.message import Message

PowerAction = Literal["poweroff", "reboot"]

_DEADLINE_S = 20


def controls_power() -> bool:
    """Only the installed service does. A laptop is never switched off from a page."""
    return os.environ.get("DVBFIELD_POWER") == "systemctl"


def ask_systemd(action: PowerAction) -> None:
    """systemd first stops the service, which then closes the database."""
    command = ["systemctl", "--no-ask-password", action]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=_DEADLINE_S, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(Message("device.power_refused", cause=error)) from None
    if done.returncode:
        raise InputError(Message("device.power_refused", cause=done.stderr.strip()))
