"""A post's series. Each is a row of `posts`, with watches and summaries of its own."""

import json
from dataclasses import asdict, replace
from statistics import median_low

from core.model.installation import ChainCorrection, Installation, PostSeries, receiver_unit
from core.model.reading import Reading
from core.model.received import SeriesName
from storage import rows
from storage.readings import Store
from storage.rows import Row

ENDED = """(
    SELECT started FROM posts AS later
    WHERE later.first_uuid = coalesce(posts.first_uuid, posts.uuid) AND later.own >= posts.own AND CASE
        WHEN posts.first_uuid IS NULL THEN true
        WHEN posts.heard THEN (later.started, later.id) > (posts.started, posts.id)
        ELSE later.id > posts.id END
    ORDER BY iif(later.heard, later.started, NULL), later.id LIMIT 1)"""
"""When a row of `posts` was followed by the next series. One that was merged in ends no own series.

Ids give the order, which a step of the clock cannot upset. But a hub gets a post's rows in any order.
"""

_ROUNDS_SEARCHED = 1440  # for a position: a day's


def all_series(store: Store) -> list[PostSeries]:
    """Every series of every post, the latest first."""
    return _series_where(store, "true")


def series_of_post(store: Store, post_uuid: str) -> list[PostSeries]:
    """A post's series, the latest first."""
    return _series_where(store, "uuid = ?1 OR first_uuid = ?1", post_uuid)


def own_series(store: Store, name: str) -> PostSeries | None:
    """The latest series of the database's own post of this name."""
    return next(iter(_series_where(store, "own AND name = ?", name)), None)


def series_of_watch(store: Store, watch_id: int) -> PostSeries:
    (series,) = _series_where(store, "id = (SELECT post_id FROM watches WHERE id = ?)", watch_id)
    return series


def series_of_event(store: Store, event_uuid: str) -> SeriesName | None:
    sql = """
        SELECT name, coalesce(first_uuid, posts.uuid), posts.uuid FROM events JOIN posts ON posts.id = post_id
        WHERE events.uuid = ?"""
    found = store.db.conn.execute(sql, [event_uuid]).fetchone()
    return SeriesName(*found) if found else None


def pack_installation(installation: Installation, since: str | None, revision: int) -> str:
    """The column `installation`. Of two copies of a row, the one with the higher `revision` is the later."""
    return json.dumps({"revision": revision, "since": since} | asdict(installation, dict_factory=rows.known))


def revision_of(post: Row) -> int:
    """How often a row's installation has been written. 0 if that cannot be read."""
    try:
        return int(json.loads(post["installation"])["revision"])
    except TypeError, ValueError, KeyError:
        return 0


def installation_from_rounds(store: Store, post_id: int) -> tuple[Installation, str] | None:
    """What a post's last rounds show of its installation, and the last one's time. None if it has none."""
    sql = """
        SELECT setup_id, time FROM places WHERE id IN (
            SELECT (SELECT max(id) FROM places WHERE watch_id = watches.id) FROM watches WHERE post_id = ?)
        ORDER BY id DESC"""
    last_rounds = list(rows.query(store.db, sql, post_id))
    if not last_rounds:
        return None
    setups = [store.setup(row["setup_id"]) for row in last_rounds]
    last = setups[0]
    # A calibration may not cover the last round's channel, and then only another channel's round names it.
    calibrations = [setup.calibration for setup in setups if setup.receiver == last.receiver]
    calibration = next(filter(None, calibrations), None)
    installation = Installation(
        antenna_factor=ChainCorrection(values_db=((last.freq_hz, last.antenna_factor_db),)),
        cable_loss=ChainCorrection(values_db=((last.freq_hz, last.cable_loss_db),)),
        receiver=receiver_unit(last.receiver),
        calibration=calibration,
        full_scale_dbuv=None if calibration else last.full_scale_dbuv,
        from_round=True,
    )
    return _at_position_of(installation, _last_located_readings(store, post_id)), last_rounds[0]["time"]


def first_round_time(store: Store, post_id: int) -> str | None:
    sql = """
        SELECT time FROM places WHERE id IN (
            SELECT (SELECT min(id) FROM places WHERE watch_id = watches.id) FROM watches WHERE post_id = ?)
        ORDER BY id LIMIT 1"""
    time: str | None = rows.scalar(store.db, sql, post_id)
    return time


def _last_located_readings(store: Store, post_id: int) -> list[Reading]:
    sql = """
        SELECT id FROM (
            SELECT id FROM places WHERE +watch_id IN (SELECT id FROM watches WHERE post_id = ?)
            ORDER BY id DESC LIMIT ?) AS recent
        WHERE EXISTS (SELECT 1 FROM readings WHERE place_id = recent.id AND lat NOT NULL)
        ORDER BY id DESC LIMIT 1"""
    place_id = rows.scalar(store.db, sql, post_id, _ROUNDS_SEARCHED)
    return [reading for reading in store.readings(place_id) if reading.point] if place_id else []


def _at_position_of(installation: Installation, readings: list[Reading]) -> Installation:
    if not readings:
        return installation
    points = [reading.point for reading in readings if reading.point]
    lat, lon = median_low(point.lat for point in points), median_low(point.lon for point in points)
    if readings[-1].fix == "stated":
        return replace(installation, lat=lat, lon=lon, alt_m=readings[-1].alt_m)
    return replace(installation, lat=lat, lon=lon, by_gnss=True)


def _series_where(store: Store, condition: str, *values: object) -> list[PostSeries]:
    sql = f"""
        SELECT *, {ENDED} AS ended FROM posts WHERE {condition}
        ORDER BY iif(heard, started, NULL) DESC, id DESC"""
    return [_series_from(row) for row in rows.query(store.db, sql, *values)]


def _series_from(row: Row) -> PostSeries:
    installation, since = _unpack_installation(row["installation"])
    return rows.record(PostSeries, row, post=row["name"], installation=installation, unchanged_since=since)


def _unpack_installation(packed: str | None) -> tuple[Installation | None, str | None]:
    """One that cannot be read counts as absent, so that the post measures on. `verify` names its row."""
    try:
        stored = json.loads(packed or "")
        del stored["revision"]
        since = stored.pop("since")
        for name in ("antenna_factor", "cable_loss"):
            values_db = tuple((freq_hz, value_db) for freq_hz, value_db in stored[name]["values_db"])
            stored[name] = ChainCorrection(**stored[name] | {"values_db": values_db})
        return Installation(**stored), since
    except TypeError, ValueError, KeyError:
        return None, None
