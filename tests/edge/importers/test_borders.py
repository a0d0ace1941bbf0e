import io
import json
import subprocess
import zipfile
from contextlib import suppress
from random import Random

import numpy as np
import pytest

from core.model.errors import InputError
from core.model.lines import Window
from edge.config.map_files import check_borders
from edge.importers.borders import read_borders
from tests.support.command import program
from tests.support.map_files import border_file, files

RING = [[27.41, 53.88], [27.62, 53.85], [27.6, 53.95], [27.41, 53.88]]
POLYGON = {"type": "Polygon", "coordinates": [RING]}
FEATURE = {"type": "Feature", "properties": {"name": "Граница", "cells": [[1, 2]]}, "geometry": POLYGON}
COLLECTION = {"type": "FeatureCollection", "features": [FEATURE]}
# Towns on Belarus's border or within some kilometres of it, as longitude and latitude.
BELARUS = [
    [23.64, 52.08], [23.55, 51.55], [23.85, 52.72], [23.65, 53.6], [24.4, 53.9], [25.68, 54.55],
    [26.6, 55.62], [28.15, 56.17], [30.97, 54.69], [32.7, 53.33], [31.78, 52.11], [30.55, 51.28],
    [27.7, 51.55], [25.5, 51.92],
]  # fmt: skip


def kml(coordinates, before="<LineString>", after="</LineString>"):
    placemark = f"<Placemark>{before}<coordinates>{coordinates}</coordinates>{after}</Placemark>"
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{placemark}</Folder></kml>'


def zipped(name, content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return packed.getvalue()


def saved(folder, content):
    if isinstance(content, dict | list):
        content = json.dumps(content, ensure_ascii=False)
    (path := folder / "borders").write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def points_in(path):
    return read_borders(path)[0].lines.sample(1000).tolist()


@pytest.mark.parametrize(
    "content",
    [
        COLLECTION,
        FEATURE,
        [FEATURE, {"type": "Feature", "geometry": None}],
        {"type": "MultiPolygon", "coordinates": [[RING], []]},
        {"type": "GeometryCollection", "geometries": [POLYGON, {"type": "Point", "coordinates": [1, 2]}]},
        {"type": "LineString", "coordinates": [[*point, 210.5] for point in RING]},
        COLLECTION | {"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4258"}}},
        json.dumps(COLLECTION, indent=2, ensure_ascii=False).encode("cp1251"),
        json.dumps(COLLECTION).encode("utf-16"),
        f"\x1e{json.dumps(FEATURE)}\n",
        kml("27.41,53.88,0 27.62,53.85,0\n\t27.6,53.95,0 27.41,53.88,0"),
        kml("27.41, 53.88 27.62 ,53.85 27.6 , 53.95 27.41, 53.88"),
        zipped("doc.kml", kml(" ".join(f"{lon},{lat}" for lon, lat in RING))),
    ],
    ids=lambda content: type(content).__name__,
)
def test_each_way_to_save_a_border(tmp_path, content):
    assert points_in(saved(tmp_path, content)) == RING


@pytest.mark.parametrize(
    ("driver", "name"), [("KML", "a.kml"), ("LIBKML", "a.kmz"), ("GeoJSONSeq", "a.json")]
)
def test_what_gdal_writes(tmp_path, driver, name):
    subprocess.run(
        [program("ogr2ogr"), "-f", driver, tmp_path / name, saved(tmp_path, COLLECTION)], check=True
    )
    assert sorted(points_in(tmp_path / name)) == sorted(RING)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not GeoJSON, KML or KMZ"),
        (zipped("border.shp", b"\0\0\x27\x0a"), "not GeoJSON, KML or KMZ"),
        ('<gpx><trk><trkpt lat="53" lon="27"/></trk></gpx>', "not GeoJSON, KML or KMZ"),
        ({"type": "Topology", "arcs": [RING]}, "not GeoJSON, KML or KMZ"),
        (json.dumps(COLLECTION)[:-20], "not JSON"),
        ("[" * 100_000, "not JSON"),
        ({"type": "MultiPoint", "coordinates": RING}, "no lines or polygons"),
        ({"type": "LineString", "coordinates": [[5535000, 5975000], [5536000, 5976000]]}, "not degrees"),
        ('{"type": "LineString", "coordinates": [[1e999, 53], [27, 53]]}', "not degrees"),
        (kml("nan,53 27,53"), "not degrees"),
        (COLLECTION | {"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::4284"}}}, "not WGS84"),
        ({"type": "LineString", "coordinates": [[43.1, 131.9], [48.5, 135.1]]}, "exchanged"),
        ({"type": "LineString", "coordinates": [point[::-1] for point in BELARUS]}, "exchanged"),
        ('{"type": "LineString", "coordinates": [[27,41, 53,88], [27,62, 53,85]]}', "cannot be read"),
        (kml("27,41,53,88 27,62,53,85"), "line 1: its coordinates cannot be read"),
        ([FEATURE, {"type": "Polygon", "coordinates": RING}], "feature 2: its coordinates cannot be read"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_would_be_drawn_wrongly_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        check_borders(saved(tmp_path, content))


def test_it_says_where_the_borders_lie(tmp_path):
    how_read = " ".join(check_borders(border_file(tmp_path / "a", BELARUS)).split())
    assert how_read.endswith(
        "14 points (GeoJSON, UTF-8). They reach from 51.28° N 23.55° E to 56.17° N 32.7° E."
    )


def test_where_a_country_was_cut_at_the_antimeridian_is_no_border(tmp_path):
    halves = [
        [[lon, 65], [180 * side, 65], [180 * side, 67], [lon, 67], [lon, 65]]
        for lon, side in ((178, 1), (-177, -1))
    ]
    borders, how_read = read_borders(border_file(tmp_path / "a", *halves))
    assert not list(borders.lines.pieces_in(Window(179, 65.5, 181, 66.5, 0.01, 0.01)))
    assert "from 65° N 178° E to 67° N 177° W" in " ".join(how_read.split())


def test_a_line_across_the_antimeridian_does_not_go_round_the_world(tmp_path):
    assert points_in(border_file(tmp_path / "a", [[179, 65], [-179, 66]])) == [[179, 65], [181, 66]]


def test_a_large_file_is_read_and_refused_as_a_small_one_is(tmp_path):
    line = np.column_stack([np.linspace(27, 27.5, 20_001), np.full(20_001, 53.9)]).round(6).tolist()
    path = border_file(tmp_path / "a", line)
    assert files(borders=path).borders().lines.sample(20_001).tolist() == line
    with pytest.raises(InputError) as refusal:
        check_borders(border_file(path, line, [[5535000, 5975000]] * 2))
    assert refusal.value.message.code == "map.not_degrees"


@pytest.mark.parametrize("content", [json.dumps(COLLECTION), kml("27.41,53.88,0 27.62,53.85,0")])
def test_damage_gives_a_message_and_never_a_crash(tmp_path, content):
    chance, read = Random(1), 0
    for _ in range(400):
        at = chance.randrange(len(content))
        damaged = content[:at] + chance.choice(["", *'[]{}",.-e9 <>', "null"]) + content[at + 1 :]
        with suppress(InputError):
            read += bool(points_in(saved(tmp_path, damaged)))
    assert 0 < read < 400
