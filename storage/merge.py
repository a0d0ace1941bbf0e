"""Copying one database's rows into another. They go by UUID, so a second time adds only what is new."""

from collections import Counter

from core.model.message import Message
from core.model.monitoring import EventKind, Retention
from storage import rows
from storage.database import StorageError
from storage.merge_series import merge_series
from storage.merge_summaries import SummaryMerger
from storage.readings import Store
from storage.row_copier import RowCopier, rows_of, without
from storage.rows import Row
from storage.signatures import Unsigned
from storage.signed_content import CAMPAIGN_TABLES

# A restored backup ends its open alarms where it was made, but in the original they lasted longer.
_EVENT_WENT_ON = f"""
    excluded.end NOT NULL AND (end IS NULL OR (excluded.end > end AND kind != '{EventKind.GAP}'))"""
_EVENT_WAS_RECEIVED = f"""
    signature = '{Unsigned.RECEIVED}' AND excluded.signature != signature AND excluded.end IS end"""


class Merger:
    """Copies one database into another. `run` belongs inside a transaction of each.

    `added` then counts what was new, and `changed_zones` holds the ids of the zones to judge again.
    """

    def __init__(self, source: Store, target: Store) -> None:
        self.added = Counter[str]()
        self.changed_zones = set[int]()
        self._source, self._target = source, target
        self._copier = RowCopier(source, target)
        self._summaries = SummaryMerger(self._copier)
        columns = next(rows.query(source.db, "SELECT * FROM readings LIMIT 1"), {})
        self._reading_columns = list(without(columns, "place_id"))

    def run(self) -> None:
        for key in rows_of(self._source, "keys"):
            self._copier.copy("keys", key, ["fingerprint"], "false")
        merge_series(self._copier)
        unfinished = "SELECT place_id FROM visits WHERE NOT finished AND place_id NOT NULL"
        for place in rows_of(self._source, "places", f"id NOT IN ({unfinished})"):
            self._copy_place(place)
        for campaign in rows_of(self._source, "campaigns"):
            self._copy_campaign(campaign)
        self._summaries.run()
        for inspection in rows_of(self._source, "inspections"):
            self.added["inspections"] += self._copier.copy("inspections", inspection, ["uuid"], "false")
        for event in rows_of(self._source, "events"):
            self.added["events"] += self._copy_event(event)
        for acknowledgement in rows_of(self._source, "acknowledgements"):
            self._copier.copy("acknowledgements", acknowledgement, ["uuid"], "false")

    @property
    def forked_posts(self) -> set[str]:
        """The posts that went on in both, as one does that is restored from a backup."""
        return self._summaries.forked_posts

    def _copy_event(self, event: Row) -> int:
        if event["signature"] == Unsigned.RECEIVED and not event["evidence"]:  # the target may have that
            event = without(event, "evidence")
        return self._copier.copy("events", event, ["uuid"], f"{_EVENT_WENT_ON} OR {_EVENT_WAS_RECEIVED}")

    def _copy_place(self, place: Row) -> None:
        readings_held = 0
        if known := next(rows_of(self._target, "places", "uuid = ?", place["uuid"]), None):
            if not self._is_fuller(place, known):
                return
            if known["signature"] == Unsigned.RECEIVED:
                self._summaries.forget_median(known)
            readings_held = _count_readings(self._target, known)
            # The source's readings replace them all, since it may have thinned the round by now.
            self._target.db.execute("DELETE FROM readings WHERE place_id = ?", [known["id"]])
        else:
            self.added["places"] += 1
        self._copier.copy("places", place, ["uuid"])
        self.added["readings"] += max(self._copy_readings(place) - readings_held, 0)
        if zone_id := self._copier.target_id("zone_id", place["zone_id"]):
            self.changed_zones.add(zone_id)

    def _is_fuller(self, place: Row, known: Row) -> bool:
        if known["signature"] == Unsigned.RECEIVED:  # the post's own row holds, once it has been closed
            is_closed = place["signature"] != Unsigned.RECEIVED and place["raw"] != Retention.OPEN
            # But a restored backup cuts short one that the original finished.
            return bool(is_closed and place["valid_readings"] >= known["valid_readings"])
        return _may_have_gone_on(known) and _progress(self._source, place) > _progress(self._target, known)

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
        target_id = self._copier.target_id("campaign_id", source_id)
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
        self._copier.copy("campaigns", campaign, ["uuid"])  # its signature covers the rows that were added
        self._copy_verdicts(source_id)

    def _copy_verdicts(self, campaign_id: int) -> None:
        """An exclusion changes a zone's places and its verdict. A correction may replace the zone."""
        target_id = self._copier.target_id("campaign_id", campaign_id)
        outdated: set[int | None] = {zone.id for zone in self._target.zones(campaign_id=target_id)}
        for zone in rows_of(self._source, "zones", "campaign_id = ?", campaign_id):
            zone_id = self._copier.target_id("zone_id", zone["id"])
            outdated.discard(zone_id)
            rows.update(self._target.db, "zones", self._copier.for_target(zone), id=zone_id)
        visited = "id IN (SELECT place_id FROM visits WHERE campaign_id = ?)"
        for place in rows_of(self._source, "places", visited, campaign_id):
            zone_id = self._copier.target_id("zone_id", place["zone_id"])
            rows.update(self._target.db, "places", {"zone_id": zone_id}, uuid=place["uuid"])
        for zone_id in outdated:
            self._target.db.execute("DELETE FROM zones WHERE id = ?", [zone_id])

    def _place_id(self, uuid: str | None) -> object:
        return rows.scalar(self._target.db, "SELECT id FROM places WHERE uuid = ?", uuid)


def _may_have_gone_on(place: Row) -> bool:
    """Whether another copy can hold more of this place."""
    if place["raw"] in (None, Retention.OPEN):
        return place["signature"] in (Unsigned.NOT_FINISHED, Unsigned.EARLIER_RELEASE)
    # A closed round never changes. But a restored backup cuts short one that the original finished.
    return place["fault"] is not None and place["raw"] != Retention.THINNED


def _progress(store: Store, place: Row) -> tuple[bool, int, bool, bool]:
    """Orders two copies of a place, of which one may have been made while it was being measured."""
    readings = _count_readings(store, place)
    if place["raw"] not in (None, Retention.OPEN):
        return True, readings, place["fault"] is None, True
    is_finished = place["signature"] != Unsigned.NOT_FINISHED
    return place["raw"] != Retention.OPEN, readings, place["fault"] is not None, is_finished


def _count_readings(store: Store, place: Row) -> int:
    return int(rows.scalar(store.db, "SELECT count(*) FROM readings WHERE place_id = ?", place["id"]))


def _campaign_rows(store: Store, campaign_id: int | None) -> dict[str, list[Row]]:
    """A campaign's finished rows in each table, without the ids, which differ between databases."""
    finished_visits = """(
        SELECT *, (SELECT uuid FROM places WHERE places.id = place_id) AS place_uuid
        FROM visits WHERE finished)"""
    by_table = {}
    for table in CAMPAIGN_TABLES:
        stored = rows_of(
            store, finished_visits if table == "visits" else table, "campaign_id = ?", campaign_id
        )
        by_table[table] = [without(row, "campaign_id", "place_id") for row in stored]
    return by_table


def _visit_under_way(store: Store, campaign_id: int | None) -> Row | None:
    sql = """
        SELECT visits.id, uuid AS place_uuid FROM visits JOIN places ON places.id = place_id
        WHERE campaign_id = ? AND NOT finished"""
    return next(rows.query(store.db, sql, campaign_id), None)


def _begins_with(whole: dict[str, list[Row]], start: dict[str, list[Row]]) -> bool:
    return all(whole[table][: len(start[table])] == start[table] for table in CAMPAIGN_TABLES)
