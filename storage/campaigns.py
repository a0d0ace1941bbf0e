"""The queries and writes of campaigns, and the queries of the unplanned places that `measure` stored."""

import json
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from itertools import groupby

from core.model.campaign import Campaign, Exclusion, PlannedZone, Visit
from core.model.campaign_results import WantedSeries, admitted_visits
from core.model.correction import Correction
from core.model.message import Message
from core.model.position import Point
from core.model.results import Place
from core.model.setup import Setup
from core.model.transmitter import Transmitter
from storage import rows
from storage.corrections import Rejudger, correction_from, correction_row
from storage.readings import Store, select_places
from storage.signatures import sign, sign_place, signing_changes

UNPLANNED = "-"
"""Stands for the places of no campaign, where a campaign is named."""

_IS_UNPLANNED = "watch_id IS NULL AND places.id NOT IN (SELECT place_id FROM visits WHERE place_id NOT NULL)"


@dataclass(frozen=True)
class ListedCampaign:
    """What tells a campaign from the others. A table's places may have no times."""

    uuid: str
    name: str
    places: int
    first_time: str | None
    last_time: str | None


class CampaignStore:
    """One campaign of an open database."""

    def __init__(self, store: Store, campaign_id: int | None) -> None:
        self.store, self._db, self._id = store, store.db, campaign_id
        self._rejudger = Rejudger(store)

    def read(self) -> Campaign:
        """Read the whole campaign, except a visit that is under way."""
        (identity,) = rows.select(self._db, "campaigns", id=self._id)
        declared = list(self._rows("transmitters"))
        stored = replace(
            _identity_from(identity),
            transmitters=tuple(rows.record(Transmitter, row) for row in declared),
            corrections=tuple(correction_from(row, at) for at, row in enumerate(declared) if row["corrects"]),
            sites=tuple(map(_planned_zone_from, self._rows("sites"))),
            visits=tuple(self.visits(finished=True)),
            exclusions=tuple(rows.record(Exclusion, row) for row in self._rows("rulings")),
        )
        return self._rejudger.rejudged(stored)

    def visits(self, *, finished: bool) -> list[Visit]:
        visited = "WHERE places.id IN (SELECT place_id FROM visits WHERE campaign_id = ? AND finished = ?)"
        places = {place.id: place for place in select_places(self.store, visited, self._id, finished)}
        visits = rows.select(self._db, "visits", campaign_id=self._id, finished=finished)
        return [rows.record(Visit, row, place=places.get(row["place_id"])) for row in visits]

    def signing_changes(self) -> AbstractContextManager[None]:
        """Every change to the plan, the finished visits or the exclusions belongs inside this."""
        return signing_changes(self.store, "campaigns", id=self._id)

    def add_transmitter(self, transmitter: Transmitter) -> None:
        self._add("transmitters", rows.columns_of(transmitter))

    def add_correction(self, transmitter: Transmitter, correction: Correction) -> None:
        self._add("transmitters", rows.columns_of(transmitter) | correction_row(correction))

    def overruled(self) -> set[str]:
        """The marks of those transmitters of the settings file that a start must pass over."""
        stored = rows.scalar(self._db, "SELECT overruled FROM campaigns WHERE id = ?", self._id)
        return set(str(stored or "").split())

    def set_overruled(self, marks: set[str]) -> None:
        rows.update(self._db, "campaigns", {"overruled": " ".join(sorted(marks)) or None}, id=self._id)

    def add_planned_zone(self, zone: PlannedZone) -> None:
        self._add("sites", rows.columns_of(zone) | {"outline": json.dumps(zone.outline)})

    def add_visit(self, visit: Visit, place_id: int | None) -> None:
        self._add("visits", rows.columns_of(visit, without=["place"]) | {"place_id": place_id})

    def finish_visit(self, visit: Visit) -> None:
        row = rows.columns_of(replace(visit, finished=True), without=["place"])
        rows.update(self._db, "visits", row, campaign_id=self._id, serial=visit.serial)
        if visit.place:
            sign_place(self.store, visit.place.id)

    def add_exclusion(self, exclusion: Exclusion) -> None:
        self._add("rulings", rows.columns_of(exclusion))

    def open_zone(self, name: str) -> None:
        rows.update(self._db, "campaigns", {"open_zone": name}, id=self._id)

    def set_verdict(self, zone: str, series: WantedSeries) -> None:
        """Store the verdict on a transmitter in a zone, and which places it rests on."""
        admitted = {checked.visit.serial for checked in admitted_visits(series.entries)}
        owner = {"campaign_id": self._id, "transmitter": series.transmitter.name}
        for visit in (checked.visit for checked in series.entries):
            if visit.place and visit.serial in admitted:
                self.store.join_zone(visit.place.id, zone, visit.place.setup, series.result, **owner)
            elif visit.place:
                rows.update(self._db, "places", {"zone_id": None}, id=visit.place.id)
        rows.update(self._db, "zones", rows.columns_of(series.result), name=zone, **owner)

    def clear_verdicts(self) -> None:
        """A verdict is stored under a transmitter's name and mode, which a correction may change."""
        its_zones = "SELECT id FROM zones WHERE campaign_id = ?"
        self._db.execute(f"UPDATE places SET zone_id = NULL WHERE zone_id IN ({its_zones})", [self._id])
        self._db.execute("DELETE FROM zones WHERE campaign_id = ?", [self._id])

    def _rows(self, table: str) -> Iterator[rows.Row]:
        return rows.select(self._db, table, campaign_id=self._id)

    def _add(self, table: str, row: rows.Row) -> None:
        rows.insert(self._db, table, {"campaign_id": self._id} | row)


def campaigns(store: Store) -> list[Campaign]:
    """Each campaign's identity, without its rows. The newest is last."""
    return [_identity_from(row) for row in rows.select(store.db, "campaigns")]


def whole_campaigns(store: Store, **key: object) -> Iterator[Campaign]:
    """Read every campaign, or those with this `id` or `uuid`."""
    return (CampaignStore(store, row["id"]).read() for row in rows.select(store.db, "campaigns", **key))


def rejudged_places(store: Store) -> dict[int, Place]:
    """Every place that a correction alters, as it comes out now, by its id."""
    sql = "SELECT DISTINCT campaign_id FROM transmitters WHERE corrects NOT NULL"
    corrected = (CampaignStore(store, row["campaign_id"]).read() for row in rows.query(store.db, sql))
    return {place.id: place for campaign in corrected for place in campaign.rejudged}


def surveys(store: Store) -> list[Campaign]:
    """The identity of each campaign that a survey can resume. One that holds a user's table is not such."""
    tables = table_campaign_ids(store)
    return [campaign for campaign in campaigns(store) if campaign.id not in tables]


def listed_campaigns(store: Store) -> list[ListedCampaign]:
    """Every campaign, the one with the latest visit first, and then any places of no campaign."""
    sql = """
        SELECT uuid, name, count(visits.id) AS places, min(time) AS first_time, max(time) AS last_time
        FROM campaigns LEFT JOIN visits ON campaign_id = campaigns.id AND finished
        GROUP BY campaigns.id ORDER BY last_time DESC, campaigns.id DESC"""
    listed = [ListedCampaign(**row) for row in rows.query(store.db, sql)]
    if places := count_unplanned(store):
        listed.append(ListedCampaign(UNPLANNED, Message("map.unplanned"), places, None, None))
    return listed


def table_campaign_ids(store: Store) -> set[int]:
    """The campaigns that hold a user's table, and were not surveyed."""
    sql = """
        SELECT DISTINCT campaign_id FROM visits
        JOIN places ON places.id = place_id JOIN setups ON setups.id = setup_id WHERE from_table"""
    return {row["campaign_id"] for row in rows.query(store.db, sql)}


def new_campaign(store: Store, name: str) -> CampaignStore:
    campaign_id = rows.insert(store.db, "campaigns", {"uuid": str(uuid.uuid4()), "name": name})
    sign(store, "campaigns", campaign_id)
    return CampaignStore(store, campaign_id)


def _identity_from(row: rows.Row) -> Campaign:
    return Campaign(id=row["id"], uuid=row["uuid"], name=row["name"], open_zone=row["open_zone"])


def _planned_zone_from(row: rows.Row) -> PlannedZone:
    outline = tuple(Point(lat, lon) for lat, lon in json.loads(row["outline"]))
    return rows.record(PlannedZone, row, outline=outline)


def unplanned_zone_name(serial: int, place: Place) -> str:
    """A place that is in no zone is given a zone of its own."""
    return place.zone or f"#{serial}"


def count_unplanned(store: Store) -> int:
    return int(rows.scalar(store.db, f"SELECT count(*) FROM places WHERE {_IS_UNPLANNED}"))


def unplanned_place_ids(store: Store) -> Iterator[int]:
    sql = f"SELECT id FROM places WHERE {_IS_UNPLANNED} ORDER BY id"
    return (row["id"] for row in rows.query(store.db, sql))


def unplanned_serial(store: Store, place_id: int) -> int:
    """An unplanned place's number among them."""
    return int(
        rows.scalar(store.db, f"SELECT count(*) FROM places WHERE id <= ? AND {_IS_UNPLANNED}", place_id)
    )


def unplanned_places(store: Store) -> Iterator[tuple[int, Place]]:
    """Every unplanned place in the order measured, with its serial number among them."""
    return enumerate(select_places(store, f"WHERE {_IS_UNPLANNED} ORDER BY places.id"), 1)


def unplanned_places_by_zone(store: Store) -> Iterator[list[tuple[int, Place]]]:
    """The places of one zone at a time. Zones come in the order of their first places."""
    sql = f"""
        SELECT uuid, serial, min(serial) OVER (PARTITION BY coalesce(zone, '#' || serial)) AS first_serial
        FROM (
            SELECT uuid, zones.name AS zone, row_number() OVER (ORDER BY places.id) AS serial
            FROM places LEFT JOIN zones ON zones.id = zone_id WHERE {_IS_UNPLANNED})
        ORDER BY first_serial, serial"""
    for _, in_zone in groupby(rows.query(store.db, sql), lambda row: row["first_serial"]):
        yield [(row["serial"], next(select_places(store, "WHERE uuid = ?", row["uuid"]))) for row in in_zone]


def unplanned_setups(store: Store) -> list[Setup]:
    """The setups of the unplanned places, in the order of their first use."""
    sql = f"SELECT setup_id FROM places WHERE {_IS_UNPLANNED} GROUP BY setup_id ORDER BY min(id)"
    return [store.setup(row["setup_id"]) for row in rows.query(store.db, sql)]
