"""The two ways to a live NMEA stream: a serial port, and gpsd. Any failure is a `SensorAbsentError`."""

import errno
import itertools
import socket
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import serial

from core.model.message import Message
from sensors.errors import SensorAbsentError, SensorInputError

_POLL_S = 0.2
_BAUDS = (9600, 4800, 38400, 115200, 57600, 19200)
_BAUD_TRIAL_S = 2.5
_GPSD_PORT = 2947
_PORT_PROBLEMS = {errno.EACCES: "forbidden", errno.EBUSY: "busy", errno.EAGAIN: "locked"}


class _SerialLink:
    """A serial port. It tries each usual baud rate in turn for as long as nothing is understood."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._bauds = itertools.cycle(_BAUDS)
        self._trial_start_s = time.monotonic()
        with self._translate_errors():
            self._port = serial.Serial(path, next(self._bauds), timeout=_POLL_S, exclusive=True)

    def read(self, understood: bool) -> bytes:
        """What comes within a moment. `understood` says whether the last piece completed a sentence."""
        with self._translate_errors():
            if understood:
                self._trial_start_s = time.monotonic()
            elif time.monotonic() - self._trial_start_s > _BAUD_TRIAL_S:
                self._trial_start_s = time.monotonic()
                self._port.baudrate = next(self._bauds)
            return self._port.read(4096)

    def close(self) -> None:
        self._port.close()

    @contextmanager
    def _translate_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, termios.error) as error:  # the second is no OSError
            problem = _PORT_PROBLEMS.get(getattr(error, "errno", 0), "unreadable")
            raise SensorAbsentError(Message(f"gnss.port_{problem}", path=self._path)) from None


class _GpsdLink:
    """A connection to gpsd, which passes NMEA on, and makes it for a receiver that speaks binary."""

    def __init__(self, source: str) -> None:
        try:
            parts = urlsplit(f"//{source.partition(':')[2]}")
            host, port = parts.hostname or "localhost", parts.port or _GPSD_PORT
        except ValueError:
            raise SensorInputError(Message("gnss.bad_gpsd_address", source=source)) from None
        self._absent = Message("gnss.gpsd_absent", host=host, port=port)
        try:
            self._socket = socket.create_connection((host, port), timeout=3)
            self._socket.sendall(b'?WATCH={"enable":true,"nmea":true};\n')
        except OSError:
            raise SensorAbsentError(self._absent) from None
        self._socket.settimeout(_POLL_S)

    def read(self, understood: bool) -> bytes:
        try:
            if data := self._socket.recv(1 << 16):
                return data
        except TimeoutError:
            return b""
        except OSError:
            pass
        raise SensorAbsentError(self._absent)

    def close(self) -> None:
        self._socket.close()


NmeaLink = _SerialLink | _GpsdLink


def is_live(source: str) -> bool:
    """Whether a source is a port or gpsd rather than a log."""
    return _is_gpsd(source) or source.startswith("/dev/") or Path(source).is_char_device()


def open_link(source: str) -> NmeaLink:
    return _GpsdLink(source) if _is_gpsd(source) else _SerialLink(source)


def _is_gpsd(source: str) -> bool:
    return source.partition(":")[0] == "gpsd"
