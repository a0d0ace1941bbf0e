"""A database with one of everything that is signed, and what it takes to alter it or its reports."""

import re

from core.model.campaign import Exclusion
from edge.config.settings import Settings
from edge.reporting.verify.trust import Trust
from edge.reporting.verify.whole import verify_all
from storage.database import open_store
from tests.support.campaigns import OURS, THEIRS, campaign, store_campaign, visits
from tests.support.command import answer
from tests.support.posts import INTERFERER, by_minute, run_post
from tests.support.records import reading, store_place
from tests.support.traces import mask_trace

_NOT_TEXT = re.compile(r"<style>.*?</style>|<[^>]*>|&#?\w+;", re.DOTALL)


class SilentBroker:
    """A publisher that sends nothing, so that the outbox keeps its rows."""

    fault = None

    def exchange(self, monitoring):
        pass

    def publish_health(self, message):
        pass


def store_everything(db):
    """A campaign, two places of `measure`, a post with an interference event, and two inspections."""
    ruling = Exclusion(serial=2, counts=False, reason="A lorry")
    groups = visits(OURS, [60, 50], readings=30), visits(THEIRS, [50])
    store_campaign(db, campaign(*groups, exclusions=(ruling,)))
    for e_dbuvm in (61, 49):
        store_place(db, [reading(e_dbuvm)] * 3, zone="Dale")
    run_post(db, by_minute(52), 2, transmitters=[INTERFERER], publisher=SilentBroker())
    for over_db in (2, -1):
        trace = mask_trace(db.with_name("mask.csv"), over_db=over_db, rbw_khz=30)
        answer("mask", trace, "--freq", 626, "--mask", "gost-standard", "--db", db)
    return db


def own_key():
    return Settings().device_key().signing


def verified(db, *reports, keys=()):
    """What `dvbfield verify` finds on this device."""
    trust = Trust(frozenset(keys), own_key().public.fingerprint)
    if db is None:
        return verify_all(None, list(map(str, reports)), trust)
    with open_store(db) as store:
        return verify_all(store, list(map(str, reports)), trust)


def with_each_figure_changed(html):
    """The report once for each number in its text, with that number's last digit changed."""
    shown = _NOT_TEXT.sub(lambda markup: " " * len(markup[0]), html)
    for figure in re.finditer(r"\d+", shown):
        last = figure.end() - 1
        yield f"{html[:last]}{(int(html[last]) + 1) % 10}{html[last + 1 :]}"
