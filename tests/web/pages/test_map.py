"""What the map's script is told."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from markupsafe import Markup

from core.method.estimators.geodesy import course
from core.method.rcc.assessment import assess
from core.model.campaign import Exclusion
from core.model.position import Point
from edge.reporting.campaign_reader import CampaignReader
from tests.support.campaigns import CENTRE, HILL, OURS, THEIRS, campaign, mast, store_campaign, visits
from tests.support.map_files import RED, border_file, files, picture, tile_file
from tests.support.posts import by_minute, run_post
from web.app import Pages, create_app
from web.pages.map import MAP_TAB, Crew, MapFiles, map_routes

CLOSE = "/map/outlines?box=27.49,53.89,27.51,53.91&zoom=16"
WIDE = "/map/outlines?box=20,50,35,58&zoom=6"


def map_app(db=None, map_files=None, **source):
    routes = map_routes(db, CampaignReader(), map_files or MapFiles(), **source)
    return create_app(Pages(blueprints=[routes], tabs=[MAP_TAB]))


def standing_survey(made, crew=None):
    """Its `results` and `where` may be changed."""
    survey = SimpleNamespace(results=assess(made), where=crew)
    survey.view, survey.crew = lambda: survey, lambda: survey.where
    return survey


def survey_map(made, map_files=None, crew=Crew(CENTRE)):  # noqa: B008
    return map_app(None, map_files, survey=standing_survey(made, crew)).test_client()


def kinds(client, layer):
    return [kind for _, _, kind, *_ in client.get("/map/features").json[layer]]


def popup(client, layer, number=0):
    path = client.get("/map/features").json[layer][number][-1]
    return " ".join(Markup(client.get(f"/map/popup/{path}").text.replace("<dd>", " ")).striptags().split())


def test_a_place_has_its_verdict_unless_it_does_not_count():
    ruling = Exclusion(serial=3, counts=False, reason="A lorry")
    client = survey_map(campaign(visits(OURS, [60, 50, 60]), visits(THEIRS, [50] * 4), exclusions=(ruling,)))
    assert kinds(client, "places") == ["place covered", "place not_covered", *["place interferer"] * 2]
    assert "Ours Not covered 5.2 dB below Emed E 50.0 dBµV/m" in popup(client, "places", 1)
    assert "Ours Excluded A lorry" in popup(client, "places", 2)
    only_excluded = survey_map(campaign(visits(OURS, [60] * 3), exclusions=(ruling,)))
    assert kinds(only_excluded, "places")[2] == "place unmeasured"


def test_services_that_differ_at_a_place_claim_no_common_verdict():
    second = mast("Second", 0, freq_hz=634e6)
    client = survey_map(
        campaign(visits(OURS, [60] * 10), visits(second, [40] * 10), transmitters=(OURS, second))
    )
    assert (kinds(client, "zones"), set(kinds(client, "places"))) == (["zone mixed"], {"place mixed"})
    assert "Ours Served" in popup(client, "zones")
    assert "Second Not served" in popup(client, "zones")


def test_the_bearing_leads_to_the_transmitter_and_the_azimuth_where_the_antenna_pointed():
    rays = survey_map(campaign(visits(THEIRS, [50], azimuth_deg=80.0))).get("/map/features").json["rays"]
    bearings = {kind: course(Point(*start), Point(*end)).bearing_deg for kind, start, end in rays}
    assert bearings == pytest.approx({"interferer": 90, "azimuth": 80}, abs=0.2)


def test_a_transmitter_has_its_bearing_from_the_crew():
    assert "From: Crew Bearing 90° Distance 20.0 km" in popup(survey_map(campaign()), "stations", 1)


def test_names_stay_text():
    name = "<img src=x>"
    ours, site = replace(OURS, name=name), replace(HILL, name=name)
    client = survey_map(
        campaign(visits(ours, [60], zone=name, label=name), transmitters=(ours,), sites=(site,))
    )
    for layer in ("zones", "places", "stations"):
        assert name in popup(client, layer)


def test_what_has_no_position_is_named():
    client = survey_map(campaign(transmitters=(replace(OURS, lat=None, lon=None),)), crew=None)
    state = client.get("/map/state").json
    assert state["crew"] is None
    assert state["notes"][0].endswith("position is not known: Ours.")
    assert state["notes"][1] == "The crew's position is not known."


def test_a_database_s_map_follows_it_and_offers_each_campaign(tmp_path):
    db = store_campaign(tmp_path / "a.db", campaign(visits(OURS, [60])), "First")
    client = map_app(db).test_client()
    version = client.get("/map/state").json["version"]
    assert client.get("/map/state").json["version"] == version
    store_campaign(db, campaign(visits(OURS, [40])), "Second")
    assert client.get("/map/state").json["version"] != version
    assert kinds(client, "places") == ["place not_covered"]
    assert client.get("/map").text.count("/map?campaign=") == 2
    assert client.get("/map/features?campaign=First").json["places"][0][2] == "place covered"


def test_a_post_with_its_antenna_and_transmitters(tmp_path):
    run_post(tmp_path / "a.db", by_minute(60), 0.1, antenna={"azimuth_deg": 135})
    client = map_app(tmp_path / "a.db", transmitters=[THEIRS]).test_client()
    assert kinds(client, "stations") == ["mast interferer", "post"]
    rays = client.get("/map/features").json["rays"]
    bearings = {kind: course(Point(*start), Point(*end)).bearing_deg for kind, start, end in rays}
    assert bearings == pytest.approx({"antenna": 135, "interferer": 90}, abs=0.01)
    assert "Azimuth 135°" in popup(client, "stations", 1)
    assert kinds(map_app(tmp_path / "a.db").test_client(), "stations") == ["post"]


def test_no_database_and_bad_files_leave_a_map_that_says_so(tmp_path):
    (tmp_path / "tiles").write_text("tiles")
    bad = files(borders=tmp_path / "borders", tiles=tmp_path / "tiles")
    client = map_app(tmp_path / "a.db", bad, transmitters=[OURS]).test_client()
    assert client.get("/map").status_code == 200
    assert client.get(WIDE).json["land"]
    assert kinds(client, "stations") == ["mast wanted"]
    database, borders, tiles = client.get("/map/state").json["notes"]
    assert "a.db" in database
    assert borders.startswith("The border file is not shown: No such file")
    assert tiles.startswith("The map tiles are not shown: it is not an MBTiles file")
    assert (
        "Файл границ не показан"
        in client.get("/map/state", headers={"Accept-Language": "ru"}).json["notes"][1]
    )
    border_file(tmp_path / "borders", [[27, 53], [27.5, 53.9]])
    assert client.get("/map/state").json["notes"] == [database, tiles]


def test_close_up_only_the_user_s_border_is_drawn(tmp_path):
    client = survey_map(campaign(), files(borders=border_file(tmp_path / "a", [[27.5, 53], [27.5, 55]])))
    close = client.get(CLOSE).json
    (line,) = close.pop("own_borders")
    assert (line[:2], line[-2:]) == ([53.89, 27.5], [53.91, 27.5])
    assert close == {"land": None, "borders": []}
    assert all(client.get(WIDE).json.values())


def test_a_small_border_with_latitude_first_is_pointed_out(tmp_path):
    client = survey_map(campaign(), files(borders=border_file(tmp_path / "a", [[53.8, 27.4], [53.9, 27.6]])))
    (note,) = client.get("/map/state").json["notes"]
    assert "may be exchanged" in note


def test_tiles_and_their_credit(tmp_path):
    path = tile_file(tmp_path / "a", {(1, 1, 1): picture(RED)}, attribution='<a href="/">&copy; Survey</a>')
    client = survey_map(campaign(), files(tiles=path))
    assert client.get("/map/state").json["tiles"] == {"min_zoom": 1, "max_zoom": 1, "credit": "© Survey"}
    assert client.get("/map/tiles/1/1/0").data == picture(RED)
    assert client.get("/map/tiles/1/1/1").status_code == 204


@pytest.mark.parametrize(
    "query", ["", "box=1,2,3&zoom=5", "box=3,2,1,4&zoom=5", "box=1,2,3,nan&zoom=5", "box=1,2,3,4&zoom=99"]
)
def test_a_window_that_is_none(query):
    assert survey_map(campaign()).get(f"/map/outlines?{query}").status_code == 400


@pytest.mark.parametrize("path", ["zone/1", "0/99", "mast/2", "post/0"])
def test_a_pop_up_of_nothing(path):
    assert survey_map(campaign()).get(f"/map/popup/{path}").status_code == 404
