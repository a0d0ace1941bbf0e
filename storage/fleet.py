"""What a database holds of every post. It takes a few queries, however many posts and rounds there are."""

import json
from collections import defaultdict
from collections.abc import Sequence

from core.model.contact import Contact
from core.model.fleet import KnownPost, LastRound
from core.model.monitoring import Event
from storage import rows
from storage.contacts import contacts
from storage.events import active_alarms
from storage.post_series import ENDED
from storage.readings import Store

_POST_UUID = "coalesce(posts.first_uuid, posts.uuid)"
# A hub gets rounds in any order. Elsewhere the ids give it, and the index of times may be missing.
_LAST_ROUNDS = f"""
    WITH latest_series AS MATERIALIZED (
        SELECT id, heard, {_POST_UUID} AS post_uuid FROM posts WHERE {ENDED} IS NULL)
    SELECT post_uuid, watches.freq_hz, watches.channel, places.time,
        coalesce(received_scale = 'field', full_scale_dbuv NOT NULL AND antenna_factor_db NOT NULL),
        calibration_expires, demo
    FROM latest_series
    CROSS JOIN watches ON watches.post_id = latest_series.id AND active
    CROSS JOIN places ON places.id = CASE
        WHEN heard THEN (SELECT id FROM places WHERE watch_id = watches.id ORDER BY time DESC LIMIT 1)
        ELSE (SELECT max(id) FROM places WHERE watch_id = watches.id) END
    CROSS JOIN setups ON setups.id = setup_id
    ORDER BY watches.freq_hz"""


def holds_other_posts(store: Store) -> bool:
    """Whether it is head office's: it has a post that was merged in, or that a hub has heard."""
    return bool(rows.scalar(store.db, "SELECT 1 FROM posts WHERE NOT own LIMIT 1")) or is_of_a_hub(store)


def is_of_a_hub(store: Store) -> bool:
    return bool(rows.scalar(store.db, "SELECT 1 FROM senders LIMIT 1"))


def names_of_posts(store: Store) -> dict[str, str]:
    """The name of every post that has a series, by its UUID and in the order of the names."""
    return dict(store.db.execute(f"SELECT {_POST_UUID}, name FROM posts ORDER BY name, id").fetchall())


def known_posts(store: Store) -> list[KnownPost]:
    """Every post, but for those that a hub heard before their database was replaced."""
    heard = contacts(store)
    last_rounds, stored_alarms = _last_rounds(store), _stored_alarms(store)
    unstored_alarms = _unstored_alarms(store, heard)

    def known(uuid: str | None, name: str, contact: Contact | None) -> KnownPost:
        alarms = stored_alarms[uuid] + (unstored_alarms[name] if contact else [])
        rounds = tuple(last_rounds[uuid])
        return KnownPost(uuid=uuid, name=name, contact=contact, last_rounds=rounds, alarms=tuple(alarms))

    only_merged = names_of_posts(store)
    posts = []
    for contact in heard:
        posts += [known(uuid, contact.name, contact) for uuid in contact.post_uuids or [None]]
        for uuid in (*contact.post_uuids, *contact.earlier_post_uuids):
            only_merged.pop(uuid, None)
    return posts + [known(uuid, name, None) for uuid, name in only_merged.items()]


def watch_ids_of(store: Store, post_uuids: Sequence[str]) -> list[int]:
    """The channels of every series of these posts."""
    sql = f"""
        SELECT watches.id FROM posts JOIN watches ON posts.id = post_id
        WHERE {_POST_UUID} IN (SELECT value FROM json_each(?))
        ORDER BY active DESC, posts.name, post_id, freq_hz"""
    return [watch_id for (watch_id,) in store.db.execute(sql, [json.dumps(list(post_uuids))])]


def post_of_round(store: Store, place_id: int) -> str | None:
    """The name of the post that measured a place, if a post did."""
    sql = """
        SELECT name FROM places JOIN watches ON watches.id = watch_id JOIN posts ON posts.id = post_id
        WHERE places.id = ?"""
    name: str | None = rows.scalar(store.db, sql, place_id)
    return name


def posts_by_series(store: Store) -> dict[str, str]:
    """Each series' UUID, with that of its post."""
    return dict(store.db.execute(f"SELECT uuid, {_POST_UUID} FROM posts").fetchall())


def _last_rounds(store: Store) -> defaultdict[str | None, list[LastRound]]:
    by_post = defaultdict[str | None, list[LastRound]](list)
    for post_uuid, freq_hz, channel, time, is_calibrated, expires, demo in store.db.execute(_LAST_ROUNDS):
        by_post[post_uuid].append(LastRound(freq_hz, channel, time, bool(is_calibrated), expires, bool(demo)))
    return by_post


def _stored_alarms(store: Store) -> defaultdict[str | None, list[Event]]:
    sql = f"""
        SELECT events.uuid, {_POST_UUID} FROM events CROSS JOIN posts ON posts.id = post_id
        WHERE end IS NULL"""
    post_uuids = dict(store.db.execute(sql).fetchall())
    by_post = defaultdict[str | None, list[Event]](list)
    for alarm in active_alarms(store):
        by_post[post_uuids[alarm.uuid]].append(alarm)
    return by_post


def _unstored_alarms(store: Store, heard: Sequence[Contact]) -> defaultdict[str, list[Event]]:
    """By the post's name, the alarms that only its health has told. A stored event knows if it has ended."""
    told = [alarm for contact in heard if contact.health for alarm in contact.health.alarms]
    sql = "SELECT uuid FROM events WHERE uuid IN (SELECT value FROM json_each(?))"
    stored = {uuid for (uuid,) in store.db.execute(sql, [json.dumps([alarm.uuid for alarm in told])])}
    by_name = defaultdict[str, list[Event]](list)
    for alarm in told:
        if alarm.uuid not in stored:
            by_name[alarm.post].append(alarm)
    return by_name
