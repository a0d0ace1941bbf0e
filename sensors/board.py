"""What Linux knows of the board: its USB devices, its clock, its supply and its temperature."""

import ctypes
import os
from dataclasses import dataclass
from pathlib import Path

_DONGLE_IDS = {("0bda", "2832"), ("0bda", "2838")}
_ADJTIMEX = getattr(ctypes.CDLL(None), "adjtimex", None)
_TIME_ERROR = 5
_TIMEX_BYTES = 512  # more than any architecture's struct timex


@dataclass(frozen=True)
class UsbDongle:
    """An RTL2832U on the bus."""

    product_id: str
    node: Path
    accessible: bool
    kernel_driver: str | None


@dataclass(frozen=True)
class Vitals:
    """None where the board has no such sensor."""

    temperature_c: float | None = None
    under_voltage: bool | None = None


def vitals(root: Path = Path("/")) -> Vitals:
    millidegrees = _number(root / "sys/class/thermal/thermal_zone0/temp")
    monitors = (path.parent for path in root.glob("sys/class/hwmon/*/name") if _text(path) == "rpi_volt")
    alarm = next((_number(monitor / "in0_lcrit_alarm") for monitor in monitors), None)
    return Vitals(
        None if millidegrees is None else millidegrees / 1000, None if alarm is None else bool(alarm)
    )


def usb_dongles(root: Path = Path("/")) -> list[UsbDongle]:
    dongles = []
    for device in sorted(path.parent for path in (root / "sys/bus/usb/devices").glob("*/idVendor")):
        vendor, product, bus, number = (
            (device / name).read_text().strip() for name in ("idVendor", "idProduct", "busnum", "devnum")
        )
        if (vendor, product) in _DONGLE_IDS:
            node = root / f"dev/bus/usb/{int(bus):03}/{int(number):03}"
            drivers = {link.resolve().name for link in device.glob("*:*/driver")} - {"usbfs"}
            dongles.append(
                UsbDongle(product, node, os.access(node, os.R_OK | os.W_OK), min(drivers, default=None))
            )
    return dongles


def clock_is_synchronised() -> bool:
    """Whether a time service is steering the kernel's clock. A zeroed request changes nothing."""
    return _ADJTIMEX is not None and 0 <= _ADJTIMEX(ctypes.create_string_buffer(_TIMEX_BYTES)) < _TIME_ERROR


def _text(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""


def _number(path: Path) -> int | None:
    return int(text) if (text := _text(path)).removeprefix("-").isdecimal() else None
