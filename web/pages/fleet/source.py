"""Reads and judges every post, for all the pages that show them."""

import threading
import time
from datetime import UTC, datetime
from pathlib import Path

from core.method.alarms.fleet_state import judge_posts
from core.model.fleet import Fleet
from core.model.times import iso_time
from storage.acknowledgements import acknowledgements_of
from storage.contacts import set_aside_count
from storage.database import open_store
from storage.fleet import holds_other_posts, known_posts
from web.pages.fleet.running_hub import RunningHub
from web.pages.holdings import holds

_MOST_POSTS_READ_AFRESH = 50
_KEPT_S = 5


class FleetSource:
    """The posts of a database, and the hub that is writing to it, if these pages are the hub's own."""

    def __init__(self, db: Path, hub: RunningHub | None) -> None:
        self.db, self.hub = db, hub
        self._lock = threading.Lock()
        self._kept: Fleet | None = None
        self._kept_until_s = 0.0

    def is_head_office(self) -> bool:
        """Whether the pages open on all posts. A post's own database, or a crew's, has no use for that."""
        return self.hub is not None or holds(self.db, holds_other_posts)

    def read(self) -> Fleet:
        fleet = self._judged()
        if len(fleet.posts) > _MOST_POSTS_READ_AFRESH:
            self._kept, self._kept_until_s = fleet, time.monotonic() + _KEPT_S
        return fleet

    def recent(self) -> Fleet:
        """The same, but a large fleet may be a few seconds old. Every open page keeps asking for this."""
        with self._lock:
            kept = self._kept
            if kept and time.monotonic() < self._kept_until_s and not self._has_fault_unknown_to(kept):
                return kept
            return self.read()

    def forget(self) -> None:
        """After a form has changed something, the next page must show it."""
        self._kept = None

    def _has_fault_unknown_to(self, fleet: Fleet) -> bool:
        return fleet.is_listening and self._has_fault()

    def _has_fault(self) -> bool:
        return bool(self.hub and (self.hub.broker_fault or self.hub.storage_fault))

    def _judged(self) -> Fleet:
        with open_store(self.db) as store, store.atomic():
            posts = known_posts(store)
            acknowledgements = acknowledgements_of(store, [alarm for post in posts for alarm in post.alarms])
            set_aside_messages = set_aside_count(store)
        now = iso_time(datetime.now(UTC))
        if self.hub:
            is_listening = not self._has_fault()
        else:  # a hub may be writing to this database, and then some post has just been heard
            is_listening = any(post.contact and post.contact.is_online(now) for post in posts)
        return Fleet(
            time=now,
            is_listening=is_listening,
            posts=judge_posts(posts, acknowledgements, now, is_listening=is_listening),
            acknowledgements=acknowledgements,
            set_aside_messages=set_aside_messages,
        )
