"""A user's map tiles, in an MBTiles file (MBTiles 1.3). The file is only ever read."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message

MAX_ZOOM = 24

_MEDIA_TYPES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"RIFF": "image/webp"}
_VECTOR_STARTS = (b"\x1f\x8b", b"\x1a", b"\x78")  # gzip, a bare layer, zlib
_LONGEST_QUERY_S = 2
_STEPS_BETWEEN_CHECKS = 10_000
_LONGEST_ATTRIBUTION = 1000


@dataclass(frozen=True)
class Tile:
    image: bytes
    media_type: str


@dataclass(frozen=True)
class TileSet:
    """What a file holds. The zoom levels are read from its tiles, since its own table is often wrong."""

    min_zoom: int
    max_zoom: int
    media_type: str
    attribution: str
    """Whom the file credits. It may be HTML."""


def read_tile_set(path: Path) -> TileSet:
    with _opened(path) as db:
        # Apart, each of these is one step in the index.
        (min_zoom,) = db.execute("SELECT min(zoom_level) FROM tiles").fetchone()
        (max_zoom,) = db.execute("SELECT max(zoom_level) FROM tiles").fetchone()
        first = db.execute("SELECT tile_data FROM tiles LIMIT 1").fetchone()
        if first is None:
            raise InputError(Message("map.no_tiles"))
        if not all(isinstance(zoom, int) and 0 <= zoom <= MAX_ZOOM for zoom in (min_zoom, max_zoom)):
            raise InputError(Message("map.not_mbtiles"))
        attribution = _metadata(db, "attribution")[:_LONGEST_ATTRIBUTION]
        return TileSet(min_zoom, max_zoom, _tile(first[0]).media_type, attribution)


def read_tile(path: Path, zoom: int, column: int, row_from_north: int) -> Tile | None:
    """A tile by its number on a web map, or None if the file lacks it."""
    with _opened(path) as db:
        row = row_from_north
        if _metadata(db, "scheme").lower() != "xyz":  # outside the standard, but some programs write it
            row = (1 << zoom) - 1 - row_from_north
        sql = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
        found = db.execute(sql, (zoom, column, row)).fetchone()
    return _tile(found[0]) if found and found[0] else None


def _tile(content: object) -> Tile:
    if isinstance(content, bytes):
        for start, media_type in _MEDIA_TYPES.items():
            if content.startswith(start):
                return Tile(content, media_type)
        if content.startswith(_VECTOR_STARTS):
            raise InputError(Message("map.vector_tiles"))
    raise InputError(Message("map.not_pictures"))


def _metadata(db: sqlite3.Connection, name: str) -> str:
    if not _has_table(db, "metadata"):
        return ""
    found = db.execute("SELECT value FROM metadata WHERE name = ?", (name,)).fetchone()
    return str(found[0] or "") if found else ""


def _has_table(db: sqlite3.Connection, name: str) -> bool:
    return db.execute("SELECT 1 FROM sqlite_master WHERE lower(name) = ?", (name,)).fetchone() is not None


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(
            Message("file.cannot_open", error=error.strerror, remedy=Message("map.give_tiles"))
        ) from None
    deadline_s = time.monotonic() + _LONGEST_QUERY_S
    try:
        # As immutable, it is read with no lock and no log, also from a read-only stick.
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1&mode=ro", uri=True)) as db:
            db.text_factory = lambda text: text.decode(errors="replace")
            # A large file with no index would keep a post's threads busy for minutes.
            db.set_progress_handler(lambda: time.monotonic() > deadline_s, _STEPS_BETWEEN_CHECKS)
            if not _has_table(db, "tiles"):
                raise InputError(Message("map.not_mbtiles"))
            yield db
    except sqlite3.Error as error:
        raise InputError(_why_unreadable(error)) from None


def _why_unreadable(error: sqlite3.Error) -> Message:
    match getattr(error, "sqlite_errorcode", None):
        case sqlite3.SQLITE_NOTADB | sqlite3.SQLITE_ERROR:
            return Message("map.not_mbtiles")
        case sqlite3.SQLITE_INTERRUPT:
            return Message("map.slow_tiles")
    return Message("map.damaged_tiles")
