"""Copying one database's rows into another. They go by UUID, so a second time adds only what is new."""

from collections import Counter
from collections.abc import Iterator
from functools import cache

from core.model.monitoring import Retention
from storage import rows
from storage.database import StorageError
from storage.readings import Store
from storage.rows import Row

_JOURNALS = ("transmitters", "sites", "visits", "rulings")
_REFERENCES = {"setup": "setups", "zone": "zones", "watch": "watches"}
_KEYS = {
    "setups": ["digest"],
    "posts": ["uuid"],
    "campaigns": ["uuid"],
    "watches": ["post_id", "freq_hz", "width_hz"],
    "zones": ["name", "freq_hz", "mode", "emed_dbuvm", "campaign_id", "transmitter"],
}


class Merger:
    """`run` belongs inside a transaction of the target. `zones` are then those that must be judged again."""

    def __init__(self, source: Store, target: Store) -> None:
        self.added = Counter[str]()
        self.zones = set[int]()
        self._source, self._target, self._from, self._to = source, target, source.db, target.db
        self._id_of = cache(self._counterpart)

    def run(self) -> None:
        for row in self._rows("watches"):
            self._id_of("watches", row["id"])
        unfinished = "SELECT place_id FROM visits WHERE NOT finished AND place_id NOT NULL"
        for row in self._rows("places", f"id NOT IN ({unfinished})"):
            self._place(row)
        for row in self._rows("campaigns"):
            self._campaign(row["id"], row["name"])
        for row in self._rows("summaries"):
            key = {
                "watch_id": self._id_of("watches", row["watch_id"]),
                "span_s": row["span_s"],
                "start": row["start"],
            }
            # Both are one post's own record, so the fuller is the later.
            rows.upsert(self._to, "summaries", key, _without(row, *key), "excluded.readings > readings")
        for row in self._rows("inspections"):
            self.added["inspections"] += rows.upsert(
                self._to, "inspections", {"uuid": row["uuid"]}, _without(row, "uuid"), "false"
            )
        for row in self._rows("events"):
            known = _without(row, "uuid") | {"post_id": self._id_of("posts", row["post_id"])}
            has_ended = "end IS NULL AND excluded.end NOT NULL"
            self.added["events"] += rows.upsert(self._to, "events", {"uuid": row["uuid"]}, known, has_ended)

    def _place(self, row: Row) -> None:
        known = next(self._to.query("SELECT * FROM places WHERE uuid = ?", [row["uuid"]]), None)
        if known and known["raw"] not in (None, Retention.OPEN):
            return  # a closed round never changes, and its readings may have been thinned on purpose
        had = _count(self._target, known["id"]) if known else 0
        if known and _progress(row, _count(self._source, row["id"])) <= _progress(known, had):
            return
        sql = "SELECT * FROM readings WHERE place_id = ? ORDER BY id LIMIT -1 OFFSET ?"
        fresh = [_without(reading) for reading in self._from.query(sql, [row["id"], had])]
        references = {
            f"{name}_id": self._id_of(table, row[f"{name}_id"]) for name, table in _REFERENCES.items()
        }
        rows.upsert(self._to, "places", {"uuid": row["uuid"]}, _without(row, "uuid") | references)
        place_id = self._place_id(row["uuid"])
        for reading in fresh:
            rows.insert(self._to, "readings", reading | {"place_id": place_id})
        self.added.update(places=not known, readings=len(fresh))
        if references["zone_id"]:
            self.zones.add(references["zone_id"])

    def _campaign(self, source_id: int, name: str) -> None:
        """A campaign's rows are only ever added, so one copy must begin with the whole of the other."""
        target_id, leads, lags = self._id_of("campaigns", source_id), False, False
        for table in _JOURNALS:
            theirs, ours = _journal(self._source, table, source_id), _journal(self._target, table, target_id)
            leads, lags = leads or len(theirs) > len(ours), lags or len(theirs) < len(ours)
            if (leads and lags) or any(one != other for one, other in zip(theirs, ours, strict=False)):
                raise StorageError(
                    f'{self._source.path}: campaign "{name}" has gone on differently in {self._target.path}; '
                    "merge it into another file, and give each crew a campaign of its own"
                )
            for row in theirs[len(ours) :]:
                place = {"place_id": self._place_id(row.pop("place"))} if "place" in row else {}
                rows.insert(self._to, table, row | place | {"campaign_id": target_id})
        if leads:
            self._copy_verdicts(source_id)

    def _copy_verdicts(self, campaign_id: int) -> None:
        """An exclusion takes a place out of its zone, and changes the zone's verdict."""
        for row in self._rows("zones", f"campaign_id = {campaign_id:d}"):
            rows.update(self._to, "zones", _without(row, "campaign_id"), id=self._id_of("zones", row["id"]))
        for row in self._rows(
            "places", f"id IN (SELECT place_id FROM visits WHERE campaign_id = {campaign_id:d})"
        ):
            rows.update(
                self._to, "places", {"zone_id": self._id_of("zones", row["zone_id"])}, uuid=row["uuid"]
            )

    def _counterpart(self, table: str, source_id: int | None) -> int | None:
        """The target's row for one of the source's, which is copied if there is none."""
        if source_id is None:
            return None
        row = _without(next(self._rows(table, f"id = {source_id:d}")))
        for column, owner in (("post_id", "posts"), ("campaign_id", "campaigns")):
            row |= {column: self._id_of(owner, row[column])} if column in row else {}
        row |= {"own": False} if table == "posts" else {}
        return rows.find_or_insert(self._to, table, {column: row[column] for column in _KEYS[table]}, row)

    def _place_id(self, uuid: str | None) -> int | None:
        found = self._to.execute("SELECT id FROM places WHERE uuid = ?", [uuid]).fetchone()
        return found[0] if found else None

    def _rows(self, table: str, where: str = "true") -> Iterator[Row]:
        return self._from.query(f"SELECT * FROM {table} WHERE {where} ORDER BY id")


def _count(store: Store, place_id: int) -> int:
    return int(store.db.execute("SELECT count(*) FROM readings WHERE place_id = ?", [place_id]).fetchone()[0])


def _progress(place: Row, readings: int) -> tuple[bool, int, bool]:
    """It orders two copies of a place, of which one may have been made while it was being measured."""
    return place["raw"] != Retention.OPEN, readings, place["fault"] is not None


def _journal(store: Store, table: str, campaign_id: int | None) -> list[Row]:
    """Without what differs between databases."""
    visits = (
        "(SELECT *, (SELECT uuid FROM places WHERE places.id = place_id) AS place FROM visits WHERE finished)"
    )
    sql = f"SELECT * FROM {visits if table == 'visits' else table} WHERE campaign_id = ? ORDER BY id"
    found = store.db.query(sql, [campaign_id])
    return [_without(row, "campaign_id", "place_id") for row in found]


def _without(row: Row, *columns: str) -> Row:
    return {column: value for column, value in row.items() if column != "id" and column not in columns}
