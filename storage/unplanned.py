"""The queries of places that belong to no campaign and no post: those that `measure` stored."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from core.model.results import Place
from core.model.setup import Setup
from storage import rows
from storage.readings import Store, select_places

_UNPLANNED = "watch_id IS NULL AND places.id NOT IN (SELECT place_id FROM visits WHERE place_id NOT NULL)"


class UnplannedPlace(NamedTuple):
    """A place, with its number among the unplanned ones, from 1."""

    serial: int
    place: Place

    @property
    def zone(self) -> str:
        """A place that is in no zone is given a zone of its own."""
        return self.place.zone or f"#{self.serial}"


def count_unplanned(store: Store) -> int:
    return int(rows.scalar(store.db, f"SELECT count(*) FROM places WHERE {_UNPLANNED}"))


def unplanned_places(store: Store) -> Iterator[UnplannedPlace]:
    """Every unplanned place, in the order measured."""
    for serial, place in enumerate(select_places(store, f"WHERE {_UNPLANNED} ORDER BY places.id"), 1):
        yield UnplannedPlace(serial, place)


def unplanned_places_by_zone(store: Store) -> Iterator[list[UnplannedPlace]]:
    """The places of one zone at a time. Zones come in the order of their first places."""
    sql = f"""
        SELECT uuid, serial, min(serial) OVER (PARTITION BY coalesce(zone, '#' || serial)) AS first_serial
        FROM (
            SELECT uuid, zones.name AS zone, row_number() OVER (ORDER BY places.id) AS serial
            FROM places LEFT JOIN zones ON zones.id = zone_id WHERE {_UNPLANNED})
        ORDER BY first_serial, serial"""
    for _, in_zone in groupby(rows.query(store.db, sql), lambda row: row["first_serial"]):
        yield [
            UnplannedPlace(row["serial"], next(select_places(store, "WHERE uuid = ?", row["uuid"])))
            for row in in_zone
        ]


def unplanned_setups(store: Store) -> list[Setup]:
    """The setups of the unplanned places, in the order of their first use."""
    sql = f"SELECT setup_id FROM places WHERE {_UNPLANNED} GROUP BY setup_id ORDER BY min(id)"
    return [store.setup(row["setup_id"]) for row in rows.query(store.db, sql)]
