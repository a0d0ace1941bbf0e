"""Which thermometer is on the receiver."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message
from edge.config.chain import AUTO_THERMOMETER, NO_THERMOMETER, FilePath
from sdr.live import ReadTemperature
from sensors.thermometer import Thermometer, find_thermometers


def thermometer_path(stated: FilePath | None) -> Path | None:
    """The file that is named, or else the board's one DS18B20, if it has one."""
    if stated == NO_THERMOMETER:
        return None
    if stated not in (None, AUTO_THERMOMETER):
        return Path(str(stated))
    paths = find_thermometers()
    if len(paths) > 1:
        raise InputError(Message("instrument.several_thermometers", paths=paths))
    return paths[0] if paths else None


@contextmanager
def open_thermometer(stated: FilePath | None, *, wait: bool = False) -> Iterator[ReadTemperature]:
    """Gives a way to read the receiver's temperature.

    A thermometer that is named must answer, unless it is to be waited for.
    One that is only found, and is broken or one of several, counts as none. `doctor` says why.
    """
    try:
        path = thermometer_path(stated)
    except InputError:
        path = None
    if path is None:
        yield lambda: None
        return
    with closing(Thermometer(path, wait=wait or stated in (None, AUTO_THERMOMETER))) as thermometer:
        yield thermometer.celsius
