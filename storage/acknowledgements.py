"""The acknowledgements of events. Rows are only ever added."""

import json
from collections.abc import Iterable

from core.model.acknowledgement import Acknowledgement, Acknowledgements
from core.model.monitoring import Event
from storage import rows
from storage.readings import Store

IS_ACKNOWLEDGED = "EXISTS (SELECT 1 FROM acknowledgements WHERE event_uuid = events.uuid)"
"""A condition on a row of `events`."""


def acknowledgements_of(store: Store, events: Iterable[Event]) -> Acknowledgements:
    """Those of any number of events, in one query."""
    sql = """
        SELECT uuid, event_uuid, time, operator, note FROM acknowledgements
        WHERE event_uuid IN (SELECT value FROM json_each(?)) ORDER BY time, id"""
    found: dict[str, list[Acknowledgement]] = {}
    for row in rows.query(store.db, sql, json.dumps([event.uuid for event in events])):
        found.setdefault(row["event_uuid"], []).append(Acknowledgement(**row))
    return found


def add_acknowledgement(store: Store, acknowledgement: Acknowledgement) -> None:
    """One that only repeats the event's latest is dropped, since a form may be sent twice."""
    sql = "SELECT operator, note FROM acknowledgements WHERE event_uuid = ? ORDER BY time DESC, id DESC"
    latest = store.db.execute(sql, [acknowledgement.event_uuid]).fetchone()
    if latest != (acknowledgement.operator, acknowledgement.note):
        rows.insert(store.db, "acknowledgements", rows.columns_of(acknowledgement))
