"""The two ways to a live NMEA stream: a serial port, and gpsd."""

import errno
import itertools
import socket
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol
from urllib.parse import urlsplit

import serial

from sensors.errors import SensorAbsentError, SensorInputError

_POLL_S = 0.2
_BAUDS = (9600, 4800, 38400, 115200, 57600, 19200)
_BAUD_TRIAL_S = 2.5
_GPSD_PORT = 2947
_PORT_REMEDIES = {
    errno.EACCES: "add this user to the dialout group",
    errno.EBUSY: "another program holds it; if that is gpsd, give gpsd in place of the port",
    errno.EAGAIN: "another program holds it; stop that one",
}


class Link(Protocol):
    """An open stream. Any failure is a `SensorAbsentError`."""

    def read(self, understood: bool) -> bytes:
        """What comes within a moment. `understood` says whether the last piece completed a sentence."""

    def close(self) -> None: ...


def is_live(source: str) -> bool:
    """Whether a source is a port or gpsd rather than a log."""
    return source.partition(":")[0] == "gpsd" or source.startswith("/dev/") or Path(source).is_char_device()


def open_link(source: str) -> Link:
    return _Gpsd(source) if source.partition(":")[0] == "gpsd" else _Port(source)


class _Port:
    """Tries each usual baud rate in turn for as long as nothing is understood."""

    def __init__(self, path: str) -> None:
        self._path, self._bauds, self._heard_s = path, itertools.cycle(_BAUDS), time.monotonic()
        with self._failures():
            self._port = serial.Serial(path, next(self._bauds), timeout=_POLL_S, exclusive=True)

    def read(self, understood: bool) -> bytes:
        with self._failures():
            if understood:
                self._heard_s = time.monotonic()
            elif time.monotonic() - self._heard_s > _BAUD_TRIAL_S:
                self._port.baudrate, self._heard_s = next(self._bauds), time.monotonic()
            return self._port.read(4096)

    def close(self) -> None:
        self._port.close()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except (OSError, termios.error) as error:  # the second is no OSError
            remedy = _PORT_REMEDIES.get(
                getattr(error, "errno", 0), "check its plug, and its name in /dev/serial/by-id"
            )
            raise SensorAbsentError(f"the GNSS port {self._path} cannot be read; {remedy}") from None


class _Gpsd:
    """gpsd passes a receiver's sentences on, and makes them for one that speaks binary."""

    def __init__(self, source: str) -> None:
        try:
            parts = urlsplit(f"//{source.partition(':')[2]}")
            address = (parts.hostname or "localhost", parts.port or _GPSD_PORT)
        except ValueError:
            raise SensorInputError(
                f"{source} is no address; write gpsd, gpsd:HOST or gpsd:HOST:PORT"
            ) from None
        self._absent = f"gpsd does not answer at {address[0]}:{address[1]}; start it, or give the serial port"
        try:
            self._socket = socket.create_connection(address, timeout=3)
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
