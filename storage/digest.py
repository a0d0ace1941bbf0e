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

from core.model.campaign import Campaign
from core.model.campaign_results import Subject
from core.model.inspection import Inspection
from core.model.reading import Envelope
from core.model.results import Place
from storage import rows
from storage.campaigns import unplanned_places, unplanned_zone_name
from storage.inspections import inspection_row
from storage.readings import Store
from storage.setups import setup_row


def sha256(store: Store, subject: Subject | None) -> str:
    digest = hashlib.sha256()
    for line in lines_of(store, subject):
        digest.update(line.encode())
    return digest.hexdigest()


def inspection_sha256(inspection: Inspection) -> str:
    """The hash of an inspection, which need not be stored."""
    row = inspection_row(inspection)
    findings = json.loads(row["findings"], object_pairs_hook=rows.known, parse_int=float)
    return hashlib.sha256(_line("inspection", row | {"findings": findings}).encode()).hexdigest()


def lines_of(store: Store, subject: Subject | None) -> Iterator[str]:
    """The rows of a campaign or of an event. None stands for all the places of no campaign."""
    setups: list[rows.Row] = []
    if subject is None or subject.uuid is None:
        for serial, place in islice(unplanned_places(store), len(subject.visits) if subject else None):
            yield from _place_lines(store, place, unplanned_zone_name(serial, place), setups)
        return
    name = subject.name if isinstance(subject, Campaign) else ""
    yield _line("campaign", {"uuid": subject.uuid, "name": name})  # the fixed form has no line for an event
    yield from _record_lines("transmitter", subject.transmitters)
    if isinstance(subject, Campaign):
        yield from _record_lines("site", subject.sites)
        yield from _record_lines("ruling", subject.exclusions)
        yield from _record_lines("correction", subject.corrections)
    else:
        yield from _record_lines("site", [subject.site])
        yield from _record_lines("notice", subject.statistics)
    for visit in subject.visits:
        yield _line("visit", rows.columns_of(visit, without=["place"]))
        if visit.place:
            yield from _place_lines(store, visit.place, visit.zone, setups)


def _place_lines(store: Store, place: Place, zone: str, setups: list[rows.Row]) -> Iterator[str]:
    """A place with its readings. Its setup comes first, and joins `setups`, if it is not yet among them."""
    setup = setup_row(place.setup)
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
