"""Releases before 0.5.0 stored a name's direction controls. Typed again, it still names the same thing."""

from dataclasses import replace
from datetime import timedelta

from edge.reporting.campaign_reader import CampaignReader
from storage.database import open_store
from tests.support.campaigns import HILL, OURS, campaign, store_campaign, visits
from tests.support.evidence import verified
from tests.support.posts import START, Board, by_minute, run_post
from tests.support.records import execute, reading, store_place

MARK = "\u200f"


def test_a_resumed_survey_gains_no_second_campaign_zone_or_transmitter(tmp_path):
    db = tmp_path / "survey.db"
    ours, hill = replace(OURS, name=f"Ours {MARK}"), replace(HILL, name=f"{MARK}Hill")
    earlier = campaign(visits(ours, [60], zone=hill.name), transmitters=[ours], sites=[hill])
    store_campaign(db, earlier, name=f"Border{MARK}")

    store_campaign(db, campaign(transmitters=[OURS], sites=[HILL]), name="Border")

    for table in ("campaigns", "transmitters", "sites"):
        assert execute(db, f"SELECT count(*) FROM {table}") == [(1,)]
    assert not verified(db).faults


def test_a_campaign_is_found_with_or_without_the_controls(tmp_path):
    db = tmp_path / "survey.db"
    for name in (f"Border{MARK}", "River"):
        store_campaign(db, campaign(), name=name)

    with open_store(db) as store:
        assert CampaignReader("Border").subject(store).name == f"Border{MARK}"
        assert CampaignReader(f"River{MARK}").subject(store).name == "River"


def test_a_place_joins_its_earlier_zone(tmp_path):
    for zone in (f"Dale{MARK}", "Dale"):
        store_place(tmp_path / "places.db", [reading(60)] * 30, zone=zone)

    assert execute(tmp_path / "places.db", "SELECT covered FROM zones") == [(2,)]


def test_a_post_stays_the_same_post(tmp_path):
    db = tmp_path / "post.db"
    run_post(db, by_minute(60), 1, post={"name": f"Hill{MARK}"})
    run_post(db, by_minute(60), 1, post={"name": "Hill"}, board=Board(START + timedelta(hours=1)))

    assert execute(db, "SELECT name FROM posts") == [(f"Hill{MARK}",)]
