"""What Linux knows of the board: its USB devices, its clock, its supply and its temperature."""

import ctypes
import os
import re
from dataclasses import dataclass
from pathlib import Path

DONGLE_IDS = {
    "0413": ("6680", "6f0f"),
    "0458": ("707f",),
    "0bda": ("2832", "2838"),
    "0ccd": ("00a9", "00b3", "00b4", "00b5", "00b7", "00b8", "00b9", "00c0", "00c6", "00d3", "00d7", "00e0"),
    "1209": ("2832",),
    "1554": ("5020",),
    "15f4": ("0131", "0133"),
    "185b": ("0620", "0650", "0680"),
    "1b80": ("d393", "d394", "d395", "d397", "d398", "d39d", "d3a4", "d3a8", "d3af", "d3b0"),
    "1d19": ("1101", "1102", "1103", "1104"),
    "1f4d": ("a803", "b803", "c803", "d286", "d803"),
}
"""By vendor, the USB products that the bundled librtlsdr opens. The udev rule in deploy/ has the same."""

_ADJTIMEX = getattr(ctypes.CDLL(None), "adjtimex", None)
_TIME_ERROR = 5
_TIMEX_BYTES = 512  # more than any architecture's struct timex
_LOG_RECORD_BYTES = 8192
_DIP = re.compile(rb"Under-?voltage detected")  # older kernels have the hyphen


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
    """None where the board has no such sensor."""

    temperature_c: float | None = None
    under_voltage: bool | None = None


def board_health(root: Path = Path("/")) -> BoardHealth:
    millidegrees = _number(root / "sys/class/thermal/thermal_zone0/temp")
    monitors = (path.parent for path in root.glob("sys/class/hwmon/*/name") if _text(path) == "rpi_volt")
    alarm = next((_number(monitor / "in0_lcrit_alarm") for monitor in monitors), None)
    return BoardHealth(
        None if millidegrees is None else millidegrees / 1000, None if alarm is None else bool(alarm)
    )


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
    if dips := len(_DIP.findall(log)):
        return dips
    # A record begins with its priority and its number. The oldest are overwritten.
    return 0 if re.match(rb"\d+,0,", log) else None


def usb_dongles(root: Path = Path("/")) -> list[UsbDongle]:
    dongles = []
    for device in sorted(path.parent for path in (root / "sys/bus/usb/devices").glob("*/idVendor")):
        vendor, product, bus, number = (
            (device / name).read_text().strip() for name in ("idVendor", "idProduct", "busnum", "devnum")
        )
        if product in DONGLE_IDS.get(vendor, ()):
            node = root / f"dev/bus/usb/{int(bus):03}/{int(number):03}"
            drivers = {link.resolve().name for link in device.glob("*:*/driver")} - {"usbfs"}
            accessible = os.access(node, os.R_OK | os.W_OK)
            dongles.append(UsbDongle(vendor, product, node, accessible, min(drivers, default=None)))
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
