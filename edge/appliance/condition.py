"""What the device is doing, and what it lacks."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from core.model.errors import Error, HardwareError
from core.model.message import Message
from core.text.error_parts import error_part
from edge.appliance.device import DeviceParts
from edge.appliance.guide import step_reached
from edge.config.settings import Settings


class DeviceState(StrEnum):
    UNREADABLE_SETTINGS = "unreadable_settings"
    BUSY = "busy"
    SETTING_UP = "setting_up"
    PAUSED = "paused"
    WAITING = "waiting"
    STARTING = "starting"
    MEASURING = "measuring"


@dataclass(frozen=True)
class Lack:
    """Something that the settings do not give yet, and the screen that asks for it."""

    screen: str

    @property
    def text(self) -> Message:
        return Message(f"device.lacks_{self.screen}")


def state_of(device: DeviceParts) -> DeviceState:
    supervisor = device.supervisor
    if supervisor.is_measuring:
        return DeviceState.MEASURING
    if device.station.fault:
        return DeviceState.UNREADABLE_SETTINGS
    if supervisor.job and supervisor.job.pause and not supervisor.job.is_over:
        return DeviceState.BUSY
    if step_reached(device.settings):
        return DeviceState.SETTING_UP
    if device.settings.device.paused:
        return DeviceState.PAUSED
    return DeviceState.WAITING if supervisor.problem else DeviceState.STARTING


def lacks(settings: Settings) -> list[Lack]:
    position, receiver = settings.position, settings.receiver
    has_calibration = bool(receiver.calibration and Path(receiver.calibration).exists())
    is_given = {
        "role": settings.device.role is not None,
        "receiver": receiver.source is not None,
        "antenna": has_antenna(settings),
        # A kit's phone can stand in.
        "position": settings.device.role != "post" or bool(position.gnss or position.location),
        "channels": bool(settings.channels or settings.transmitters),
        "calibration": has_calibration or (not settings.is_live and receiver.full_scale_dbuv is not None),
    }
    return [Lack(screen) for screen in is_given if not is_given[screen]]


def has_antenna(settings: Settings) -> bool:
    return settings.antenna.factor_db is not None or settings.antenna.gain_dbi is not None


def page_wording(error: Error) -> list[str]:
    """A receiver's fault is shown as two sentences: what is wrong, and what to do."""
    if isinstance(error, HardwareError) and "; " in error.message:
        return [error_part(error.message, "cause"), error_part(error.message, "remedy")]
    return [error.message]
