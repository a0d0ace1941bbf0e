"""The names by which people know rows. A place has the number that its reports give it."""

from functools import cached_property

from core.model.message import Message
from storage import rows
from storage.campaigns import unplanned_place_ids
from storage.readings import Store
from storage.rows import Row


class RowNames:
    """Names rows whatever their columns hold, since it is altered rows that need naming."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def of(self, table: str, row: Row) -> Message:
        match table:
            case "places":
                return self.place(row["id"])
            case "events":
                return Message("verify.event", uuid=str(row["uuid"]))
            case "inspections":
                return Message("verify.inspection", uuid=str(row["uuid"]))
            case "campaigns":
                return Message("verify.campaign", name=str(row["name"] or row["uuid"]))
            case "zones":
                return Message("verify.zone", name=str(row["name"]))
            case "posts":
                return Message("verify.post", name=str(row["name"]))
            case "watches":
                return self.watch(row["id"])
            case "summaries" | "level_summaries":
                return Message("verify.summary", start=str(row["start"]), watch=self.watch(row["watch_id"]))
        return Message("verify.row", table=table, id=row["id"])

    def place(self, place_id: int) -> Message:
        db = self._store.db
        if visit := next(rows.select(db, "visits", place_id=place_id), None):
            names = {column: str(visit[column]) for column in ("label", "zone", "transmitter")}
            return Message("verify.visit_of", **names)
        (place,) = rows.select(db, "places", id=place_id)
        if place["watch_id"] is not None:
            return Message("verify.round", time=str(place["time"]), watch=self.watch(place["watch_id"]))
        return Message("verify.place", place_id=self._unplanned_serials[place_id])

    def watch(self, watch_id: object) -> Message:
        sql = "SELECT name, freq_hz / 1e6 AS freq_mhz FROM watches JOIN posts ON posts.id = post_id"
        for row in rows.query(self._store.db, f"{sql} WHERE watches.id = ?", watch_id):
            return Message("verify.watch", post=str(row["name"]), freq_mhz=row["freq_mhz"])
        return Message("verify.row", table="watches", id=str(watch_id))

    @cached_property
    def _unplanned_serials(self) -> dict[int, int]:
        return {place_id: serial for serial, place_id in enumerate(unplanned_place_ids(self._store), 1)}
