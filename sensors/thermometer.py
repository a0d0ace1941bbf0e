"""A thermometer on the receiver: a DS18B20, or any file that holds millidegrees as Linux gives them."""

import re
import threading
import time
from contextlib import suppress
from pathlib import Path

from sensors.errors import SensorAbsentError, SensorError, SensorInputError

_ONE_WIRE_DEVICES = Path("/sys/bus/w1/devices")
_POLL_S, _MAX_AGE_S = 1.0, 10.0
_MOST_BYTES = 256
_LEAST_C, _MOST_C = -55.0, 125.0  # a DS18B20's range
_POWER_ON_MILLIDEGREES = 85_000  # what a DS18B20 holds until it has measured
_LEAST_STEPS = (0, 62, 63, 125)  # the only values so near 0 °C that it can give


def found_thermometers(devices: Path = _ONE_WIRE_DEVICES) -> list[Path]:
    """Every DS18B20 that Linux lists."""
    return sorted(devices.glob("28-*/temperature"))


def read_celsius(path: Path) -> float:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES)
    except OSError as error:
        raise SensorAbsentError(
            f"the thermometer {path} cannot be read ({error.strerror}); check its wires and its name"
        ) from None
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = content.decode(encoding, errors="replace").strip()
    # The older file, w1_slave, has a line with the checksum's verdict before the value.
    if older := re.fullmatch(r"[^\n]*crc=\w\w (YES|NO)\s+[^\n]* t=(-?\d+)", text):
        text = older[2] if older[1] == "YES" else ""
    if text in ("", str(_POWER_ON_MILLIDEGREES)):
        raise SensorAbsentError(
            f"the thermometer {path} gives no temperature; check its wires and its supply"
        )
    if not re.fullmatch(r"[-+]?[0-9]+", text) or _looks_like_degrees(int(text)):
        raise SensorInputError(
            f"the thermometer {path} holds {text[:20]!r}; it must hold millidegrees: 23500 for 23.5 °C"
        )
    if not _LEAST_C <= (celsius := int(text) / 1000) <= _MOST_C:
        raise SensorAbsentError(
            f"the thermometer {path} gives {celsius:g} °C; check its wires and its supply"
        )
    return celsius


def _looks_like_degrees(value: int) -> bool:
    return abs(value) <= _MOST_C and abs(value) not in _LEAST_STEPS


class Thermometer:
    """Is read in the background, because a DS18B20 takes three quarters of a second to answer.

    It must answer at the start, unless it is to be waited for.
    """

    def __init__(self, path: Path, *, wait: bool = False) -> None:
        self._path, self._stop = path, threading.Event()
        self._latest: tuple[float, float] | None = None
        try:
            self._read()
        except SensorAbsentError:
            if not wait:
                raise
        threading.Thread(target=self._run, daemon=True).start()

    def celsius(self) -> float | None:
        """The latest temperature, unless it is stale."""
        latest = self._latest
        return latest[0] if latest and time.monotonic() - latest[1] <= _MAX_AGE_S else None

    def close(self) -> None:
        self._stop.set()

    def _read(self) -> None:
        self._latest = (read_celsius(self._path), time.monotonic())

    def _run(self) -> None:
        while not self._stop.wait(_POLL_S):
            with suppress(SensorError):  # the last value goes stale, and the readings then say so
                self._read()
