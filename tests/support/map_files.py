"""Border files and tiles for the map."""

import io
import json
import sqlite3
from contextlib import closing

from PIL import Image

from edge.config.map_files import map_files
from edge.config.settings import Settings

RED, BLUE = (255, 0, 0), (0, 0, 255)


def border_file(path, *lines):
    """Each point is a longitude and a latitude."""
    path.write_text(json.dumps({"type": "MultiLineString", "coordinates": lines}))
    return path


def picture(colour, image_format="png"):
    Image.new("RGB", (256, 256), colour).save(content := io.BytesIO(), image_format)
    return content.getvalue()


def tile_file(path, tiles, **metadata):
    """`tiles` has each one's content by its zoom, column and row, as they are stored."""
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("CREATE TABLE metadata (name TEXT, value TEXT)")
        db.execute("CREATE TABLE tiles (zoom_level INT, tile_column INT, tile_row INT, tile_data BLOB)")
        db.executemany("INSERT INTO metadata VALUES (?, ?)", metadata.items())
        db.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", [(*key, tile) for key, tile in tiles.items()])
    return path


def settings_with(**paths):
    return Settings.model_validate({"map": {key: str(path) for key, path in paths.items()}})


def files(**paths):
    return map_files(settings_with(**paths))
