"""Every query and every write."""

import hashlib
import json
import uuid
from contextlib import AbstractContextManager
from dataclasses import asdict

from sqlite_utils import Database

from storage import rows
from storage.flags import Flag
from storage.records import Place, PlaceResult, Reading, Setup, Zone, ZoneResult

_PLACES = "SELECT places.*, zones.name AS zone FROM places LEFT JOIN zones ON zones.id = zone_id"


class Store:
    """An open database, spoken to in records."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def atomic(self) -> AbstractContextManager[object]:
        """Make several writes all or nothing, or several queries see one moment."""
        return self._db.atomic()

    def add_place(self, setup: Setup, source: str, result: PlaceResult) -> int:
        # The UUID is how a place will be known when it is copied to another database.
        row = {"uuid": str(uuid.uuid4()), "setup_id": self._setup_id(setup), "source": source}
        return self._insert("places", row | asdict(result))

    def add_reading(self, place_id: int, reading: Reading) -> None:
        self._insert("readings", {"place_id": place_id} | rows.reading_row(reading))

    def set_result(self, place_id: int, result: PlaceResult) -> None:
        self._update("places", place_id, asdict(result))

    def set_fault(self, place_id: int, fault: str) -> None:
        self._update("places", place_id, {"fault": fault})

    def join_zone(self, place_id: int, name: str, setup: Setup, result: ZoneResult) -> int:
        """Put a place in the zone of this name, channel and Emed. A new zone starts with `result`."""
        key = {"name": name, "freq_hz": setup.freq_hz, "mode": setup.mode, "emed_dbuvm": setup.emed_dbuvm}
        where = " AND ".join(f"{column} IS :{column}" for column in key)
        found = self._db.execute(f"SELECT id FROM zones WHERE {where}", key).fetchone()
        zone_id: int = found[0] if found else self._insert("zones", key | asdict(result))
        self._update("places", place_id, {"zone_id": zone_id})
        return zone_id

    def set_zone_result(self, zone_id: int, result: ZoneResult) -> None:
        self._update("zones", zone_id, asdict(result))

    def places(self) -> list[Place]:
        return self._places("ORDER BY places.id")

    def latest_place(self) -> Place | None:
        return next(iter(self._places("ORDER BY places.id DESC LIMIT 1")), None)

    def results_in(self, zone_id: int) -> list[PlaceResult]:
        found = self._db.query("SELECT * FROM places WHERE zone_id = ?", [zone_id])
        return [rows.place_result_from(row) for row in found]

    def readings(self, place_id: int, last: int = -1) -> list[Reading]:
        """A place's readings in order: all, or only the `last` so many."""
        sql = "SELECT * FROM readings WHERE place_id = ? ORDER BY id DESC LIMIT ?"
        return [rows.reading_from(row) for row in self._db.query(sql, [place_id, last])][::-1]

    def flag_counts(self, place_id: int) -> dict[Flag, int]:
        sql = "SELECT value, count(*) FROM readings, json_each(flags) WHERE place_id = ? GROUP BY value"
        counts = dict(self._db.execute(sql, [place_id]).fetchall())
        return {flag: counts[flag] for flag in Flag if flag in counts}

    def zones(self) -> list[Zone]:
        return [
            Zone(
                **{column: row[column] for column in ("id", "name", "freq_hz", "mode", "emed_dbuvm")},
                result=rows.zone_result_from(row),
            )
            for row in self._db.query("SELECT * FROM zones ORDER BY id")
        ]

    def holds(self, *, demo: bool) -> bool:
        """Whether there is any demo data, or any real data."""
        return bool(self._db.table("setups").count_where("demo = ?", [demo]))

    def _places(self, ordering: str) -> list[Place]:
        return [
            Place(
                **{column: row[column] for column in ("id", "zone_id", "zone", "source", "fault")},
                setup=rows.setup_from(self._db.table("setups").get(row["setup_id"])),
                result=rows.place_result_from(row),
            )
            for row in self._db.query(f"{_PLACES} {ordering}")
        ]

    def _setup_id(self, setup: Setup) -> int:
        row = asdict(setup)
        digest = hashlib.sha256(json.dumps(row, sort_keys=True).encode()).hexdigest()
        return int(self._db.table("setups").lookup({"digest": digest}, row))

    def _insert(self, table: str, row: rows.Row) -> int:
        # Plain SQL, because sqlite-utils inspects the schema anew for each write.
        sql = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        return int(self._db.execute(sql, list(row.values())).lastrowid or 0)

    def _update(self, table: str, row_id: int, row: rows.Row) -> None:
        sql = f"UPDATE {table} SET {', '.join(f'{column} = ?' for column in row)} WHERE id = ?"
        self._db.execute(sql, [*row.values(), row_id])
