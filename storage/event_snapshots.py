"""The snapshots of interference events, which are kept as JSON in the column `events.grounds`."""

import json
from collections.abc import Iterator
from dataclasses import replace

from core.model.campaign import PlannedZone, Visit
from core.model.event_snapshot import EventSnapshot, EventStatistics
from core.model.results import Coverage, Place, PlaceResult
from core.model.signal import foreign_dbuvm
from core.model.transmitter import Transmitter
from storage import rows
from storage.readings import Store


def pack_snapshot(snapshot: EventSnapshot) -> str:
    visits = [rows.columns_of(visit) for visit in snapshot.visits]
    for row in visits:  # a place goes by its UUID, which a merge preserves
        row["place"] = row["place"].uuid if row["place"] else None
    stored = {
        "transmitters": [rows.columns_of(transmitter) for transmitter in snapshot.transmitters],
        "sites": [rows.columns_of(snapshot.site)],
        "visits": visits,
        "notices": [rows.columns_of(statistics) for statistics in snapshot.statistics],
    }
    return json.dumps(stored)


def read_snapshot(store: Store, event_uuid: str) -> EventSnapshot | None:
    """The snapshot of an event. None if there is no such event, or it has no snapshot."""
    packed = rows.scalar(store.db, "SELECT grounds FROM events WHERE uuid = ?", event_uuid)
    return None if packed is None else _unpack_snapshot(store, event_uuid, packed)


def each_snapshot(store: Store) -> Iterator[EventSnapshot]:
    for row in rows.query(store.db, "SELECT uuid, grounds FROM events WHERE grounds NOT NULL"):
        yield _unpack_snapshot(store, row["uuid"], row["grounds"])


def _unpack_snapshot(store: Store, event_uuid: str, packed: str) -> EventSnapshot:
    stored = json.loads(packed)
    transmitters = tuple(Transmitter(**row) for row in stored["transmitters"])
    interferers = {transmitter.name for transmitter in transmitters if transmitter.interferer}
    visits = []
    for row in stored["visits"]:
        place = store.place(row["place"])
        if place and row["transmitter"] in interferers and not place.setup.interferer:
            place = _other_stations_in(place)
        visits.append(replace(Visit(**row), place=place))
    statistics = [EventStatistics(**row | {"bounds": tuple(row["bounds"])}) for row in stored["notices"]]
    return EventSnapshot(
        uuid=event_uuid,
        site=PlannedZone(**stored["sites"][0] | {"outline": ()}),
        transmitters=transmitters,
        visits=tuple(visits),
        statistics=tuple(statistics),
    )


def _other_stations_in(place: Place) -> Place:
    """A wanted channel's round, as a measurement of the other stations that were separated in it."""
    signals = place.result.signals or ()
    result = PlaceResult(
        verdict=Coverage.UNDECIDED,
        reason="",
        complete=place.result.complete,
        valid_readings=place.result.valid_readings,
        e_dbuvm=foreign_dbuvm(signals),
        signals=tuple(replace(signal, own=not signal.own) for signal in signals),
    )
    return replace(place, setup=replace(place.setup, interferer=True, emed_dbuvm=None), result=result)
