"""A USB reset, for a dongle that is stuck."""

import ctypes
import struct
from contextlib import ExitStack
from ctypes import POINTER, byref, c_void_p
from typing import NamedTuple

from core.model.usb_ids import DONGLE_IDS

_DESCRIPTOR = struct.Struct("=8xHH4xBx")  # vendor, product, and the number of the serial's string
_INTERFACE = 0


class _OpenDongle(NamedTuple):
    handle: c_void_p  # null if it does not open
    serial: str | None  # None if it gives none


def find_libusb(library: ctypes.CDLL | None) -> ctypes.CDLL:
    """The libusb that a library's calls reach: a preloaded one, or its own. Without one, the system's."""
    preloaded = ctypes.CDLL(None)
    if hasattr(preloaded, "libusb_reset_device"):
        return preloaded
    return library or ctypes.CDLL("libusb-1.0.so.0")


def reset_dongle(libusb: ctypes.CDLL, serial: str) -> None:
    """Reset the one dongle that is meant, unless it is in use. The opening that follows reports any fault."""
    with ExitStack() as stack:
        dongles = _open_dongles(libusb, stack)
        matches = [dongle for dongle in dongles if serial in ("", dongle.serial)]
        if len(dongles) == 1 and dongles[0].serial is None:  # too stuck to give its serial
            matches = dongles
        if len(matches) != 1 or not matches[0].handle:
            return
        handle = matches[0].handle
        if libusb.libusb_kernel_driver_active(handle, _INTERFACE) == 1:
            return
        if libusb.libusb_claim_interface(handle, _INTERFACE) == 0:
            libusb.libusb_reset_device(handle)
            libusb.libusb_release_interface(handle, _INTERFACE)


def _open_dongles(libusb: ctypes.CDLL, stack: ExitStack) -> list[_OpenDongle]:
    """Open every dongle on the bus. The stack closes them."""
    context, devices = c_void_p(), POINTER(c_void_p)()
    if libusb.libusb_init(byref(context)) != 0:
        return []
    stack.callback(libusb.libusb_exit, context)
    count = libusb.libusb_get_device_list(context, byref(devices))
    stack.callback(libusb.libusb_free_device_list, devices, 1)
    dongles = []
    for index in range(count):
        device, handle = c_void_p(devices[index]), c_void_p()
        descriptor = ctypes.create_string_buffer(_DESCRIPTOR.size)
        libusb.libusb_get_device_descriptor(device, descriptor)
        vendor, product, serial_index = _DESCRIPTOR.unpack(descriptor.raw)
        if f"{product:04x}" in DONGLE_IDS.get(f"{vendor:04x}", ()):
            if libusb.libusb_open(device, byref(handle)) == 0:
                stack.callback(libusb.libusb_close, handle)
            dongles.append(_OpenDongle(handle, _read_string(libusb, handle, serial_index)))
    return dongles


def _read_string(libusb: ctypes.CDLL, handle: c_void_p, index: int) -> str | None:
    text = ctypes.create_string_buffer(256)
    if not handle or libusb.libusb_get_string_descriptor_ascii(handle, index, text, len(text)) < 0:
        return None
    return text.value.decode("latin-1")
