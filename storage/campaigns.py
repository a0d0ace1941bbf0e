"""The queries and writes of campaigns."""

import json
import uuid
from collections.abc import Iterator
from dataclasses import replace

from core.model.campaign import Campaign, Exclusion, PlannedZone, Visit
from core.model.position import Point
from core.model.results import ZoneResult
from core.model.transmitter import Transmitter
from storage import rows
from storage.readings import Store, select_places


class CampaignStore:
    """One campaign of an open database."""

    def __init__(self, store: Store, campaign_id: int) -> None:
        self._store, self._db, self._id = store, store.db, campaign_id

    def read(self) -> Campaign:
        """Read the whole campaign, except a visit that is under way."""
        (identity,) = rows.query(self._db, "SELECT * FROM campaigns WHERE id = ?", self._id)
        return Campaign(
            **identity,
            transmitters=tuple(rows.record(Transmitter, row) for row in self._rows("transmitters")),
            sites=tuple(map(_planned_zone_from, self._rows("sites"))),
            visits=tuple(self.visits(finished=True)),
            exclusions=tuple(rows.record(Exclusion, row) for row in self._rows("rulings")),
        )

    def visits(self, *, finished: bool) -> list[Visit]:
        visited = "WHERE places.id IN (SELECT place_id FROM visits WHERE campaign_id = ? AND finished = ?)"
        places = {place.id: place for place in select_places(self._store, visited, self._id, finished)}
        visits = (row for row in self._rows("visits") if row["finished"] == finished)
        return [rows.record(Visit, row, place=places.get(row["place_id"])) for row in visits]

    def add_transmitter(self, transmitter: Transmitter) -> None:
        self._add("transmitters", rows.columns_of(transmitter))

    def add_planned_zone(self, zone: PlannedZone) -> None:
        self._add("sites", rows.columns_of(zone) | {"outline": json.dumps(zone.outline)})

    def add_visit(self, visit: Visit, place_id: int | None) -> None:
        self._add("visits", rows.columns_of(visit, without=["place"]) | {"place_id": place_id})

    def finish_visit(self, visit: Visit) -> None:
        row = rows.columns_of(replace(visit, finished=True), without=["place"])
        rows.update(self._db, "visits", row, campaign_id=self._id, serial=visit.serial)

    def add_exclusion(self, exclusion: Exclusion) -> None:
        self._add("rulings", rows.columns_of(exclusion))

    def open_zone(self, name: str) -> None:
        rows.update(self._db, "campaigns", {"open_zone": name}, id=self._id)

    def set_zone(self, visits: list[Visit], members: set[int], result: ZoneResult) -> None:
        """Store the verdict on a transmitter's visits to a zone. It rests on the serials in `members`."""
        name = visits[0].zone
        owner = {"campaign_id": self._id, "transmitter": visits[0].transmitter}
        for visit in visits:
            if visit.place and visit.serial in members:
                self._store.join_zone(visit.place.id, name, visit.place.setup, result, **owner)
            elif visit.place:
                rows.update(self._db, "places", {"zone_id": None}, id=visit.place.id)
        rows.update(self._db, "zones", rows.columns_of(result), name=name, **owner)

    def _rows(self, table: str) -> Iterator[rows.Row]:
        return rows.query(self._db, f"SELECT * FROM {table} WHERE campaign_id = ? ORDER BY id", self._id)

    def _add(self, table: str, row: rows.Row) -> None:
        rows.insert(self._db, table, {"campaign_id": self._id} | row)


def campaigns(store: Store) -> list[Campaign]:
    """Each campaign's identity, without its rows. The newest is last."""
    return [Campaign(**row) for row in rows.query(store.db, "SELECT * FROM campaigns ORDER BY id")]


def read_campaign(store: Store, identity: Campaign) -> Campaign:
    """Read the whole of a campaign that `campaigns` has listed."""
    assert identity.id is not None
    return CampaignStore(store, identity.id).read()


def new_campaign(store: Store, name: str) -> CampaignStore:
    return CampaignStore(store, rows.insert(store.db, "campaigns", {"uuid": str(uuid.uuid4()), "name": name}))


def _planned_zone_from(row: rows.Row) -> PlannedZone:
    outline = tuple(Point(lat, lon) for lat, lon in json.loads(row["outline"]))
    return rows.record(PlannedZone, row, outline=outline)
