"""Where an interferer is: one result in `zones`, on the map, in the report and in the exports."""

import json
import re
import subprocess
from xml.etree import ElementTree

import pytest
from markupsafe import Markup
from playwright.sync_api import expect

from core.model.position import Point
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.issuer import Issuer
from edge.survey.forms import SurveyForms
from storage.database import open_store
from tests.e2e.test_map import spot
from tests.support.bearings import (
    SOURCE,
    THREE_SIDES,
    apart_m,
    away,
    azimuth_deg,
    campaign_of_zones,
    holds,
    located_campaign,
    write_table,
    zone_visits,
)
from tests.support.browser import phone, served
from tests.support.campaigns import store_campaign
from tests.support.command import MODE, answer, program, run, wait_for
from tests.support.evidence import verified
from tests.support.instruments import open_rehearsal
from tests.support.kits import rehearsal
from tests.support.map_files import border_file, files
from tests.support.pages import client_for, survey_client

pytestmark = pytest.mark.slow

CHANNEL = ["--channel", 40, *MODE]
AXES = ("semi_major_m", "semi_minor_m", "major_axis_deg")
CANDIDATE = '[[transmitters]]\nname = "{}"\nrole = "interferer"\nchannel = {}\nlat = {}\nlon = {}\n'
CANDIDATES = {"<b>Near</b>": (41, away(SOURCE, 0, 2e3)), "Far": (39, away(SOURCE, 0, 50e3))}


def text_of(html):
    return " ".join(
        Markup(re.sub(r"(?s)<style>.*?</style>", "", html).replace("<td", " <td")).striptags().split()
    )


def features_by_kind(client, kind):
    features = json.loads(client.get("/export/geojson").text)["features"]
    return [feature for feature in features if feature["properties"]["kind"] == kind]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A table, the arguments that stored it with two declared transmitters, and what `zones` answered."""
    folder = tmp_path_factory.mktemp("table")
    table, config = write_table(folder / "places.csv", located_campaign()), folder / "station.toml"
    with table.open("a") as rows:
        rows.write("\nWest,1,wanted,,,60,2,")
    blocks = [CANDIDATE.format(name, channel, *point) for name, (channel, point) in CANDIDATES.items()]
    config.write_text("".join(blocks))
    arguments = ["zones", table, *CHANNEL, "--config", config, "--db", folder / "places.db"]
    return folder / "places.db", arguments, answer(*arguments)


def test_zones_finds_the_source_and_the_declared_transmitter_that_lies_there(stored):
    _, arguments, result = stored
    (found,) = result["positions"]
    assert apart_m((found["lat"], found["lon"]), SOURCE) < 20
    assert found["others_inside"] == [
        {"name": "<b>Near</b>", "role": "interferer", "channel": 41, "freq_mhz": 634}
    ]
    assert [bearing["zones"] for bearing in found["bearings"]] == [[name] for name in THREE_SIDES]
    printed = " ".join(run(*arguments).stdout.split())
    assert "Likely position: 54.1° N 28.2° E." in printed
    assert "inside the ellipse: <b>Near</b>, channel 41." in printed
    assert "only if you give --db" in run(*arguments[:-2]).stdout


def test_declared_transmitters_with_no_rows_change_no_margin(stored):
    _, arguments, result = stored
    assert result["zones"][0]["margin_db"] is not None
    assert result["zones"] == answer(*arguments[:-4])["zones"]


def test_the_map_the_report_and_the_exports_give_what_zones_gave(stored):
    db, _, result = stored
    (found,), client = result["positions"], client_for(db)
    centre, notes = Point(found["lat"], found["lon"]), [" ".join(note.split()) for note in found["notes"]]
    drawn = client.get("/map/features").json
    assert drawn["stations"][0][:3] == [*centre, "position likely"]
    for path in (f"/map/popup/{drawn['stations'][0][-1]}", "/report/interference/en"):
        html = client.get(path).text
        assert "<b>Near" not in html
        assert [note for note in notes if note not in text_of(html)] == []
    assert "Вероятное местоположение: 54,1° с. ш. 28,2° в. д." in text_of(
        client.get("/report/interference/ru").text
    )

    (ellipse,) = features_by_kind(client, "ellipse")
    assert [ellipse["properties"][key] for key in AXES] == [found[key] for key in AXES]
    kml = ElementTree.fromstring(client.get("/export/kml").text)
    in_kml = kml.find(".//{*}Folder[{*}name='ellipses']//{*}coordinates").text.split()
    lons_and_lats = [
        *ellipse["geometry"]["coordinates"][0],
        *(map(float, pair.split(",")) for pair in in_kml),
    ]
    major_m, minor_m, axis_deg = (found[key] for key in AXES)
    for corner in [*drawn["ellipses"][0], *((lat, lon) for lon, lat in lons_and_lats)]:
        assert holds(corner, centre, major_m + 3, minor_m + 3, axis_deg)
        assert not holds(corner, centre, major_m - 3, minor_m - 3, axis_deg)


def test_verify_works_the_position_out_again(stored, tmp_path):
    db, report = stored[0], tmp_path / "report.html"
    html = client_for(db).get("/report/interference/en").text
    report.write_text(html)
    assert verified(db, report).faults == []
    report.write_text(html.replace("position: 54.1°", "position: 54.2°"))
    assert "verify.text_differs" in [fault.code for fault in verified(db, report).faults]


def test_the_reports_map_has_a_border_that_runs_by_the_ellipse(stored, tmp_path):
    borders = border_file(tmp_path / "b.geojson", [(28.25, 54.08), (28.26, 54.1), (28.25, 54.12)])
    reader = CampaignReader(None, Issuer(read_borders=files(borders=str(borders)).borders))
    with open_store(stored[0]) as store:
        html = reader.report(store, "interference", "en").html
    assert 'class="border own"' in re.search(r'(?s)class="whole position">.*?</section>', html)[0]


def test_on_a_phone_the_position_opens_its_figures(stored):
    with served(client_for(stored[0]).application) as url, phone(locale="ru") as page:
        page.goto(f"{url}map")
        page.mouse.click(*spot(page, "626 MHz?"))
        expect(page.locator(".leaflet-popup")).to_contain_text("Вероятное местоположение: 54,1°")
        page.click("#map-open-legend")
        expect(page.locator('[data-kind="line ellipse"]')).to_be_visible()


def test_a_copied_bearing_is_no_measurement_when_stored_or_exported_and_read_again(tmp_path):
    table, db = write_table(tmp_path / "a.csv", located_campaign(), "bearing_deg"), tmp_path / "a.db"
    answers = [answer("zones", table, *CHANNEL, "--db", db)]
    assert features_by_kind(client_for(db), "bearing") == []
    (tmp_path / "b.csv").write_bytes(client_for(db).get("/export/csv").data)
    answers.append(answer("zones", tmp_path / "b.csv", *CHANNEL))
    for result in answers:
        assert [(found["refusal"], found["bearings"]) for found in result["positions"]] == [("too_few", [])]


def test_bearings_that_do_not_cross_well_show_their_lines_and_the_reason(tmp_path):
    made = campaign_of_zones(zone_visits("A", (270, 60e3)), zone_visits("B", (278, 60e3)))
    client, reason = client_for(store_campaign(tmp_path / "a.db", made)), "They must cross at 30° or more."
    drawn = client.get("/map/features").json
    assert (drawn["ellipses"], [kind for kind, *_ in drawn["rays"]]) == ([], ["azimuth"] * 2)
    (note,) = client.get("/map/state").json["notes"]
    assert reason in note
    assert reason in text_of(client.get("/report/interference/en").text)
    (position,) = features_by_kind(client, "position")
    assert (position["geometry"], position["properties"]["refusal"]) == (None, "parallel")


@pytest.mark.parametrize("kind", ["geojson", "kml"])
def test_gdal_reads_an_ellipse_across_the_180th_meridian(tmp_path, kind):
    db, out = (
        store_campaign(tmp_path / "a.db", located_campaign(source=Point(66, 179.95))),
        tmp_path / f"a.{kind}",
    )
    out.write_text(client_for(db).get(f"/export/{kind}").text)
    (ellipse,) = features_by_kind(client_for(db), "ellipse")
    rows = "ellipses" if kind == "kml" else "a WHERE kind = 'ellipse'"
    sql = f"SELECT ST_IsValid(geometry) AS valid, ST_Area(geometry, 1) AS area FROM {rows}"
    command = [program("ogr2ogr"), "-f", "CSV", "/vsistdout/", out, "-dialect", "sqlite", "-sql", sql]
    valid, area_m2 = re.findall(r"[\d.]+", subprocess.check_output(command, text=True))
    major_m, minor_m = (ellipse["properties"][key] for key in AXES[:2])
    assert (valid, float(area_m2)) == ("1", pytest.approx(3.1416 * major_m * minor_m, rel=0.01))


def test_a_crew_takes_magnetic_bearings_to_an_interferer_with_no_position(tmp_path):
    """The declination there is about 9° east. Left out, it would move the position by kilometres."""
    points = [away(SOURCE, *way) for way in THREE_SIDES.values()][:2]
    with open_rehearsal(rehearsal(tmp_path, [(point, None) for point in points])) as session:
        forms = SurveyForms(session)
        interferer = {"name": "Unknown", "channel": "41", "role": "interferer"}
        assert forms.submit({"action": "new-transmitter"} | interferer, None) is None
        for name, point in zip("AB", points, strict=True):
            magnetic = f"{azimuth_deg(point, SOURCE) - 9.3:.1f}"
            for form in (
                {"action": "add-zone", "name": name, "lat": str(point.lat), "lon": str(point.lon)},
                {"action": "choose", "name": "Unknown"},
                {"action": "start", "azimuth": magnetic, "north": "magnetic"},
            ):
                assert forms.submit(form, None) is None
            wait_for(lambda: not session.view().measuring)
        *found, kind, _, _ = (
            survey_client(tmp_path / "survey.db", forms).get("/map/features").json["stations"][0]
        )
    assert (kind, apart_m(found, SOURCE) < 700) == ("position likely", True)
