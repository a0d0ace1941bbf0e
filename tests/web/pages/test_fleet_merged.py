"""What `serve` shows of backups and of merged databases, in which nothing is current."""

import shutil

import pytest

from edge.tools.merge import merge
from storage.maintenance import back_up
from tests.support import posts
from tests.support.fleets import has_green, names_on, posts_of, strip_of
from tests.support.pages import client_for
from tests.support.records import reading, store_place
from tests.support.scenes import ROOT


def backup_of(folder, name, readings, field_dbuvm, **options):
    """It is made while the post is in the middle of a round."""
    copy, taken = folder / f"{name}-backup.db", []

    def air(channel, time_s):
        taken.append(time_s)
        if len(taken) == readings:
            back_up(folder / f"{name}.db", copy)
        return field_dbuvm

    with posts.Trial(folder / f"{name}.db", air, post={"name": name}, **options) as trial:
        trial.post.run(readings)
    return copy


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("merged")
    interfered = {"channels": [], "transmitters": [posts.INTERFERER]}
    backups = [
        backup_of(folder, "Begun", 10, 70),
        backup_of(folder, "Jammed", 130, 70, **interfered),
        backup_of(folder, "Sound", 70, 70, expires="2099-01-01"),
    ]
    merge(backups, folder / "all.db")
    return folder


def test_a_merged_database_opens_on_its_posts_and_none_is_online(folder):
    client = client_for(folder / "all.db")
    listed = posts_of(client)
    assert [(name, post["state"], post["online"]) for name, post in listed.items()] == [
        ("Jammed", "alarm", None),
        ("Begun", "merged", None),
        ("Sound", "merged", None),
    ]
    assert listed["Jammed"]["alarms"] == client.get("/api/status").json["alarms"]
    # Its third round began after 60 readings of 2 s.
    assert listed["Sound"]["last_seen"] == "2026-06-01T00:02:00.000Z"
    assert listed["Sound"]["calibration_expires"] == "2099-01-01"
    assert names_on(client.get("/").text) == list(listed)
    assert strip_of(client) == ["Interference over the limit on 634 MHz (Jammed, at its last record)"]


def test_nothing_of_a_merged_post_looks_current(folder):
    client = client_for(folder / "all.db")
    pages = [f"/fleet/post?post_uuid={post['post_uuid']}" for post in posts_of(client).values()]
    for path in ("/", "/status", *pages):
        response = client.get(path)
        assert (response.status_code, "Measuring" in response.text) == (200, False)
        assert (has_green(response.text), "Not ended" in response.text) == (False, False)


@pytest.mark.parametrize(("name", "verdict"), [("Begun", "Incomplete"), ("Sound", "Covered")])
def test_a_backup_keeps_its_own_pages_but_is_not_measuring(folder, name, verdict):
    client = client_for(folder / f"{name}-backup.db")
    first, overview = client.get("/").text, client.get("/post").text
    assert f"Not live. This is the last round that the database holds of {name}." in first
    assert (verdict in overview, "Measuring" in overview, has_green(first + overview)) == (True, False, False)


def test_a_running_post_does_say_that_it_is_measuring(tmp_path):
    pages = []

    def air(channel, time_s):
        if time_s == 10:
            pages.append(trial.client().get("/").text)
        return 70

    with posts.Trial(tmp_path / "a.db", air) as trial:
        trial.post.run(8)
    assert "Measuring" in pages[0]


def test_the_readings_have_a_tab_among_posts_only_for_a_crews_zones(folder, tmp_path):
    db = shutil.copy(folder / "all.db", tmp_path / "all.db")
    assert 'href="/status"' not in client_for(db).get("/").text
    store_place(db, [reading(60)], zone="Hill")
    assert 'href="/status"' in client_for(db).get("/").text


@pytest.mark.parametrize("release", range(1, 7))
def test_a_database_of_an_earlier_release_is_read_in_place(tmp_path, release):
    client = client_for(shutil.copy(ROOT / f"tests/stored/{release}/readings.sqlite", tmp_path / "a.db"))
    listed = client.get("/api/fleet").json["posts"]
    series = client.get("/api/status").json["series"]
    assert {post["name"] for post in listed} == {each["post"] for each in series}
    pages = ["/fleet", "/set-aside", *(f"/fleet/post?post_uuid={post['post_uuid']}" for post in listed)]
    assert {client.get(path).status_code for path in pages} == {200}
