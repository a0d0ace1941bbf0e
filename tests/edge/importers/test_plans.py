"""Planned zones."""

import pytest

from core.model.errors import InputError
from edge.importers.plans import parse_plan
from tests.support.sample_files import KML, PLAN, RING, feature, geojson, kml, kmz, point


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
    assert [(site.name, *site.point) for site in parse_plan(content).zones] == [
        ("Холм", 53.9, 27.5),
        ("Dale", -33.25, -70.125),
    ]


def test_polygons():
    ring = " ".join(f"{lon},{lat}" for lon, lat in RING)
    ring = f"<LinearRing><coordinates>{ring}</coordinates></LinearRing>"
    shape = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
    for content in (geojson(feature(7, "Polygon", [RING])), kml(("7", shape))):
        (site,) = parse_plan(content).zones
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
