"""What holds for every reader of users' files: damage, limits, and the account of how it read."""

import io
import zipfile
from contextlib import suppress
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.model.errors import InputError
from core.model.message import Message
from edge.config.settings import load_settings
from edge.importers.masks import read_mask
from edge.importers.places import read_places
from edge.importers.plans import read_plan
from sensors.nmea import NmeaDecoder
from tests.support.sample_files import (
    HEADING,
    KML,
    PLAN,
    POINTS,
    SWEEP,
    TWO_PORT,
    feature,
    geojson,
    read_levels,
    read_loss,
)
from tests.support.saving import workbook
from tests.support.scenes import ROOT


@pytest.mark.parametrize(
    ("read", "content"),
    [
        (read_loss, "MHz;Loss\n600;1,5\n700;2,5\n"),
        (read_loss, f"# MHz S DB R 50\n{TWO_PORT}"),
        (read_loss, workbook([[600, 1.5], [700, 2.5]])),
        (read_levels, f"RBW: 3 kHz\nMHz,dBm\n{POINTS}"),
        (read_levels, SWEEP),
        (read_places, f"{HEADING}A,1,wanted,53.5,27,55,2\nA,1,interferer,53.5,27,45,2\n"),
        (read_plan, PLAN),
        (read_plan, KML),
        (read_plan, geojson(feature("A", "Point", [27.5, 53.9]))),
        (load_settings, (ROOT / "tests/stored/1/station.toml").read_text()),
        (
            lambda path: read_mask(str(path)),
            (ROOT / "core/method/tables/masks/emission-standard.toml").read_text(),
        ),
        (lambda path: list(NmeaDecoder().feed(path.read_bytes())), "$GPHDT,274.07,T*03\r\n"),
    ],
    ids=range(12),
)
@settings(max_examples=200)
@given(seed=st.integers(0))
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused_and_never_crashes(saved, read, content, seed):
    assert read(saved(content))
    damaged, random = bytearray(saved(content).read_bytes()), Random(seed)
    for _ in range(random.randint(1, 4)):
        at, junk = random.randrange(len(damaged) + 1), [b"", b"e99", b"nan", b"\xff", b"0" * 400]
        damaged[at : at + random.choice([0, 1, 9])] = random.choice([*junk, *map(str.encode, '-,.;"\n[=0\0')])
    with suppress(InputError):
        read(saved(bytes(damaged)))


def test_it_says_how_it_read_a_file(saved):
    assert read_loss(saved("ГГц;Потери\n0,6;-3\n0,7;-4\n".encode("cp1251"))).how_read == (
        "2 rows from 600 to 700 MHz, read in GHz, column 2, loss written negative; "
        "Windows-1251, semicolons, decimal commas"
    )
    assert read_plan(saved(workbook([["name", "lat", "lon"], [7, 53, 27]]))).how_read == (
        "Zones read: 1 (sheet '1')."
    )
    assert read_places(saved(f"{HEADING}A,1,wanted,53,27,55,2".encode("utf-16")))[1] == [
        "Read table.csv (UTF-16, commas); rows that count: 1."
    ]


def packed(name, size):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, b" " * size)
    return content.getvalue()


@pytest.mark.parametrize(
    ("read", "make", "cause"),
    [
        (read_loss, lambda: b"1" * (21 << 20), "over 20 MB"),
        (read_loss, lambda: "1,1\n" * 500_001, "over 500,000 lines"),
        (read_loss, lambda: "1," * 6000, "over 10,000 characters"),
        (read_loss, lambda: packed("xl/a.xml", 31 << 20), "unpacks to over 30 MB"),
        (read_loss, lambda: workbook([[None] * 9999 + [1]] * 201), "over 2,000,000 cells"),
        (read_places, lambda: HEADING + "A,1\n" * 100_001, "over 100,000 rows"),
        (
            read_plan,
            lambda: PLAN + "".join(f"{number},53,27\n" for number in range(2000)),
            "over 2,000 zones",
        ),
        (read_plan, lambda: "<Folder>" * 101, "nested over 100 deep"),
        (read_plan, lambda: packed("doc.kml", 21 << 20), "over 20 MB"),
        (load_settings, lambda: "#" * (2 << 20), "over 1 MB"),
        (load_settings, lambda: "a = " + "[" * 5000, "nested too deeply"),
    ],
    ids=range(11),
)
@pytest.mark.slow
def test_limits(saved, read, make, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(make()))


def codes_in(value):
    if isinstance(value, tuple):
        return [code for item in value for code in codes_in(item)]
    return [value.code, *codes_in(tuple(value.values.values()))] if isinstance(value, Message) else []


@pytest.mark.parametrize(
    ("read", "content", "codes"),
    [
        (read_loss, "", {"curve.quantity_loss", "file.no_numbers"}),
        (read_places, f"{HEADING},1,wanted,53,27,55,2", {"file.line", "place_table.zone", "cell.no_text"}),
        (read_plan, '[{"type": "Feature"}]', {"file.feature", "plan.feature_shape"}),
        (read_plan, geojson(*[feature("A", "Point", [27, 53])] * 2), {"file.line_and_feature"}),
    ],
    ids=range(4),
)
def test_each_part_of_an_error_keeps_its_code(saved, read, content, codes):
    with pytest.raises(InputError) as caught:
        read(saved(content))
    assert codes <= set(codes_in(caught.value.message))


@pytest.mark.parametrize(
    ("read", "heading", "row"),
    [
        (read_loss, "MHz,Loss\n", "{},3\n"),
        (read_levels, "MHz,dBm\n", "{},-60\n"),
        (read_places, HEADING, "A,{},wanted,53,27,55,2\n"),
        (read_plan, "name,lat,lon\n", "{},53,27\n"),
    ],
)
def test_a_good_row_costs_no_message(saved, read, heading, row):
    path = saved(heading + "".join(map(row.format, range(100, 600))))
    with patch("core.model.message.english", return_value="") as wording:
        read(path)
    assert 0 < wording.call_count < 20
