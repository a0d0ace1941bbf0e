"""Encodings and code pages."""

import pytest

from core.model.errors import InputError
from edge.importers.plans import parse_plan
from tests.support.sample_files import kml, point


def test_western_names_in_their_code_page():
    assert parse_plan("name,lat,lon\nZürich Süd,47,8\n".encode("cp1252")).zones[0].name == "Zürich Süd"


def test_a_declared_encoding_is_believed():
    text = kml(("Łódź", point("19,51"))).decode().replace("?>", ' encoding="windows-1250"?>')
    assert parse_plan(text.encode("cp1250")).zones[0].name == "Łódź"


@pytest.mark.parametrize(
    "name", ["Łódź".encode("cp1250"), "Холм".encode() + b"\xff", "丘の上".encode("cp932")]
)
def test_a_name_in_no_known_encoding_is_refused(name):
    with pytest.raises(InputError, match=r"line 3: .*UTF-8"):
        parse_plan(b"name,lat,lon\nA,53,27\n" + name + b",54,27\n")
