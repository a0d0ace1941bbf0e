"""A thermometer on the receiver: a DS18B20, or any file that holds millidegrees as Linux gives them."""

import re
import threading
import time
from contextlib import suppress
from pathlib import Path

from core.model.message import Message
from sensors.errors import SensorAbsentError, SensorError, SensorInputError

_ONE_WIRE_DEVICES = Path("/sys/bus/w1/devices")
_POLL_S, _MAX_AGE_S = 1.0, 10.0
_MAX_BYTES = 256
_MIN_C, _MAX_C = -55.0, 125.0  # a DS18B20's range
_POWER_ON_MILLIDEGREES = 85_000  # what a DS18B20 holds until it has measured
_MILLIDEGREES_NEAR_ZERO = (0, 62, 63, 125)  # the only values so near 0 °C that it can give
_LOOK_LIKE_DEGREES = set(range(int(_MAX_C) + 1)).difference(_MILLIDEGREES_NEAR_ZERO)


def find_thermometers(devices: Path = _ONE_WIRE_DEVICES) -> list[Path]:
    """Every DS18B20 that Linux lists."""
    return sorted(devices.glob("28-*/temperature"))


def read_celsius(path: Path) -> float:
    """Read the temperature once, and refuse a value that cannot be one."""
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES)
    except OSError as error:
        raise SensorAbsentError(Message("thermometer.unreadable", path=path, reason=error.strerror)) from None
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = content.decode(encoding, errors="replace").strip()
    # The older file, w1_slave, has a line with the checksum's verdict before the value.
    if w1_slave := re.fullmatch(r"[^\n]*crc=\w\w (YES|NO)\s+[^\n]* t=(-?\d+)", text):
        text = w1_slave[2] if w1_slave[1] == "YES" else ""
    if text in ("", str(_POWER_ON_MILLIDEGREES)):
        raise SensorAbsentError(Message("thermometer.no_temperature", path=path))
    if not re.fullmatch(r"[-+]?[0-9]+", text) or abs(int(text)) in _LOOK_LIKE_DEGREES:
        raise SensorInputError(Message("thermometer.not_millidegrees", path=path, text=text[:20]))
    celsius = int(text) / 1000
    if not _MIN_C <= celsius <= _MAX_C:
        raise SensorAbsentError(Message("thermometer.out_of_range", path=path, temperature_c=celsius))
    return celsius


class Thermometer:
    """Reads the temperature in the background, because a DS18B20 takes three quarters of a second to answer.

    It must answer at the start, unless `wait` is set.
    """

    def __init__(self, path: Path, *, wait: bool = False) -> None:
        self._path = path
        self._stop = threading.Event()
        self._latest: tuple[float, float] | None = None
        try:
            self._read()
        except SensorAbsentError:
            if not wait:
                raise
        threading.Thread(target=self._run, daemon=True).start()

    def celsius(self) -> float | None:
        """The latest temperature, unless it is stale."""
        if self._latest is None:
            return None
        celsius, read_at_s = self._latest
        return celsius if time.monotonic() - read_at_s <= _MAX_AGE_S else None

    def close(self) -> None:
        self._stop.set()

    def _read(self) -> None:
        self._latest = (read_celsius(self._path), time.monotonic())

    def _run(self) -> None:
        while not self._stop.wait(_POLL_S):
            with suppress(SensorError):  # the last value goes stale, and the readings then say so
                self._read()
