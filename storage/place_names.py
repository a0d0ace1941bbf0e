"""The one name of a place: its zone, and the number that pages, reports, maps and exports give it."""

from typing import NamedTuple

from storage import rows
from storage.campaigns import unplanned_serial
from storage.readings import Store

_ZONE = "SELECT name FROM zones JOIN places ON zones.id = zone_id WHERE places.id = ?"


class PlaceName(NamedTuple):
    zone: str | None
    label: str


def place_name(store: Store, place_id: int) -> PlaceName | None:
    """A campaign's place has its visit's label. One with no plan has its number among all such places.

    A post's round goes by its time, and has no name.
    """
    for visit in rows.select(store.db, "visits", place_id=place_id):
        return PlaceName(visit["zone"], visit["label"])
    if rows.scalar(store.db, "SELECT watch_id FROM places WHERE id = ?", place_id) is not None:
        return None
    serial = unplanned_serial(store, place_id)
    return PlaceName(rows.scalar(store.db, _ZONE, place_id), str(serial))
