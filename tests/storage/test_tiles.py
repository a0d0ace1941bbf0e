import gzip
import io
import subprocess

import pytest
from PIL import Image

from core.model.errors import InputError
from edge.config.map_files import check_tiles
from storage.tiles import read_tile, read_tile_set
from tests.support.command import program
from tests.support.map_files import BLUE, RED, picture, tile_file


@pytest.mark.parametrize("image_format", ["png", "jpeg", "webp"])
def test_the_tiles_decide_and_not_what_the_file_says_of_them(tmp_path, image_format):
    tile = picture(RED, image_format)
    path = tile_file(tmp_path / "a?#.mbtiles", {(3, 4, 5): tile, (9, 0, 0): tile}, format="pbf", maxzoom="18")
    assert check_tiles(path) == f"Map tiles read: {image_format.upper()}, zoom levels 3 to 9."
    found = read_tile(path, 3, 4, 2)  # rows are stored from the south: 2³ − 1 − 2 = 5
    assert (found.image, found.media_type) == (tile, f"image/{image_format}")
    assert read_tile(path, 3, 4, 5) is None
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_may_say_that_its_rows_run_from_the_north(tmp_path):
    assert read_tile(tile_file(tmp_path / "a", {(3, 4, 2): picture(RED)}, scheme="xyz"), 3, 4, 2)


def test_north_is_up_in_what_gdal_writes(tmp_path):
    world = Image.new("RGB", (512, 512), BLUE)
    world.paste(RED, (256, 0, 512, 256))
    world.save(tmp_path / "world.png")
    edge_m = 20037508
    place = ["-a_srs", "EPSG:3857", "-a_ullr", *map(str, (-edge_m, edge_m, edge_m, -edge_m))]
    command = [program("gdal_translate"), "-q", "-of", "MBTILES", *place, "world.png", "a.mbtiles"]
    subprocess.run(command, cwd=tmp_path, check=True)
    for row, colour in enumerate([RED, BLUE]):
        tile = read_tile(tmp_path / "a.mbtiles", 1, 1, row)
        assert Image.open(io.BytesIO(tile.image)).convert("RGB").getpixel((128, 128)) == colour


@pytest.mark.parametrize(
    ("tiles", "cause"),
    [
        ({}, "no tiles"),
        ({(0, 0, 0): gzip.compress(b"\x1a\x05")}, "vector tiles"),
        ({(0, 0, 0): picture(RED, "tiff")}, "not PNG, JPEG or WebP"),
        ({("low", 0, 0): picture(RED)}, "not an MBTiles file"),
    ],
)
def test_tiles_that_cannot_be_drawn(tmp_path, tiles, cause):
    with pytest.raises(InputError, match=cause):
        read_tile_set(tile_file(tmp_path / "a", tiles))


def test_a_file_that_is_missing_or_cut_short_or_something_else(tmp_path):
    whole = tile_file(tmp_path / "a", {(9, n, 0): picture(RED) for n in range(100)}).read_bytes()
    with pytest.raises(InputError, match="No such file"):
        read_tile_set(tmp_path / "b")
    for content, cause in [
        (whole[:20_000], "damaged"),
        (b"", "not an MBTiles"),
        (picture(RED), "not an MBTiles"),
    ]:
        (tmp_path / "b").write_bytes(content)
        with pytest.raises(InputError, match=cause):
            read_tile_set(tmp_path / "b")
