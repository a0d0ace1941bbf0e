"""Which thermometer is on the receiver."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from core.model.errors import InputError
from edge.config.setup import AUTO, NONE, FilePath
from sdr.live import ReadTemperature
from sensors.thermometer import Thermometer, found_thermometers


def thermometer_path(stated: FilePath | None) -> Path | None:
    """The file that is named, or else the board's one DS18B20, if it has one."""
    if stated not in (None, AUTO):
        return None if stated == NONE else Path(str(stated))
    found = found_thermometers()
    if len(found) > 1:
        raise InputError(
            f"there are several thermometers ({', '.join(map(str, found))}); "
            "name the one on the receiver with --thermometer, or give none"
        )
    return found[0] if found else None


@contextmanager
def open_thermometer(stated: FilePath | None, *, wait: bool = False) -> Iterator[ReadTemperature]:
    """One that is named must answer, unless it is to be waited for.

    One that is only found, and is broken or one of several, counts as none. `doctor` says why.
    """
    try:
        path = thermometer_path(stated)
    except InputError:
        path = None
    if path is None:
        yield lambda: None
        return
    with closing(Thermometer(path, wait=wait or stated in (None, AUTO))) as thermometer:
        yield thermometer.celsius
