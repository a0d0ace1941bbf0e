"""The outlines, the user's border and the graticule of the reports' maps."""

import hashlib
import re
from dataclasses import replace

import pytest

from core.method.estimators.geodesy import destination
from core.method.rcc.assessment import assess
from core.model.campaign import PlannedZone
from core.model.monitoring import EventKind
from core.model.position import Point
from core.text.language import Language
from edge.reporting.campaign_reader import CampaignReader
from edge.reporting.issuer import Issuer
from storage.database import open_store
from tests.support.campaigns import CENTRE, OURS, campaign, store_campaign, visits
from tests.support.evidence import verified
from tests.support.map_files import border_file, settings_with
from tests.support.posts import INTERFERER, by_minute, events_in, run_post
from web import maps

WORDS = Language("en")


def zones_at(point):
    ours = replace(OURS, **destination(point, 90, 20e3)._asdict())
    site = PlannedZone(name="Hill", **point._asdict())
    return assess(campaign(visits(ours, [60], **point._asdict()), transmitters=(ours,), sites=(site,))).zones


def protocol(db, borders):
    with open_store(db) as store:
        return CampaignReader(issuer=Issuer.from_settings(settings_with(borders=borders))).report(
            store, "protocol", "en"
        )


@pytest.mark.parametrize("point", [CENTRE, Point(-33.9, -70.7), Point(65, 179.9999), Point(0.0001, 0.0001)])
def test_each_label_of_the_graticule_stands_where_it_says(point):
    zones = zones_at(point)
    for drawing in (maps.plan(zones[0], WORDS), maps.overview(zones, WORDS), maps.region(zones, "", WORDS)):
        axes = set()
        for label in (label for label in drawing.labels if label.kind == "degrees"):
            degrees, side = label.text.split()
            stated_deg = float(degrees[:-1]) * (-1 if side in "SW" else 1)
            axis = "lat" if side in "NS" else "lon"
            on_its_line = drawing.point_at(label.box.at)._replace(**{axis: stated_deg})
            assert abs(drawing.at(on_its_line) - label.box.at) < 4, label.text
            axes.add(axis)
        assert axes == {"lat", "lon"}


def test_the_built_in_border_is_drawn_only_where_its_error_is_small_against_the_map():
    zones = zones_at(Point(49, -105))  # on the border of Canada
    for drawing in (maps.plan(zones[0], WORDS), maps.overview(zones, WORDS)):
        assert (drawing.land, drawing.borders) == (None, [])
    region = maps.region(zones, "", WORDS)
    lats = [region.point_at(at).lat for _, line in region.borders for at in line]
    assert lats
    assert lats == pytest.approx([49] * len(lats), abs=0.02)


def test_a_map_round_the_pole_has_its_marks_and_no_background():
    region = maps.region(zones_at(Point(89.9, 10)), "", WORDS)
    assert (len(region.marks), region.graticule, region.land) == (2, [], None)


def test_a_report_carries_the_user_s_border_and_verifies_without_the_file(tmp_path):
    db = store_campaign(tmp_path / "a.db", campaign(visits(OURS, [60], **CENTRE._asdict())))
    east = destination(CENTRE, 90, 30).lon
    path = border_file(tmp_path / "<b>.json", [[east, 53], [east, 55]], [[100, 10], [101, 11]])
    report = protocol(db, path)
    assert f"&lt;b&gt;.json, SHA-256 {hashlib.sha256(path.read_bytes()).hexdigest()}" in report.html
    assert "They are not official" in report.html
    assert len(report.metadata.border.lines) == 1  # the other is on no map
    # On the plan, 110 m take 182 units, and the zone's centre is at 165.
    *_, on_plan = lines = re.findall(r'class="border own" d="M([^"]*)"', report.html)
    assert len(lines) == 3
    assert all(float(x) == pytest.approx(165 + 30 * 182 / 110, abs=0.3) for x in on_plan.split()[::2])
    path.unlink()
    (saved := tmp_path / "report.html").write_text(report.html)
    assert not verified(db, saved).faults
    saved.write_text(report.html.replace(", 55.0]", ", 53.5]"))
    assert any("line" in fault for fault in verified(db, saved).faults)


def test_a_post_s_report_shows_its_region(tmp_path):
    run_post(tmp_path / "a.db", by_minute(52), 2, transmitters=[INTERFERER])
    (event,) = events_in(tmp_path / "a.db", EventKind.INTERFERENCE)
    with open_store(tmp_path / "a.db") as store:
        html = CampaignReader(event.uuid).report(store, "interference", "en").html
    region = re.search(r'(?s)<section class="whole" id="region">.*?</section>', html)[0]
    assert re.findall(r'<text class="name"[^>]*>([^<]*)', region) == ["Hill", INTERFERER["name"]]
    assert 'class="border built_in"' in region
    assert "They are not official" in region


def test_a_bad_border_file_does_not_stop_a_report(tmp_path):
    report = protocol(store_campaign(tmp_path / "a.db", campaign(visits(OURS, [60]))), tmp_path / "absent")
    assert report.metadata.border is None
    assert report.notes[0].startswith("The report does not show the border file: No such file")
