"""The GPIO chip behind a Raspberry Pi's header. Its number changes with the kernel; its label does not."""

import fcntl
import os
import struct
from collections.abc import Iterable
from pathlib import Path

from core.model.message import Message
from sensors.errors import SensorAbsentError

CONSUMER = "dvbfield"  # the name under which the kernel lists the pins that we hold

_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")  # Pi 5, Pi 4, and those before
# From linux/gpio.h: the two requests, and as much of their structures as is read here.
_GET_CHIP_INFO = 0x8044B401
_CHIP_INFO = struct.Struct("=32x32s4x")
_GET_LINE_INFO = 0xC100B405
_LINE_INFO = struct.Struct("=32x32sI4xQ176x")
_LINE_IS_USED = 1


def find_chip(root: Path = Path("/")) -> int | None:
    """The chip's number, or None on a machine that is no Pi."""
    model = root / "sys/firmware/devicetree/base/model"
    if not (model.exists() and model.read_bytes().startswith(b"Raspberry Pi")):
        return None
    problem = None
    for path in sorted(root.glob("dev/gpiochip*")):
        if path.is_symlink():  # Raspberry Pi OS keeps gpiochip4 as another name for old programs
            continue
        try:
            (label,) = _CHIP_INFO.unpack(_ioctl(path, _GET_CHIP_INFO, bytes(_CHIP_INFO.size)))
        except OSError as error:
            problem = _unreadable_message(path, error)
            continue
        if _c_string(label) in _LABELS:
            return int(path.name.removeprefix("gpiochip"))
    problem = problem or Message("panel.no_header_chip")
    raise SensorAbsentError(Message("panel.no_usable_chip", problem=problem))


def pin_holders(chip: int, pins: Iterable[int], root: Path = Path("/")) -> dict[int, str]:
    """For each of these pins that is in use, the name of the driver or library that holds it."""
    path = root / f"dev/gpiochip{chip}"
    holder_by_pin = {}
    for pin in pins:
        try:
            name, _, flags = _LINE_INFO.unpack(_ioctl(path, _GET_LINE_INFO, _LINE_INFO.pack(b"", pin, 0)))
        except OSError as error:
            raise SensorAbsentError(_unreadable_message(path, error)) from None
        if flags & _LINE_IS_USED:
            holder_by_pin[pin] = _c_string(name) or Message("panel.held_by_kernel")
    return holder_by_pin


def _ioctl(path: Path, request: int, argument: bytes) -> bytes:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        return fcntl.ioctl(descriptor, request, argument)
    finally:
        os.close(descriptor)


def _unreadable_message(path: Path, error: OSError) -> Message:
    if isinstance(error, PermissionError):
        return Message("panel.chip_forbidden", path=path, reason=error.strerror)
    return Message("panel.chip_unreadable", path=path, reason=error.strerror)


def _c_string(field: bytes) -> str:
    return field.partition(b"\0")[0].decode(errors="replace")
