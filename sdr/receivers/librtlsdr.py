"""The librtlsdr that pyrtlsdrlib bundles, through ctypes."""

import ctypes
from importlib import import_module
from importlib.metadata import version

from core.model.message import Message
from sdr.errors import ReceiverError, with_remedy

_TUNERS = ("unknown", "E4000", "FC0012", "FC0013", "FC2580", "R820T", "R828D")


class LibraryError(OSError):
    """A call to librtlsdr failed. `errno` is libusb's code."""

    def __init__(self, function: str, result: int) -> None:
        super().__init__(Message("receiver.library_call_failed", function=function, result=result))
        self.errno = result


class RtlLibrary:
    """The loaded library, with one open dongle at most."""

    def __init__(self) -> None:
        try:
            loaded: ctypes.CDLL | None = import_module("pyrtlsdrlib").load_librtlsdr()
            if not loaded:
                raise ImportError(Message("receiver.no_library_build"))
            self.name = f"pyrtlsdrlib {version('pyrtlsdrlib')}"
        except ImportError as error:
            raise ReceiverError(with_remedy(Message("receiver.library_does_not_load", error=error))) from None
        self.functions = loaded
        self._device = ctypes.c_void_p()

    def usb_strings(self) -> list[list[str]]:
        """Each dongle's maker, product and serial."""
        dongles = []
        for index in range(self.functions.rtlsdr_get_device_count()):
            texts = [ctypes.create_string_buffer(256) for _ in range(3)]
            self._call_or_raise("rtlsdr_get_device_usb_strings", index, *texts)
            dongles.append([text.value.decode("latin-1") for text in texts])
        return dongles

    def open(self, index: int) -> None:
        self._call_or_raise("rtlsdr_open", ctypes.byref(self._device), index)

    def call(self, name: str, *arguments: object) -> int:
        """Call a function on the open dongle."""
        return self._call_or_raise(name, self._device, *arguments)

    def tuner(self) -> str:
        return _TUNERS[self.call("rtlsdr_get_tuner_type")]

    def gains_db(self) -> list[float]:
        tenths = (ctypes.c_int * self.call("rtlsdr_get_tuner_gains", None))()
        self.call("rtlsdr_get_tuner_gains", tenths)
        return [tenth / 10 for tenth in tenths]

    def read(self, size: int) -> bytes:
        """Read `size` bytes of samples. The size must be a multiple of 512."""
        buffer, count = ctypes.create_string_buffer(size), ctypes.c_int()
        self.call("rtlsdr_read_sync", buffer, size, ctypes.byref(count))
        if count.value != size:
            raise OSError(Message("receiver.short_read", read_bytes=count.value, wanted_bytes=size))
        return buffer.raw

    def _call_or_raise(self, name: str, *arguments: object) -> int:
        result: int = getattr(self.functions, name)(*arguments)
        if result < 0:
            raise LibraryError(name, result)
        return result
