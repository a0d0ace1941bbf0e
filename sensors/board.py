"""What Linux knows of the board: its USB devices, its clock, its supply and its temperature."""

import ctypes
import os
import re
from dataclasses import dataclass
from pathlib import Path

from core.model.usb_ids import DONGLE_IDS

_ADJTIMEX = getattr(ctypes.CDLL(None), "adjtimex", None)
_TIME_ERROR = 5  # adjtimex's result for a clock that is not synchronised
_TIMEX_BYTES = 512  # more than any architecture's struct timex
_LOG_RECORD_BYTES = 8192
_UNDER_VOLTAGE = re.compile(rb"Under-?voltage detected")  # older kernels have the hyphen


@dataclass(frozen=True)
class UsbDongle:
    """An RTL2832U on the bus."""

    vendor_id: str
    product_id: str
    node: Path
    accessible: bool
    kernel_driver: str | None


@dataclass(frozen=True)
class BoardHealth:
    """The board's temperature and supply. None where it has no such sensor."""

    temperature_c: float | None = None
    under_voltage: bool | None = None


def board_health(root: Path = Path("/")) -> BoardHealth:
    millidegrees = _read_integer(root / "sys/class/thermal/thermal_zone0/temp")
    temperature_c = None if millidegrees is None else millidegrees / 1000
    return BoardHealth(temperature_c, _under_voltage(root))


def _under_voltage(root: Path) -> bool | None:
    for name_path in root.glob("sys/class/hwmon/*/name"):
        if _read_text(name_path) == "rpi_volt":
            alarm = _read_integer(name_path.parent / "in0_lcrit_alarm")
            return None if alarm is None else bool(alarm)
    return None


def supply_dips(root: Path = Path("/")) -> int | None:
    """How often the kernel has logged under-voltage since boot. None if its log cannot tell.

    The firmware's own flag is no use: the kernel's driver asks it to clear that every 2 s.
    """
    log = bytearray()
    try:
        with (root / "dev/kmsg").open("rb", buffering=0) as file:
            os.set_blocking(file.fileno(), False)
            while record := file.read(_LOG_RECORD_BYTES):
                log += record
    except OSError:
        return None
    if dips := len(_UNDER_VOLTAGE.findall(log)):
        return dips
    # A record begins with its priority and its number. The oldest are overwritten.
    return 0 if re.match(rb"\d+,0,", log) else None


def usb_dongles(root: Path = Path("/")) -> list[UsbDongle]:
    dongles = []
    for device in sorted(path.parent for path in (root / "sys/bus/usb/devices").glob("*/idVendor")):
        names = ("idVendor", "idProduct", "busnum", "devnum")
        vendor, product, bus, number = ((device / name).read_text().strip() for name in names)
        if product in DONGLE_IDS.get(vendor, ()):
            node = root / f"dev/bus/usb/{int(bus):03}/{int(number):03}"
            drivers = {link.resolve().name for link in device.glob("*:*/driver")} - {"usbfs"}
            accessible = os.access(node, os.R_OK | os.W_OK)
            dongles.append(UsbDongle(vendor, product, node, accessible, min(drivers, default=None)))
    return dongles


def clock_is_synchronised() -> bool:
    """Whether a time service is steering the kernel's clock. A zeroed request changes nothing."""
    return _ADJTIMEX is not None and 0 <= _ADJTIMEX(ctypes.create_string_buffer(_TIMEX_BYTES)) < _TIME_ERROR


def _read_text(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""


def _read_integer(path: Path) -> int | None:
    text = _read_text(path)
    return int(text) if text.removeprefix("-").isdecimal() else None
