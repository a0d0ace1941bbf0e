"""The page of all posts, the page of one, the map and /api/fleet, over what a hub has heard."""

import re
from datetime import datetime

import pytest

from core.model.acknowledgement import Acknowledgement
from core.model.message import Message
from core.model.times import iso_time
from storage.acknowledgements import add_acknowledgement
from storage.database import open_store
from tests.support import posts
from tests.support.fleets import (
    HubWithoutBroker,
    ago,
    at_work,
    has_green,
    hub_client,
    names_on,
    posts_of,
    send,
    store_fleet,
    strip_of,
)
from tests.support.hubs import MadeUpPost, as_of_0_6_0, content, hear, messages_of
from tests.support.pages import client_for

INTERFERENCE = [("interference", 41)]


@pytest.fixture
def db(tmp_path):
    return tmp_path / "hub.db"


@pytest.fixture(scope="module")
def large_db(tmp_path_factory):
    db = tmp_path_factory.mktemp("fleet") / "hub.db"
    store_fleet(db, 60)
    return db


def day_in(days):
    return ago(-1440 * days).date().isoformat()


def page_of(client, post):
    return client.get(f"/fleet/post?post_uuid={post.uuid}").text


def acknowledge(db, event):
    seen = Acknowledgement(event_uuid=event["uuid"], time=iso_time(ago()), operator="Duty", note="<i>Rang")
    with open_store(db, write=True) as store, store.atomic():
        add_acknowledgement(store, seen)


def test_the_worst_come_first(db):
    hear(db, at_work(MadeUpPost("Silent"), 10), ago(10))
    messages = [
        *at_work(MadeUpPost("Post 10")),
        *at_work(MadeUpPost("Post 9", signs=False)),
        *at_work(MadeUpPost("Due"), alarms=[("calibration", None)], calibration_expires=day_in(20)),
        *at_work(MadeUpPost("Expired"), calibration_expires=day_in(-2)),
        *at_work(MadeUpPost("Deaf"), receiver_fault="unplugged"),
        *at_work(MadeUpPost("Hot"), alarms=[("temperature", None)]),
        *at_work(MadeUpPost("Jammed"), alarms=INTERFERENCE),
    ]
    hear(db, messages, ago())
    client = hub_client(db)
    expected = [
        ("Jammed", "alarm", True),
        ("Hot", "alarm", True),
        ("Silent", "offline", False),
        ("Deaf", "not_measuring", True),
        ("Expired", "uncalibrated", True),
        ("Due", "attention", True),
        ("Post 9", "ok", True),
        ("Post 10", "ok", True),
    ]
    listed = posts_of(client)
    assert [(name, post["state"], post["online"]) for name, post in listed.items()] == expected
    assert [name for name, post in listed.items() if not post["signed"]] == ["Post 9"]
    assert listed["Due"]["calibration_expires"] == day_in(20)
    silent_s = (ago() - datetime.fromisoformat(listed["Silent"]["last_seen"])).total_seconds()
    assert silent_s == pytest.approx(600, abs=60)
    for path in ("/", "/post", "/fleet"):
        page = client.get(path).text
        assert (names_on(page), page.count("Unsigned")) == (list(listed), 1)
    counts = dict(re.findall(r'(?s)id="count-(\w+)".*?<strong>(\d+)', page))
    assert counts == {"all": "8", "alarm": "2", "offline": "1", "attention": "3", "ok": "2"}


@pytest.mark.parametrize(
    ("health", "shortfall"),
    [
        ({"receiver_fault": "unplugged"}, "receiver"),
        ({"reading_age_s": 120.0}, "no_readings"),
        ({"reading_age_s": None}, "no_readings"),
        ({"storage_fault": "read-only"}, "storage"),
        ({"gnss_fix": False}, "gnss"),
    ],
)
def test_a_fault_that_is_no_alarm_yet_is_not_green(db, health, shortfall):
    hear(db, at_work(MadeUpPost("Hill"), **health), ago())
    assert posts_of(hub_client(db))["Hill"]["shortfalls"] == [shortfall]
    assert not has_green(hub_client(db).get("/").text)


def test_nothing_old_is_green_though_messages_arrive(db):
    behind, mute, late = MadeUpPost("Behind"), MadeUpPost("Mute"), MadeUpPost("Late")
    backlog = [behind.round(ago(600), 40, 62), behind.health(ago(), mqtt_unsent=600)]
    hear(db, [*backlog, mute.round(ago(1), 40, 62), *at_work(late, 60)], ago())
    client = hub_client(db)
    shortfalls = {name: post["shortfalls"] for name, post in posts_of(client).items()}
    assert shortfalls == {"Behind": ["no_rounds"], "Mute": ["no_health"], "Late": ["old_health"]}
    assert "600 messages wait at the post." in client.get("/").text
    assert not any(has_green(page_of(client, post)) for post in (behind, mute, late))


def test_the_last_round_is_the_latest_by_time_and_a_lost_message_is_told(db):
    post = MadeUpPost("Hill", channels=(40,))
    first, old, _, new = (post.round(ago(m), 40, e, 0) for m, e in ((99, 50), (90, 51), (50, 52), (1, 63)))
    hear(db, [first, new, post.health(ago()), old], ago())
    client = hub_client(db)
    (listed,) = posts_of(client).values()
    assert (listed["state"], listed["missing_messages"]) == ("ok", 1)
    assert "1 message has not arrived." in client.get("/").text
    page = page_of(client, post)
    assert ('<span class="huge">63.0</span>' in page, 'class="badge covered"' in page) == (True, True)


def test_an_alarm_in_the_health_counts_once_and_until_it_is_known_to_have_ended(db):
    post = MadeUpPost("Hill")
    stored, unsent = post.event("interference", ago(9), channel=41), post.event("disk", ago(5))
    hear(db, [stored, post.health(ago(), alarms=[content(stored), content(unsent)])], ago())
    client = hub_client(db)
    assert [alarm["kind"] for alarm in posts_of(client)["Hill"]["alarms"]] == ["interference", "disk"]
    assert f"event={content(unsent)['uuid']}" not in page_of(client, post)  # there is nothing to acknowledge
    hear(db, [post.event("interference", ago(9), ago(), 41, content(stored)["uuid"])], ago())
    assert [alarm["kind"] for alarm in posts_of(client)["Hill"]["alarms"]] == ["disk"]


def test_an_acknowledged_alarm_leaves_the_strip_but_is_not_green(db):
    post = MadeUpPost("Hill")
    hear(db, at_work(post, alarms=INTERFERENCE), ago())
    client = hub_client(db)
    assert strip_of(client) == ["Interference over the limit on 634 MHz (Hill)"]
    acknowledge(db, posts_of(client)["Hill"]["alarms"][0])
    listed = posts_of(client)["Hill"]
    assert (listed["state"], listed["alarms"][0]["acknowledgements"][0]["note"]) == (
        "acknowledged",
        "<i>Rang",
    )
    assert (strip_of(client), has_green(client.get("/").text)) == ([], False)
    assert "&lt;i&gt;Rang" in page_of(client, post)


def test_a_post_with_a_new_database_is_one_row_without_its_old_alarms(db):
    old, new = MadeUpPost("Hill"), MadeUpPost("Hill")
    new.key = old.key
    hear(db, at_work(old, 100, INTERFERENCE), ago(100))
    hear(db, at_work(new), ago())
    client = hub_client(db)
    (listed,) = client.get("/api/fleet").json["posts"]
    assert (listed["post_uuid"], listed["state"], listed["alarms"]) == (new.uuid, "ok", [])
    assert all(text in page_of(client, old) for text in (new.uuid, "Before its database was replaced"))
    assert len(client.get("/map/features").json["stations"]) == 1


def test_a_post_that_has_told_only_its_health_has_a_row_and_a_page(db):
    name = '<b>Холм/"#'
    hear(db, as_of_0_6_0([MadeUpPost(name).health(ago(), receiver_fault="<b>unplugged")]), ago())
    client = hub_client(db)
    overview = client.get("/").text
    page = client.get(re.search(r'href="(/fleet/post[^"]*)"', overview)[1]).text
    assert posts_of(client)[name]["post_uuid"] is None
    for text in (overview, page):
        assert ("&lt;b&gt;Холм" in text, "&lt;b&gt;unplugged" in text, "<b>" in text) == (True, True, False)


@pytest.mark.parametrize("fault", ["broker_fault", "storage_fault"])
def test_a_hub_with_a_fault_shows_nothing_green_and_says_why(large_db, fault):
    hub = HubWithoutBroker(large_db)
    client = hub_client(large_db, hub)
    assert has_green(client.get("/fleet?q=Post 4").text)
    setattr(hub, fault, Message("mqtt.not_connected"))
    for path in ("/fleet/post?name=Post 4", "/fleet?q=Post 4"):
        page = client.get(path).text
        assert (has_green(page), Message("mqtt.not_connected") in page) == (False, True)
    assert strip_of(client)[1:] == ["At the last records: 3 posts have alarms"]
    fleet = client.get("/api/fleet").json
    assert (fleet[fault], fleet["listening"]) == (Message("mqtt.not_connected"), False)
    assert {(post["state"], post["online"]) for post in fleet["posts"]} == {
        ("alarm", False),
        ("unknown", False),
    }
    assert {mark[2] for mark in client.get("/map/features").json["stations"]} == {"post bad", "post idle"}


def test_a_copy_of_a_hubs_database_calls_no_post_offline(db):
    hear(db, at_work(MadeUpPost("Hill"), 60), ago(60))
    assert (posts_of(client_for(db))["Hill"]["state"], strip_of(client_for(db))) == ("unknown", [])
    assert "No hub is receiving" in client_for(db).get("/").text
    assert strip_of(hub_client(db)) == ["Offline (Hill)"]


def test_a_post_that_is_out_of_service_comes_last_and_raises_nothing(db):
    gone = MadeUpPost("Gone")
    hear(db, at_work(gone, 60, INTERFERENCE), ago(60))
    hear(db, at_work(MadeUpPost("Hill")), ago())
    client = hub_client(db)
    path = re.search(r'<form method="post" action="(.*?)"', page_of(client, gone))[1]
    assert send(client_for(db), path, action="retire").status_code == 409
    assert send(client, path, action="retire").status_code == 303
    listed = [(name, post["state"], post["retired"]) for name, post in posts_of(client).items()]
    assert (listed, strip_of(client)) == ([("Hill", "ok", False), ("Gone", "retired", True)], [])
    send(client, path, action="restore")
    assert (list(posts_of(client)), len(strip_of(client))) == (["Gone", "Hill"], 2)


def test_a_hub_that_has_heard_nothing_says_so(db):
    hear(db, [])
    assert "No post has been heard yet." in hub_client(db).get("/").text
    assert hub_client(db).get("/api/fleet").json["posts"] == []


def test_many_posts_are_paged_filtered_found_and_counted_in_one_line(large_db):
    client = hub_client(large_db)
    first, second = (names_on(client.get(f"/fleet?page={page}").text) for page in (1, 2))
    assert (len(first), first + second) == (50, list(posts_of(client)))
    assert names_on(client.get("/fleet?page=99").text) == second
    assert names_on(client.get("/fleet?show=offline").text) == ["Post 2", "Post 22", "Post 42"]
    assert names_on(client.get("/fleet?show=alarm&q=POST 2").text) == ["Post 21"]
    assert "No post matches." in client.get("/fleet?q=%25").text
    assert strip_of(client) == ["3 posts have alarms, 3 posts are offline"]
    paths = ("/fleet?show=red", "/fleet/post?post_uuid=none", "/fleet/post")
    assert [client.get(path).status_code for path in paths] == [400, 404, 404]


def test_the_status_of_many_posts_has_every_alarm_and_says_what_it_leaves_out(large_db):
    client = hub_client(large_db)
    status = client.get("/api/status").json
    assert (len(status["alarms"]), len(status["channels"]), status["posts_left_out"]) == (6, 4 * 25, 35)
    one = client.get(f"/api/status?post={posts_of(client)['Post 9']['post_uuid']}").json
    assert [channel["post"] for channel in one["channels"]] == ["Post 9"] * 4
    assert "without its readings" in client.get("/status").text


def test_the_map_colours_each_post_and_leads_to_it(large_db):
    client = hub_client(large_db)
    marks = {name: (kind, popup) for _, _, kind, name, popup in client.get("/map/features").json["stations"]}
    assert [marks[f"Post {n}"][0] for n in (1, 2, 3)] == ["post bad", "post bad", "post ok"]
    popup = client.get(f"/map/popup/{marks['Post 2'][1]}").text
    assert ("Offline" in popup, posts_of(client)["Post 2"]["post_uuid"] in popup) == (True, True)


@pytest.mark.parametrize("options", [{"chain": posts.NO_CALIBRATION}, posts.indicative(posts.by_minute(60))])
def test_an_uncalibrated_post_is_yellow_and_its_pages_show_no_level(db, tmp_path, options):
    options = {"air": posts.by_minute(60), "board": posts.Board(ago(5))} | options
    sent = messages_of(tmp_path / "a.db", minutes=5, **options)
    hear(db, [arrived for arrived in sent if not content(arrived).get("end")], ago())  # as if it ran on
    client = hub_client(db)
    listed = posts_of(client)["Hill"]
    assert (listed["state"], [alarm["kind"] for alarm in listed["alarms"]]) == (
        "uncalibrated",
        ["no_verdict"],
    )
    for path in ("/fleet/post?name=Hill", "/history/1/hour"):
        page = client.get(path).text
        assert ("A hub is sent only field strengths." in page, has_green(page)) == (True, False)


def test_figures_from_medians_say_so(db, tmp_path):
    sent = messages_of(tmp_path / "a.db", posts.by_minute(60), 3)
    hear(db, sent)
    hear(tmp_path / "earlier.db", as_of_0_6_0(sent))
    for path in ("/fleet/post?name=Hill", "/history/1/hour"):
        assert "median, so these figures" not in hub_client(db).get(path).text
        assert "median, so these figures" in hub_client(tmp_path / "earlier.db").get(path).text
