"""The queries and writes of readings, places and zones."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import lru_cache
from pathlib import Path

from sqlite_utils import Database

from core.model.flags import Flag
from core.model.keys import SigningKey
from core.model.monitoring import Retention
from core.model.reading import Envelope, Reading
from core.model.results import Place, PlaceResult, Served, Zone, ZoneResult
from core.model.setup import Setup
from storage import rows, setups
from storage.schema import NOT_SIGNED_YET

SETUPS_CACHED = 64

_PLACES = "SELECT places.*, zones.name AS zone FROM places LEFT JOIN zones ON zones.id = zone_id"
_READING_COLUMNS = ", ".join(field.name for field in fields(Reading) if field.name != "envelope")


class Store:
    """An open database, which takes and gives records. `key` signs those that are finished."""

    def __init__(
        self, db: Database, path: Path, *, writable: bool = False, key: SigningKey | None = None
    ) -> None:
        self.db, self.path, self.key = db, path, key
        self._writable = writable

    @contextmanager
    def atomic(self) -> Iterator[None]:
        """Make several writes all or nothing, or several queries see one moment."""
        if not self._writable or self.db.conn.in_transaction:
            with self.db.atomic():
                yield
            return
        # SQLite waits for another writer only at the start. After a first query it would fail at once.
        self.db.conn.execute("BEGIN IMMEDIATE")
        try:
            yield
            self.db.conn.commit()
        finally:
            self.db.conn.rollback()

    def set_busy_timeout(self, timeout_s: float) -> None:
        """Set how long a write waits for another program's."""
        self.db.execute(f"PRAGMA busy_timeout = {round(1000 * timeout_s)}")

    def add_place(self, setup: Setup, source: str, result: PlaceResult, **more: object) -> int:
        # The UUID is how a place will be known when it is copied to another database.
        row = {"uuid": str(uuid.uuid4()), "setup_id": setups.setup_id(self.db, setup), "source": source}
        row["signature"] = NOT_SIGNED_YET
        return rows.insert(self.db, "places", row | rows.place_result_row(result) | more)

    def add_reading(self, place_id: int, reading: Reading) -> None:
        rows.insert(self.db, "readings", {"place_id": place_id} | rows.reading_row(reading))

    def set_result(self, place_id: int, result: PlaceResult) -> None:
        rows.update(self.db, "places", rows.place_result_row(result), id=place_id)

    def set_setup(self, place_id: int, setup: Setup) -> None:
        rows.update(self.db, "places", {"setup_id": setups.setup_id(self.db, setup)}, id=place_id)

    def set_fault(self, place_id: int, fault: str) -> None:
        rows.update(self.db, "places", {"fault": fault}, id=place_id)

    def join_zone(self, place_id: int, name: str, setup: Setup, result: ZoneResult, **owner: object) -> int:
        """Put a place in the zone of this name, channel, Emed and campaign. `result` starts a new one."""
        service = {"freq_hz": setup.freq_hz, "mode": setup.mode, "emed_dbuvm": setup.emed_dbuvm}
        key = {"name": name, **service, "campaign_id": None, **owner}
        zone_id = rows.find_or_insert(self.db, "zones", key, rows.columns_of(result))
        rows.update(self.db, "places", {"zone_id": zone_id}, id=place_id)
        return zone_id

    def set_zone_result(self, zone_id: int, result: ZoneResult) -> None:
        rows.update(self.db, "zones", rows.columns_of(result), id=zone_id)

    def places(self) -> Iterator[Place]:
        return select_places(self, "ORDER BY places.id")

    def places_with_readings(self) -> Iterator[Place]:
        return select_places(self, "WHERE raw IS NOT ? ORDER BY places.id", Retention.THINNED)

    def places_in_zone(self, zone_id: int) -> Iterator[Place]:
        return select_places(self, "WHERE zone_id = ? ORDER BY places.id", zone_id)

    def place(self, uuid: str) -> Place | None:
        return next(select_places(self, "WHERE uuid = ?", uuid), None)

    def latest_place(self) -> Place | None:
        return next(select_places(self, "ORDER BY places.id DESC LIMIT 1"), None)

    def results_in(self, zone_id: int) -> list[PlaceResult]:
        return [rows.place_result_from(row) for row in rows.select(self.db, "places", zone_id=zone_id)]

    def readings(self, place_id: int, last: int = -1) -> list[Reading]:
        """A place's readings in order: all, or only the `last` so many."""
        sql = "SELECT * FROM readings WHERE place_id = ? ORDER BY id DESC LIMIT ?"
        return [rows.reading_from(row) for row in rows.query(self.db, sql, place_id, last)][::-1]

    def each_reading(self, place_id: int, *, envelopes: bool = True) -> Iterator[Reading]:
        """A place's readings in order, one at a time. Their envelopes are nine tenths of their size."""
        columns = "*" if envelopes else f"{_READING_COLUMNS}, NULL AS envelope"
        sql = f"SELECT {columns} FROM readings WHERE place_id = ? ORDER BY id"
        return map(rows.reading_from, rows.query(self.db, sql, place_id))

    def median_envelope(self, place: Place) -> Envelope | None:
        """The envelope of the reading that is nearest the place's median."""
        sql = "SELECT * FROM readings WHERE place_id = ? ORDER BY abs(e_dbuvm - ?) NULLS LAST, id LIMIT 1"
        row = next(rows.query(self.db, sql, place.id, place.result.e_dbuvm), None)
        return rows.envelope_from("envelope", row) if row else None

    def flag_counts(self, place_id: int) -> dict[Flag, int]:
        """How many of a place's readings have each flag."""
        sql = "SELECT value, count(*) FROM readings, json_each(flags) WHERE place_id = ? GROUP BY value"
        counts = dict(self.db.execute(sql, [place_id]).fetchall())
        return {flag: counts[flag] for flag in Flag if flag in counts}

    def zones(self, **key: object) -> Iterator[Zone]:
        """Every zone, or the one with this `id`."""
        for row in rows.select(self.db, "zones", **key):
            yield rows.record(Zone, row, result=rows.record(ZoneResult, row, verdict=Served(row["verdict"])))

    def unplanned_zone_names(self) -> list[str]:
        return [row["name"] for row in rows.select(self.db, "zones", campaign_id=None)]

    def holds(self, *, demo: bool) -> bool:
        """Whether there is any demo data, or any real data."""
        return bool(rows.scalar(self.db, "SELECT 1 FROM setups WHERE demo = ? LIMIT 1", demo))

    def holds_posts(self) -> bool:
        return bool(rows.scalar(self.db, "SELECT 1 FROM posts LIMIT 1"))

    def setup(self, setup_id: int) -> Setup:
        return setups.read_setup(self.db, setup_id)


def select_places(store: Store, clauses: str, *values: object) -> Iterator[Place]:
    """The places that some SQL clauses choose, one at a time. It is for `storage` alone."""
    setup = lru_cache(SETUPS_CACHED)(store.setup)
    for row in rows.query(store.db, f"{_PLACES} {clauses}", *values):
        yield rows.record(Place, row, setup=setup(row["setup_id"]), result=rows.place_result_from(row))
