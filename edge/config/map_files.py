"""The map's files of the settings: the user's own borders, and map tiles."""

import threading
from functools import lru_cache
from pathlib import Path

from core.model.errors import InputError
from core.model.lines import Borders
from core.model.message import Message
from edge.config.settings import Settings
from edge.importers.borders import read_borders
from edge.importers.borders.worker import read_borders_apart
from storage.tiles import read_tile_set
from web.outlines.swapped_axes import fits_only_when_swapped
from web.pages.map import MapFiles

_LARGE_BYTES = 200_000


class BorderFile:
    """A border file that is read when it is first needed, and again when it has changed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._read_at: tuple[int, int] | None = None
        self._outcome: Borders | str = ""

    def read(self) -> Borders:
        with self._lock:
            last_change = self._last_change()
            if last_change is None or last_change != self._read_at:
                try:
                    self._outcome, _ = _checked_borders(self._path)
                except InputError as error:
                    self._outcome = error.message
                self._read_at = last_change
            if isinstance(self._outcome, str):
                raise InputError(self._outcome)
            return self._outcome

    def _last_change(self) -> tuple[int, int] | None:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return status.st_ctime_ns, status.st_size


def map_files(settings: Settings) -> MapFiles:
    """Nothing is read yet, so a missing or bad file stops nothing."""
    borders, tiles = settings.map.borders, settings.map.tiles
    return MapFiles(_border_file(borders).read if borders else None, Path(tiles) if tiles else None)


def check_borders(path: Path) -> Message:
    """Say how a border file is read, or raise `InputError`."""
    _, how_read = _checked_borders(path)
    return how_read


def check_tiles(path: Path) -> Message:
    """Say what a file of tiles holds, or raise `InputError`."""
    tiles = read_tile_set(path)
    picture_format = tiles.media_type.removeprefix("image/").upper()
    return Message("map.tiles_read", format=picture_format, min_zoom=tiles.min_zoom, max_zoom=tiles.max_zoom)


@lru_cache(maxsize=1)
def _border_file(path: str) -> BorderFile:
    """The map and the reports share one copy of the lines."""
    return BorderFile(Path(path))


def _checked_borders(path: Path) -> tuple[Borders, Message]:
    is_large = path.is_file() and path.stat().st_size > _LARGE_BYTES
    borders, how_read = read_borders_apart(path) if is_large else read_borders(path)
    if fits_only_when_swapped(borders.lines):
        raise InputError(Message("map.swapped"))
    return borders, how_read
