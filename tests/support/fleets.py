"""A hub's database with posts in every state, and its pages. The times are counted back from now."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np

from edge.hub.intake import Intake
from edge.reporting.campaign_reader import CampaignReader
from storage.hub_database import open_for_hub
from tests.support.hubs import MadeUpPost, content, hear
from web.access.forms import form_token
from web.app import create_app
from web.pages.database import database_pages


def ago(minutes=0.0):
    return datetime.now(UTC) - timedelta(minutes=minutes)


class HubWithoutBroker:
    """What the pages ask of a hub, done by the real intake."""

    broker_fault = storage_fault = None

    def __init__(self, db):
        self.db = db

    def trust(self, message_id):
        with open_for_hub(self.db) as store:
            Intake(store).trust(message_id)

    def discard(self, message_ids):
        with open_for_hub(self.db) as store:
            Intake(store).discard(message_ids)

    def set_retired(self, post, *, retired):
        with open_for_hub(self.db) as store:
            Intake(store).set_retired(post, retired=retired)


def hub_app(db, hub=None, **options):
    return create_app(database_pages(db, CampaignReader(), hub=hub or HubWithoutBroker(db)), **options)


def at_work(post, minutes_ago=0.0, alarms=(), **health):
    """A round on each channel, then each alarm as (kind, channel), then the health."""
    count = len(post.channels)
    messages = [
        post.round(ago(minutes_ago + count - number), channel, 40 if number else 62)
        for number, channel in enumerate(post.channels)
    ]
    raised = [post.event(kind, ago(minutes_ago + 30), channel=channel) for kind, channel in alarms]
    return [*messages, *raised, post.health(ago(minutes_ago), alarms=list(map(content, raised)), **health)]


def store_fleet(db, count):
    """Of each twenty posts, the first has alarms, the second is offline, and the third is unsigned."""
    random = np.random.default_rng(1)
    posts, live, silent = [], [], []
    for number in range(count):
        lat, lon = random.uniform((51.8, 24), (55.5, 31)).tolist()
        post = MadeUpPost(f"Post {number + 1}", lat, lon, (40, 41, 44, 48), signs=number % 20 != 2)
        posts.append(post)
        if number % 20 == 0:
            live += at_work(post, alarms=[("interference", 41), ("under_emed", 40)])
        elif number % 20 == 1:
            silent += at_work(post, 180)
        else:
            live += at_work(post)
    hear(db, silent, ago(180))
    hear(db, live, ago())
    return posts


def hub_client(db, hub=None, **options):
    return hub_app(db, hub, **options).test_client()


def send(client, path, **fields):
    """Post a form, with its token."""
    with client.application.test_request_context():
        token = form_token()
    return client.post(path, data={"token": token} | fields)


def posts_of(client):
    """The posts of /api/fleet by their names, the worst first."""
    return {post["name"]: post for post in client.get("/api/fleet").json["posts"]}


def names_on(page):
    return re.findall(r'<span class="name"><strong>(.*?)</strong>', page)


def strip_of(client):
    """The lines of the alarm strip."""
    strip = re.search(r'(?s)<div id="alarms".*?</div>', client.get("/frame").text)[0]
    return re.findall(r"<span>(.*?)</span>", strip.replace("\xa0", " "))


def has_green(page):
    return bool(re.search(r'class="[^"]*\b(ok|covered|served)\b', page))
