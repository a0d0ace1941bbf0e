"""The queries and writes of readings, places and zones."""

import hashlib
import json
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import asdict
from functools import cache
from pathlib import Path

from sqlite_utils import Database

from core.model.flags import Flag
from core.model.monitoring import Retention
from core.model.reading import Envelope, Reading
from core.model.results import Place, PlaceResult, Zone, ZoneResult
from core.model.setup import Setup
from storage import rows

_PLACES = "SELECT places.*, zones.name AS zone FROM places LEFT JOIN zones ON zones.id = zone_id"


class Store:
    """An open database, spoken to in records."""

    def __init__(self, db: Database, path: Path) -> None:
        self.db, self.path = db, path

    def atomic(self) -> AbstractContextManager[object]:
        """Make several writes all or nothing, or several queries see one moment."""
        return self.db.atomic()

    def add_place(self, setup: Setup, source: str, result: PlaceResult, **more: object) -> int:
        # The UUID is how a place will be known when it is copied to another database.
        row = {"uuid": str(uuid.uuid4()), "setup_id": self._setup_id(setup), "source": source}
        return rows.insert(self.db, "places", row | rows.place_result_row(result) | more)

    def add_reading(self, place_id: int, reading: Reading) -> None:
        rows.insert(self.db, "readings", {"place_id": place_id} | rows.reading_row(reading))

    def set_result(self, place_id: int, result: PlaceResult) -> None:
        rows.update(self.db, "places", rows.place_result_row(result), id=place_id)

    def set_setup(self, place_id: int, setup: Setup) -> None:
        rows.update(self.db, "places", {"setup_id": self._setup_id(setup)}, id=place_id)

    def set_fault(self, place_id: int, fault: str) -> None:
        rows.update(self.db, "places", {"fault": fault}, id=place_id)

    def join_zone(self, place_id: int, name: str, setup: Setup, result: ZoneResult, **owner: object) -> int:
        """Put a place in the zone of this name, channel, Emed and campaign. `result` starts a new one."""
        service = {"freq_hz": setup.freq_hz, "mode": setup.mode, "emed_dbuvm": setup.emed_dbuvm}
        key = {"name": name, **service, "campaign_id": None, **owner}
        zone_id = rows.id_of(self.db, "zones", key, asdict(result))
        rows.update(self.db, "places", {"zone_id": zone_id}, id=place_id)
        return zone_id

    def set_zone_result(self, zone_id: int, result: ZoneResult) -> None:
        rows.update(self.db, "zones", asdict(result), id=zone_id)

    def places(self, where: str = "true") -> Iterator[Place]:
        return self._places(f"WHERE {where} ORDER BY places.id")

    def places_with_readings(self) -> Iterator[Place]:
        return self.places(f"raw IS NOT '{Retention.THINNED}'")

    def unplanned_places(self) -> list[Place]:
        """Those of no campaign and no post."""
        planned = "SELECT place_id FROM visits WHERE place_id NOT NULL"
        return list(self.places(f"watch_id IS NULL AND places.id NOT IN ({planned})"))

    def place(self, uuid: str) -> Place | None:
        return next(self._places("WHERE uuid = ?", uuid), None)

    def latest_place(self) -> Place | None:
        return next(self._places("ORDER BY places.id DESC LIMIT 1"), None)

    def results_in(self, zone_id: int) -> list[PlaceResult]:
        found = self.db.query("SELECT * FROM places WHERE zone_id = ?", [zone_id])
        return [rows.place_result_from(row) for row in found]

    def readings(self, place_id: int, last: int = -1) -> list[Reading]:
        """A place's readings in order: all, or only the `last` so many."""
        sql = "SELECT * FROM readings WHERE place_id = ? ORDER BY id DESC LIMIT ?"
        return [rows.reading_from(row) for row in self.db.query(sql, [place_id, last])][::-1]

    def median_envelope(self, place: Place) -> Envelope | None:
        """That of the reading nearest the place's median."""
        sql = "SELECT * FROM readings WHERE place_id = ? ORDER BY abs(e_dbuvm - ?) NULLS LAST, id LIMIT 1"
        return next(
            (rows.reading_from(row).envelope for row in self.db.query(sql, [place.id, place.result.e_dbuvm])),
            None,
        )

    def flag_counts(self, place_id: int) -> dict[Flag, int]:
        sql = "SELECT value, count(*) FROM readings, json_each(flags) WHERE place_id = ? GROUP BY value"
        counts = dict(self.db.execute(sql, [place_id]).fetchall())
        return {flag: counts[flag] for flag in Flag if flag in counts}

    def zones(self) -> list[Zone]:
        found = self.db.query("SELECT * FROM zones ORDER BY id")
        return [rows.record(Zone, row, result=rows.zone_result_from(row)) for row in found]

    def holds(self, *, demo: bool) -> bool:
        """Whether there is any demo data, or any real data."""
        return bool(self.db.table("setups").count_where("demo = ?", [demo]))

    def holds_posts(self) -> bool:
        return bool(self.db.execute("SELECT 1 FROM posts LIMIT 1").fetchone())

    def setup(self, setup_id: int) -> Setup:
        (row,) = self.db.query("SELECT * FROM setups WHERE id = ?", [setup_id])
        return rows.record(Setup, row)

    def _places(self, clauses: str, *values: object) -> Iterator[Place]:
        setup = cache(self.setup)
        for row in self.db.query(f"{_PLACES} {clauses}", values):
            yield rows.record(Place, row, setup=setup(row["setup_id"]), result=rows.place_result_from(row))

    def _setup_id(self, setup: Setup) -> int:
        row = asdict(setup)
        digest = hashlib.sha256(json.dumps(row, sort_keys=True).encode()).hexdigest()
        return rows.id_of(self.db, "setups", {"digest": digest}, row)
