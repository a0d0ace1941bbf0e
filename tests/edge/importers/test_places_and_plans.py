"""Planned zones, and tables of places from another instrument."""

import io
import json
import zipfile

import pytest

from core.model.errors import InputError
from edge.importers import cells
from edge.importers.places import read_places
from edge.importers.plans import parse_plan
from tests.support.campaigns import OURS, THEIRS, campaign, mast, store_campaign, visits
from tests.support.command import MODE, answer, refusal, run

PLAN = "name,lat,lon\nХолм,53.9,27.5\nDale,-33.25,-70.125\n"
RING = [[27.5, 53.9], [27.502, 53.9], [27.502, 53.901], [27.5, 53.901], [27.5, 53.9]]
HEADING = "zone,place,role,lat,lon,e_dbuvm,sigma_sp_db\n"


def geojson(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features} | more, indent=1).encode()


def feature(name, kind, coordinates):
    return {
        "type": "Feature",
        "properties": {"Name": name},
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def kml(*marks):
    body = "".join(f"<Placemark><name>{name}</name>{shape}</Placemark>\n" for name, shape in marks)
    return f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Folder><name>All</name>\n{body}</Folder></kml>'.encode()


def point(text):
    return f"<Point><coordinates>{text}</coordinates></Point>"


def kmz(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", content)
    return buffer.getvalue()


KML = kml(("<![CDATA[Холм]]>", point("27.5,53.9,0")), ("Dale", point("\n -70.125, -33.25 ")))


@pytest.mark.parametrize(
    "content",
    [
        PLAN.encode(),
        PLAN.replace("lon\n", "lon\n-,deg,[°]\n").encode("utf-16"),
        PLAN.replace("\n", "\r").encode("utf-8-sig"),
        "План\r\n\r\nШирота;Долгота;Зона;\r\n53,9;27,5;Холм;\r\n;;;\r\n-33,25;-70,125;Dale;\r\n".encode(
            "cp1251"
        ),
        "# zones\nZone\tLatitude (°)\tLon\nХолм\t53°54'N\t27 30 00\nDale\tS 33°15′\t70°07'30\"W\n".encode(),
        geojson(
            feature("Холм", "Point", [27.5, 53.9, 200]), feature("Dale", "MultiPoint", [[-70.125, -33.25]])
        ),
        KML,
        kmz(KML),
    ],
    ids=range(8),
)
def test_a_plan_however_it_was_saved(content):
    assert [(site.name, *site.point) for site in parse_plan(content).sites] == [
        ("Холм", 53.9, 27.5),
        ("Dale", -33.25, -70.125),
    ]


def test_western_names_in_their_code_page():
    assert parse_plan("name,lat,lon\nZürich Süd,47,8\n".encode("cp1252")).sites[0].name == "Zürich Süd"


def test_a_declared_encoding_is_believed():
    text = kml(("Łódź", point("19,51"))).decode().replace("?>", ' encoding="windows-1250"?>')
    assert parse_plan(text.encode("cp1250")).sites[0].name == "Łódź"


@pytest.mark.parametrize(
    "name", ["Łódź".encode("cp1250"), "Холм".encode() + b"\xff", "丘の上".encode("cp932")]
)
def test_a_name_in_no_known_encoding_is_refused(name):
    with pytest.raises(InputError, match=r"line 3: .*UTF-8"):
        parse_plan(b"name,lat,lon\nA,53,27\n" + name + b",54,27\n")


def test_polygons():
    ring = " ".join(f"{lon},{lat}" for lon, lat in RING)
    ring = f"<LinearRing><coordinates>{ring}</coordinates></LinearRing>"
    shape = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
    for content in (geojson(feature(7, "Polygon", [RING])), kml(("7", shape))):
        (site,) = parse_plan(content).sites
        assert (site.name, site.point, len(site.outline)) == ("7", pytest.approx((53.9005, 27.501)), 5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAN + "\nC,95,27\n", "line 5: latitude 95"),
        (PLAN + "C,53,9,27,5\n", "line 4: it has 5 cells"),
        (PLAN + "C,53.9\n", "line 4: the longitude is missing"),
        (PLAN + "C,53.9E,27N\n", "line 4: the latitude"),
        (PLAN + "C,53 61,27\n", "line 4: the latitude"),
        (PLAN + "C,nan,27\n", "line 4: the latitude"),
        (PLAN + ",53,27\n", "line 4: the zone's name is missing"),
        (PLAN + "Dale,53,27\n", "line 4: an earlier zone"),
        (PLAN + "A\x07,53,27\n", "line 4: .* not text"),
        (PLAN.replace("Холм", '"Холм'), "line 2: a quote"),
        ("name,lat\nA,53\n", "line 1: no column is headed lon"),
        ("name,lat,lon\n", "0 rows"),
        ("", "no column"),
        (
            geojson(feature("A", "Point", [27, 53]), feature("B", "LineString", RING)),
            "line 22, feature 2: it is not",
        ),
        (geojson(feature("A", "Point", [3e6, 7e6])), "not degrees"),
        (geojson(feature("A", "Point", [27, 53]), crs={"name": "EPSG:4284"}), "not WGS84"),
        (geojson(feature("A", "Polygon", [[[27, 53], [28, 53], [28, 54]]])), "kilometres across"),
        (geojson()[:-3], "line 3"),
        ("[" * 100_000, "not JSON"),
        (kml(("A", point("27,53")), ("B", point("27,5,53,9"))), "line 4: its coordinates"),
        (kml(("A & B", point("27,53"))), "line 3: not well-formed"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        (kmz(KML)[:60], "damaged archive"),
    ],
    ids=range(23),
)
def test_a_bad_plan_names_its_line(content, cause):
    with pytest.raises(InputError, match=cause):
        parse_plan(content if isinstance(content, bytes) else content.encode())


def test_typed_positions():
    assert cells.position("53°54'30.6\" с.ш.", "27,5 в.д.") == pytest.approx((53.9085, 27.5))
    assert cells.position("-0 30", "+1:15:00") == (-0.5, 1.25)


def table(path, *zones):
    lines = [
        f"{name},{place},{role},{53 + index / 10},{27 + place / 1e4},{e_dbuvm},{sigma_db}\n"
        for index, (name, *groups) in enumerate(zones)
        for role, fields_dbuvm, sigma_db in groups
        for place, e_dbuvm in enumerate(fields_dbuvm, 1)
    ]
    path.write_text(HEADING + "".join(lines))
    return path


def test_zones_from_another_instruments_table(tmp_path):
    """Under Emed as measured, 55 dBµV/m at σsp = 2 dB normalises to 56.8, which is over it."""
    path = table(
        tmp_path / "places.csv",
        ("Север", ("wanted", [55] * 6 + [40] * 4, 2), ("interferer", [45] * 5 + [47] * 5, 1)),
        ("Tie", ("wanted", [55] * 5 + [40] * 5, 2), ("interferer", [45] * 3, "")),
        ("Nine", ("wanted", [70] * 9, 2)),
        ("Echoes", ("wanted", [56] * 10, 4)),
        ("Theirs", ("interferer", [60] * 10, 1)),
    )
    north, tie, nine, *_ = zones = answer("zones", path, "--channel", 40, *MODE)["zones"]
    assert [zone["verdict"] for zone in zones] == [
        "served",
        "undecided",
        "undecided",
        "not_served",
        "undecided",
    ]
    assert (north["zone"], north["e_norm_dbuvm"], north["warnings"]) == ("Север", pytest.approx(56.8), [])
    expected = {
        "e_dbuvm": 46,
        "limit_dbuvm": pytest.approx(45.51, abs=0.01),
        "exceeded": True,
        "complete": True,
    }
    assert {key: north["interference"][key] for key in expected} == expected
    assert north["nuisances"][0]["nuisance_dbuvm"] == 46 + 20
    assert (tie["interference"]["exceeded"], tie["interference"]["complete"], nine["interference"]) == (
        False,
        False,
        None,
    )
    assert (
        "within the limit. 10 valid places" in run("zones", path, "--freq", 626, *MODE, "--limit", 50).stdout
    )


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,2,wanted,53,27,5x,2", "e_dbuvm, '5x', is not a number"),
        ("A,2,wanted,53,27,-52,2", "e_dbuvm is -52"),
        ("A,2,wanted,53,27,inf,2", "not a number"),
        ("A,2,wanted,53,27,55,", "sigma_sp_db is missing"),
        ("A,2,wanted,53,27,55,-1", "sigma_sp_db is -1"),
        ("A,2,,53,27,55,2", "the role"),
        ("A,2,wanted,53,,55,2", "longitude is missing"),
        ("A,1,wanted,53,27,55,2", "of line 2"),
    ],
)
def test_a_bad_place_names_its_line(tmp_path, row, cause):
    (path := tmp_path / "places.csv").write_text(f"{HEADING}A,1,wanted,53,27,55,2\n{row}\n")
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        read_places(path)


def test_a_column_in_another_unit_is_refused(tmp_path):
    (path := tmp_path / "places.csv").write_text(
        HEADING.replace("e_dbuvm", "E (mV/m)") + "A,1,wanted,53,27,5,2\n"
    )
    assert "no column is headed e_dbuvm" in refusal("zones", path, "--channel", 40, *MODE)


def test_an_interferers_channel_is_read_and_other_columns_are_named(tmp_path):
    (path := tmp_path / "places.csv").write_text(
        "zone,place,type,channel,E,sigma,weather\nA,1,wanted,40,60,3,dry\nA,1,interferer,41,50,3,dry\n"
    )
    result = answer("zones", path, "--channel", 40, *MODE)
    assert result["zones"][0]["nuisances"][0]["ratio_db"] == -30
    assert "These columns were not read: weather." in result["notes"]


def test_an_export_reads_back_with_its_transmitters_limits_and_doubts(tmp_path):
    second, agreed = mast("Second", 5), mast("Agreed", 90, interferer=True, freq_hz=634e6, limit_dbuvm=58)
    made = campaign(
        visits(OURS, [65] * 5),
        visits(second, [65] * 5),
        visits(THEIRS, [50] * 10, alone=False),
        visits(agreed, [52] * 10),
        transmitters=(OURS, second, THEIRS, agreed),
    )
    answer("export", "--db", store_campaign(tmp_path / "a.db", made), "--out", tmp_path / "a.csv")
    zones = answer("zones", tmp_path / "a.csv", "--channel", 40, *MODE)["zones"]
    assert [(one["transmitter"], one["verdict"]) for one in zones] == [
        ("Ours", "undecided"),
        ("Second", "undecided"),
    ]
    assert {one["transmitter"]: one["exceeded"] for one in zones[0]["interferers"]} == {
        "Theirs": None,
        "Agreed": False,
    }
