"""The queries that find what some releases stored. Each goes once through its rows, by an index."""

import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from storage import rows
from storage.readings import Store

_SETUPS_OF = "SELECT id FROM setups WHERE software IN (SELECT value FROM json_each(?))"


class LocatedRound(NamedTuple):
    """A post's round. It has no position if its readings had none, or have been deleted for room."""

    time: str
    setup_id: int
    lat: float | None
    lon: float | None


def holds_setups_of(store: Store, software: Sequence[str]) -> bool:
    return bool(rows.scalar(store.db, f"SELECT EXISTS ({_SETUPS_OF})", json.dumps(software)))


def rounds_of(store: Store, watch_id: int, software: Sequence[str]) -> Iterator[LocatedRound]:
    """A channel's rounds that these releases stored with a valid reading, in the order measured."""
    sql = f"""
        SELECT places.time, setup_id, lat, lon
        FROM places LEFT JOIN readings ON readings.id = (
            SELECT max(id) FROM readings WHERE place_id = places.id AND lat NOT NULL)
        WHERE watch_id = ? AND valid_readings AND +setup_id IN ({_SETUPS_OF})
        ORDER BY places.id"""
    return map(LocatedRound._make, store.db.execute(sql, [watch_id, json.dumps(software)]))


def mask_inspections_of(store: Store, software: Sequence[str]) -> list[str]:
    """The UUIDs of the mask inspections that these releases stored, oldest first."""
    sql = """
        SELECT uuid FROM inspections
        WHERE kind = 'mask' AND json_extract(findings, '$.software') IN (SELECT value FROM json_each(?))
        ORDER BY id"""
    return [row["uuid"] for row in rows.query(store.db, sql, json.dumps(software))]
