"""The rows behind a report, in the one form whose SHA-256 the report states.

Signed reports must keep verifying, so this form is fixed. A field that is added to one of these records
later must be None in older rows, which leaves it out. A message appears as it is stored, so its wording may
change. The form is JSON Lines with no row id, so a copy in another database gives the same.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from core.model.campaign import Campaign, Visit
from core.model.event_snapshot import EventSnapshot
from core.model.reading import Envelope
from core.model.results import Place
from storage import rows
from storage.readings import Store
from storage.unplanned import unplanned_places


def sha256(lines: Iterable[str]) -> str:
    digest = hashlib.sha256()
    for line in lines:
        digest.update(line.encode())
    return digest.hexdigest()


def lines_of(store: Store, subject: Campaign | EventSnapshot) -> Iterator[str]:
    """The rows of a campaign or of an event."""
    if isinstance(subject, EventSnapshot):
        return _event_lines(store, subject)
    if subject.uuid is None:
        return unplanned_lines(store, len(subject.visits))
    return _campaign_lines(store, subject)


def unplanned_lines(store: Store, count: int | None = None) -> Iterator[str]:
    """The rows of the places of no campaign: of all, or of the first so many."""
    setups: list[rows.Row] = []
    for unplanned in islice(unplanned_places(store), count):
        yield from _place_lines(store, unplanned.place, unplanned.zone, setups)


def _campaign_lines(store: Store, campaign: Campaign) -> Iterator[str]:
    yield _line("campaign", {"uuid": campaign.uuid, "name": campaign.name})
    yield from _record_lines("transmitter", campaign.transmitters)
    yield from _record_lines("site", campaign.sites)
    yield from _record_lines("ruling", campaign.exclusions)
    yield from _visit_lines(store, campaign.visits)


def _event_lines(store: Store, event: EventSnapshot) -> Iterator[str]:
    yield _line("campaign", {"uuid": event.uuid, "name": ""})  # the fixed form has no line for an event
    yield from _record_lines("transmitter", event.transmitters)
    yield from _record_lines("site", [event.site])
    yield from _record_lines("notice", event.statistics)
    yield from _visit_lines(store, event.visits)


def _visit_lines(store: Store, visits: Iterable[Visit]) -> Iterator[str]:
    setups: list[rows.Row] = []
    for visit in visits:
        yield _line("visit", rows.columns_of(visit, without=["place"]))
        if visit.place:
            yield from _place_lines(store, visit.place, visit.zone, setups)


def _place_lines(store: Store, place: Place, zone: str, setups: list[rows.Row]) -> Iterator[str]:
    """A place with its readings. Its setup comes first, and joins `setups`, if it is not yet among them."""
    setup = rows.packed(rows.columns_of(place.setup))
    if setup not in setups:
        setups.append(setup)
        yield _line("setup", setup)
    origin = {"uuid": place.uuid, "zone": zone, "source": place.source, "fault": place.fault}
    yield _line("place", origin | {"setup": setups.index(setup) + 1} | rows.columns_of(place.result))
    yield from _record_lines("reading", store.each_reading(place.id))


def _record_lines(kind: str, records: Iterable[Any]) -> Iterator[str]:
    return (_line(kind, rows.columns_of(record)) for record in records)


def _line(kind: str, columns: rows.Row) -> str:
    known = rows.known(rows.packed(columns).items())
    return json.dumps({kind: known}, sort_keys=True, separators=(",", ":"), default=_inner_record) + "\n"


def _inner_record(record: Any) -> object:
    if isinstance(record, Envelope):
        return [record.step_hz, record.packed.hex()]
    return rows.known(rows.columns_of(record).items())
