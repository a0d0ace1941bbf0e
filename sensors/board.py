"""What Linux knows of the board: its USB devices and its clock."""

import ctypes
import os
from dataclasses import dataclass
from pathlib import Path

_DONGLE_IDS = {("0bda", "2832"), ("0bda", "2838")}
_TIME_ERROR = 5
_TIMEX_BYTES = 512  # more than any architecture's struct timex


@dataclass(frozen=True)
class UsbDongle:
    """An RTL2832U on the bus."""

    product_id: str
    node: Path
    accessible: bool
    kernel_driver: str | None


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
    adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None)
    return adjtimex is not None and 0 <= adjtimex(ctypes.create_string_buffer(_TIMEX_BYTES)) < _TIME_ERROR
