"""Copying one database's rows into another. They go by UUID, so a second time adds only what is new."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

from core.model.message import Message
from core.model.monitoring import EventKind, Retention
from core.model.percentiles import MINUTE_S
from storage import level_summaries, rows
from storage.database import StorageError
from storage.post_series import ENDED, revision_of
from storage.readings import Store
from storage.rows import Row
from storage.signatures import Unsigned
from storage.signed_content import CAMPAIGN_TABLES
from storage.summaries import add_up_again

_REFERENCES = {  # the table that each column refers to, and how its rows are known in another database
    "setup_id": ("setups", ["digest"]),
    "post_id": ("posts", ["uuid"]),
    "campaign_id": ("campaigns", ["uuid"]),
    "watch_id": ("watches", ["post_id", "freq_hz", "width_hz"]),
    "zone_id": ("zones", ["name", "freq_hz", "mode", "emed_dbuvm", "campaign_id", "transmitter"]),
}
# A restored backup ends its open alarms where it was made, but in the original they lasted longer.
_EVENT_WENT_ON = f"""
    excluded.end NOT NULL AND (end IS NULL OR (excluded.end > end AND kind != '{EventKind.GAP}'))"""


class Merger:
    """Copies one database into another. `run` belongs inside a transaction of each.

    `added` then counts what was new, and `changed_zones` holds the ids of the zones to judge again.
    `forked_posts` names the posts that went on in both, as one does that is restored from a backup.
    """

    def __init__(self, source: Store, target: Store) -> None:
        self.added = Counter[str]()
        self.changed_zones = set[int]()
        self.forked_posts = set[str]()
        self._source, self._target = source, target
        self._target_id = lru_cache(maxsize=1024)(self._find_or_copy)
        columns = next(rows.query(source.db, "SELECT * FROM readings LIMIT 1"), {})
        self._reading_columns = list(_without(columns, "place_id"))

    def run(self) -> None:
        for key in _rows(self._source, "keys"):
            self._copy("keys", key, ["fingerprint"], "false")
        for post in _rows(self._source, "posts"):
            self._copy_series(post)
        for watch in _rows(self._source, "watches"):
            self._target_id("watch_id", watch["id"])
        of_ended_series = f"post_id IN (SELECT id FROM posts WHERE {ENDED} NOT NULL)"
        for watch in _rows(self._source, "watches", of_ended_series):  # these change no more
            self._copy("watches", watch, ["post_id", "freq_hz", "width_hz"])
        unfinished = "SELECT place_id FROM visits WHERE NOT finished AND place_id NOT NULL"
        for place in _rows(self._source, "places", f"id NOT IN ({unfinished})"):
            self._copy_place(place)
        for campaign in _rows(self._source, "campaigns"):
            self._copy_campaign(campaign)
        self._copy_summaries("summaries", ("span_s", "start"), add_up_again)
        self._copy_summaries("level_summaries", ("span_s", "start", "scale"), level_summaries.add_up_again)
        for inspection in _rows(self._source, "inspections"):
            self.added["inspections"] += self._copy("inspections", inspection, ["uuid"], "false")
        for event in _rows(self._source, "events"):
            self.added["events"] += self._copy("events", event, ["uuid"], _EVENT_WENT_ON)

    def _copy(self, table: str, row: Row, key_columns: list[str], replace_if: str = "true") -> int:
        """Add a row, or replace the target's if the condition holds. Returns how many rows changed."""
        row = self._for_target(row)
        key = {column: row.pop(column) for column in key_columns}
        return rows.upsert(self._target.db, table, key, row, replace_if)

    def _copy_series(self, post: Row) -> None:
        """Of two copies of a series, the later holds, with its signature."""
        target_id = self._target_id("post_id", post["id"])
        (known,) = rows.select(self._target.db, "posts", id=target_id)
        if revision_of(post) > revision_of(known):
            rows.update(self._target.db, "posts", _without(post, "own"), id=target_id)

    def _copy_summaries(self, table: str, key_columns: Sequence[str], add_up: Callable[..., bool]) -> None:
        """Of two copies the fuller is the later, unless the post went on in both."""
        for summary in _rows(self._source, table):
            self._copy(table, summary, ["watch_id", *key_columns], "excluded.readings > readings")
        sql = f"""
            SELECT watch_id, {", ".join(key_columns)}, name FROM {table}
            JOIN watches ON watches.id = watch_id JOIN posts ON posts.id = post_id WHERE span_s > ?"""
        for summary in rows.query(self._source.db, sql, MINUTE_S):
            watch_id = self._target_id("watch_id", summary["watch_id"])
            key = {column: summary[column] for column in key_columns}
            if watch_id and add_up(self._target, watch_id, **key):
                self.forked_posts.add(summary["name"])

    def _copy_place(self, place: Row) -> None:
        readings_held = 0
        if known := next(_rows(self._target, "places", "uuid = ?", place["uuid"]), None):
            if not _may_have_gone_on(known):
                return
            progress = _progress(self._target, known)
            if _progress(self._source, place) <= progress:
                return
            _, readings_held, *_ = progress
            # The source's readings replace them all, since it may have thinned the round by now.
            self._target.db.execute("DELETE FROM readings WHERE place_id = ?", [known["id"]])
        else:
            self.added["places"] += 1
        self._copy("places", place, ["uuid"])
        self.added["readings"] += max(self._copy_readings(place) - readings_held, 0)
        if zone_id := self._target_id("zone_id", place["zone_id"]):
            self.changed_zones.add(zone_id)

    def _copy_readings(self, place: Row) -> int:
        """Returns how many. They go straight from one cursor to the other, being nearly all of a database."""
        if not self._reading_columns:
            return 0
        sql = f"""
            SELECT ?, {", ".join(self._reading_columns)} FROM readings
            WHERE place_id = ? ORDER BY id"""
        readings = self._source.db.conn.execute(sql, [self._place_id(place["uuid"]), place["id"]])
        insert = rows.insert_sql("readings", ["place_id", *self._reading_columns])
        return int(self._target.db.conn.executemany(insert, readings).rowcount)

    def _copy_campaign(self, campaign: Row) -> None:
        """A campaign's rows are only ever added, so one copy must begin with the whole of the other."""
        source_id, name = campaign["id"], campaign["name"]
        target_id = self._target_id("campaign_id", source_id)
        in_source = _campaign_rows(self._source, source_id)
        in_target = _campaign_rows(self._target, target_id)
        if _begins_with(in_target, in_source):
            return
        under_way = _visit_under_way(self._target, target_id)
        next_visit = next(iter(in_source["visits"][len(in_target["visits"]) :]), None)
        is_another_visit = under_way and next_visit and under_way["place_uuid"] != next_visit["place_uuid"]
        if is_another_visit or not _begins_with(in_source, in_target):
            source, target = self._source.path, self._target.path
            raise StorageError(Message("merge.campaign_forked", source=source, name=name, target=target))
        if under_way and next_visit:  # the target is a backup that was made during this visit
            self._target.db.execute("DELETE FROM visits WHERE id = ?", [under_way["id"]])
        for table in CAMPAIGN_TABLES:
            for row in in_source[table][len(in_target[table]) :]:
                if table == "visits":
                    row["place_id"] = self._place_id(row.pop("place_uuid"))
                rows.insert(self._target.db, table, row | {"campaign_id": target_id})
        self._copy("campaigns", campaign, ["uuid"])  # its signature covers the rows that were added
        self._copy_verdicts(source_id)

    def _copy_verdicts(self, campaign_id: int) -> None:
        """An exclusion changes a zone's places and its verdict. A correction may replace the zone."""
        target_id = self._target_id("campaign_id", campaign_id)
        outdated: set[int | None] = {zone.id for zone in self._target.zones(campaign_id=target_id)}
        for zone in _rows(self._source, "zones", "campaign_id = ?", campaign_id):
            zone_id = self._target_id("zone_id", zone["id"])
            outdated.discard(zone_id)
            rows.update(self._target.db, "zones", self._for_target(zone), id=zone_id)
        visited = "id IN (SELECT place_id FROM visits WHERE campaign_id = ?)"
        for place in _rows(self._source, "places", visited, campaign_id):
            zone_id = self._target_id("zone_id", place["zone_id"])
            rows.update(self._target.db, "places", {"zone_id": zone_id}, uuid=place["uuid"])
        for zone_id in outdated:
            self._target.db.execute("DELETE FROM zones WHERE id = ?", [zone_id])

    def _for_target(self, row: Row) -> Row:
        """A row of the source without its id, and with the target's ids for the rows that it refers to."""
        row = _without(row)
        return row | {column: self._target_id(column, row[column]) for column in _REFERENCES if column in row}

    def _find_or_copy(self, reference: str, source_id: int | None) -> int | None:
        """The target's id for a row of the source, which is copied if the target lacks it."""
        if source_id is None:
            return None
        table, key_columns = _REFERENCES[reference]
        row = self._for_target(next(_rows(self._source, table, "id = ?", source_id)))
        if table == "posts":
            row["own"] = False
        key = {column: row[column] for column in key_columns}
        return rows.find_or_insert(self._target.db, table, key, row)

    def _place_id(self, uuid: str | None) -> object:
        return rows.scalar(self._target.db, "SELECT id FROM places WHERE uuid = ?", uuid)


def _rows(store: Store, table: str, where: str = "true", *values: object) -> Iterator[Row]:
    return rows.query(store.db, f"SELECT * FROM {table} WHERE {where} ORDER BY id", *values)


def _may_have_gone_on(place: Row) -> bool:
    """Whether another copy can hold more of this place."""
    if place["raw"] in (None, Retention.OPEN):
        return place["signature"] in (Unsigned.NOT_FINISHED, Unsigned.EARLIER_RELEASE)
    # A closed round never changes. But a restored backup cuts short one that the original finished.
    return place["fault"] is not None and place["raw"] != Retention.THINNED


def _progress(store: Store, place: Row) -> tuple[bool, int, bool, bool]:
    """Orders two copies of a place, of which one may have been made while it was being measured."""
    readings = rows.scalar(store.db, "SELECT count(*) FROM readings WHERE place_id = ?", place["id"])
    if place["raw"] not in (None, Retention.OPEN):
        return True, readings, place["fault"] is None, True
    is_finished = place["signature"] != Unsigned.NOT_FINISHED
    return place["raw"] != Retention.OPEN, readings, place["fault"] is not None, is_finished


def _campaign_rows(store: Store, campaign_id: int | None) -> dict[str, list[Row]]:
    """A campaign's finished rows in each table, without the ids, which differ between databases."""
    finished_visits = """(
        SELECT *, (SELECT uuid FROM places WHERE places.id = place_id) AS place_uuid
        FROM visits WHERE finished)"""
    by_table = {}
    for table in CAMPAIGN_TABLES:
        stored = _rows(store, finished_visits if table == "visits" else table, "campaign_id = ?", campaign_id)
        by_table[table] = [_without(row, "campaign_id", "place_id") for row in stored]
    return by_table


def _visit_under_way(store: Store, campaign_id: int | None) -> Row | None:
    sql = """
        SELECT visits.id, uuid AS place_uuid FROM visits JOIN places ON places.id = place_id
        WHERE campaign_id = ? AND NOT finished"""
    return next(rows.query(store.db, sql, campaign_id), None)


def _begins_with(whole: dict[str, list[Row]], start: dict[str, list[Row]]) -> bool:
    return all(whole[table][: len(start[table])] == start[table] for table in CAMPAIGN_TABLES)


def _without(row: Row, *columns: str) -> Row:
    """The row without its id and these columns."""
    return {column: value for column, value in row.items() if column != "id" and column not in columns}
