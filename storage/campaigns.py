"""The queries and writes of campaigns."""

import json
import uuid
from dataclasses import asdict, fields, replace

from core.model.campaign import Campaign, Exclusion, PlannedZone, Visit
from core.model.position import Point
from core.model.results import ZoneResult
from core.model.transmitter import Transmitter
from storage import rows
from storage.readings import Store


class CampaignStore:
    """One campaign of an open database."""

    def __init__(self, store: Store, campaign_id: int) -> None:
        self.store, self._db, self._id = store, store.db, campaign_id

    def read(self) -> Campaign:
        """Everything but a visit that is under way."""
        (head,) = self._db.query("SELECT * FROM campaigns WHERE id = ?", [self._id])
        return Campaign(
            **head,
            transmitters=tuple(rows.record(Transmitter, row) for row in self._rows("transmitters")),
            sites=tuple(
                rows.record(
                    PlannedZone, row, outline=tuple(Point(*pair) for pair in json.loads(row["outline"]))
                )
                for row in self._rows("sites")
            ),
            visits=tuple(self.visits(finished=True)),
            rulings=tuple(rows.record(Exclusion, row) for row in self._rows("rulings")),
        )

    def visits(self, *, finished: bool) -> list[Visit]:
        chosen = f"SELECT place_id FROM visits WHERE campaign_id = {self._id:d} AND finished = {finished:d}"
        places = {place.id: place for place in self.store.places(f"places.id IN ({chosen})")}
        found = (row for row in self._rows("visits") if row["finished"] == finished)
        return [rows.record(Visit, row, place=places.get(row["place_id"])) for row in found]

    def add_transmitter(self, transmitter: Transmitter) -> None:
        self._add("transmitters", asdict(transmitter))

    def add_site(self, site: PlannedZone) -> None:
        self._add("sites", asdict(site) | {"outline": json.dumps(site.outline)})

    def add_visit(self, visit: Visit, place_id: int | None) -> None:
        self._add("visits", _visit_row(visit) | {"place_id": place_id})

    def finish_visit(self, visit: Visit) -> None:
        row = _visit_row(replace(visit, finished=True))
        rows.update(self._db, "visits", row, campaign_id=self._id, serial=visit.serial)

    def add_ruling(self, ruling: Exclusion) -> None:
        self._add("rulings", asdict(ruling))

    def open_zone(self, name: str) -> None:
        rows.update(self._db, "campaigns", {"open_zone": name}, id=self._id)

    def set_zone(self, visits: list[Visit], members: set[int], result: ZoneResult) -> None:
        """Store the verdict on a transmitter's visits to a zone. It rests on the serials in `members`."""
        for visit in visits:
            if visit.place and visit.serial in members:
                owner = {"campaign_id": self._id, "transmitter": visit.transmitter}
                self.store.join_zone(visit.place.id, visit.zone, visit.place.setup, result, **owner)
            elif visit.place:
                rows.update(self._db, "places", {"zone_id": None}, id=visit.place.id)
        key = {"campaign_id": self._id, "name": visits[0].zone, "transmitter": visits[0].transmitter}
        rows.update(self._db, "zones", asdict(result), **key)

    def _rows(self, table: str) -> list[rows.Row]:
        return list(self._db.query(f"SELECT * FROM {table} WHERE campaign_id = ? ORDER BY id", [self._id]))

    def _add(self, table: str, row: rows.Row) -> None:
        rows.insert(self._db, table, {"campaign_id": self._id} | row)


def campaigns(store: Store) -> list[Campaign]:
    """Each campaign's identity, without its rows. The newest is last."""
    return [Campaign(**row) for row in store.db.query("SELECT * FROM campaigns ORDER BY id")]


def new_campaign(store: Store, name: str) -> CampaignStore:
    return CampaignStore(store, rows.insert(store.db, "campaigns", {"uuid": str(uuid.uuid4()), "name": name}))


def _visit_row(visit: Visit) -> rows.Row:
    return {field.name: getattr(visit, field.name) for field in fields(visit) if field.name != "place"}
