"""The messages that a hub has set aside: seeing them, accepting a new key, and discarding them."""

import re

import pytest

from core.model.keys import SigningKey
from edge.mqtt.connection import Arrival
from tests.support.fleets import ago, at_work, hub_client, posts_of, send
from tests.support.hubs import MadeUpPost, hear
from tests.support.pages import client_for


@pytest.fixture
def db(tmp_path):
    return tmp_path / "hub.db"


def change_key(db, key):
    """A post that was heard with one key sends three messages with another. Gives both fingerprints."""
    post = MadeUpPost("Hill")
    hear(db, at_work(post, 2), ago(2))
    known, post.key = post.key.public.fingerprint, key
    hear(db, at_work(post), ago())
    return known, key.public.fingerprint if key else ""


def count_in(client):
    return client.get("/api/fleet").json["set_aside_messages"]


def rubbish(number, post="Hill"):
    return Arrival(f"dvbfield/{post}/rounds", b"rubbish %d" % number)


@pytest.mark.parametrize("key", [SigningKey.generate(), None], ids=["another key", "unsigned"])
def test_a_key_is_accepted_only_after_both_were_shown_and_the_box_ticked(db, key):
    known, offered = change_key(db, key)
    client = hub_client(db)
    assert (posts_of(client)["Hill"]["state"], count_in(client)) == ("attention", 3)
    link = re.search(r'href="(/set-aside/key[^"]*)"', client.get("/set-aside").text)[1]
    shown = "".join(re.findall("<code>(.*?)</code>", client.get(link.replace("&amp;", "&")).text))
    assert shown == known + offered

    fields = {"post": "Hill", "fingerprint": offered}
    assert send(client, "/set-aside/key", **fields).status_code == 400
    assert (
        send(client, "/set-aside/key", post="Hill", fingerprint="0" * 64, is_checked="on").status_code == 409
    )
    assert client.post("/set-aside/key", data=fields | {"is_checked": "on"}).status_code == 403
    assert posts_of(client)["Hill"]["fingerprint"] == known

    assert send(client, "/set-aside/key", **fields, is_checked="on").location == "/fleet/post?name=Hill"
    listed = posts_of(client)["Hill"]
    assert (listed["state"], listed["fingerprint"], count_in(client)) == ("ok", offered or None, 0)
    assert len(client.get("/api/rounds/1").json["rounds"]) == 2


def test_what_a_stranger_sent_is_shown_short_and_as_text(db):
    payload = "<script>\x1b\u202e".encode() + b"\xff" + b"a" * 20_000
    hear(db, [Arrival("dvbfield/<b>/rounds", payload)], ago())
    page = hub_client(db).get("/set-aside").text
    assert ("&lt;script&gt;���aaa" in page, "&lt;b&gt;" in page, "It cannot be read" in page) == (True,) * 3
    assert ("<script>" in page, "<b>" in page, "a" * 500 in page) == (False,) * 3


def test_discarding_spares_other_posts_and_what_came_after_the_page_was_shown(db):
    hear(db, [*map(rubbish, range(25)), rubbish(0, "Dale")], ago(1))
    client = hub_client(db)
    page = client.get("/set-aside?post=Hill").text
    ids = re.findall(r'id="message-(\d+)"', page)
    earlier = client.get(f"/set-aside?post=Hill&before={ids[-1]}").text
    assert (len(ids), earlier.count('id="message-')) == (20, 5)
    until = re.findall(r'name="until" value="(.*?)"', page)[-1]
    hear(db, [rubbish(99)], ago())

    send(client, "/set-aside/discard", until=until, id=ids[0])
    assert count_in(client) == 26
    send(client, "/set-aside/discard", until=until, post="Hill")
    assert re.findall(r"rubbish \d+", client.get("/set-aside").text) == ["rubbish 99", "rubbish 0"]


def test_serve_shows_them_but_changes_nothing(db):
    _, offered = change_key(db, SigningKey.generate())
    client = client_for(db)
    page = client.get("/set-aside").text
    assert ("3 messages are signed with another key." in page, "<form" in page) == (True, False)
    accepted = send(client, "/set-aside/key", post="Hill", fingerprint=offered, is_checked="on")
    discarded = send(client, "/set-aside/discard", until="9")
    assert (accepted.status_code, discarded.status_code, count_in(client)) == (409, 409, 3)
