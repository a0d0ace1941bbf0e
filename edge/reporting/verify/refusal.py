"""The check that comes before a report. It takes only the rows that the report rests on."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from core.method.rcc.assessment import assess_subject
from core.model.campaign import Campaign
from core.model.campaign_results import AssessedZones, Subject
from core.model.errors import Error, InputError
from core.model.event_snapshot import EventSnapshot
from core.model.message import Message
from core.model.report import DataOrigin
from edge.reporting.verify.database import check_inspection, check_snapshot, verify_database
from edge.reporting.verify.places import PlaceCheck
from edge.reporting.verify.verification import UNREADABLE_ROW_ERRORS, Verification
from storage.inspections import inspections
from storage.origin import OriginCheck
from storage.readings import Store


def checked_subject(store: Store, subject: Subject) -> DataOrigin:
    """The origin of a campaign, of an event, or of the places of no campaign. Any fault is raised."""
    verification = Verification()
    with verification.reading(Message("verify.the_reported_rows")):
        _check_figures(store, PlaceCheck(store, verification), subject)
    signatures = OriginCheck(store, verification.add_fault)
    _check_signatures(signatures, subject)
    if isinstance(subject, EventSnapshot):
        check_snapshot(store, subject, verification)
    _raise_faults(store, verification)
    return signatures.origin


def assessed_or_refused(store: Store, subject: Subject) -> AssessedZones:
    """Judge a subject. If the method refuses one of its values, that may be because it was altered."""
    try:
        return assess_subject(subject)
    except InputError:
        checked_subject(store, subject)
        raise


def checked_inspection(store: Store, uuid: str) -> DataOrigin:
    verification = Verification()
    signatures = OriginCheck(store, verification.add_fault)
    signatures.check("inspections", uuid)
    for inspection in inspections(store, 1, uuid):
        check_inspection(inspection, verification)
    _raise_faults(store, verification)
    return signatures.origin


def checked_records(store: Store, places: Iterable[str] = (), inspections: Iterable[str] = ()) -> DataOrigin:
    """The origin of the places or rounds, and the inspections, with these UUIDs.

    Any fault is raised, and so is a gap: a series must not pass because its worst record was deleted.
    """
    verification = Verification()
    signatures = OriginCheck(store, verification.add_fault)
    for table, uuids in (("places", places), ("inspections", inspections)):
        for uuid in uuids:
            signatures.check(table, uuid)
            signatures.check_none_deleted_before(table, uuid)
    _raise_faults(store, verification)
    return signatures.origin


def refuse(store: Store, fault: Message) -> NoReturn:
    raise InputError(Message("verify.refused", path=store.path, fault=fault))


@contextmanager
def refusing_unreadable_rows(store: Store) -> Iterator[None]:
    """If the block fails because a row has been altered, say which. Any other failure stays as it is."""
    try:
        yield
    except Error:
        raise
    except UNREADABLE_ROW_ERRORS:
        _raise_faults(store, verify_database(store))
        raise


def _check_figures(store: Store, check: PlaceCheck, subject: Subject) -> None:
    # An event on a shared channel shows one station's share of a round. It is the whole that was stored.
    check.check_places(filter(None, map(store.place, _place_uuids(subject))))
    if subject.uuid is None:
        check.check_unplanned_zones()
    elif isinstance(subject, Campaign):
        check.check_campaign(subject)


def _check_signatures(check: OriginCheck, subject: Subject) -> None:
    place_uuids = _place_uuids(subject)
    for uuid in place_uuids:
        check.check("places", uuid)
    if subject.uuid is not None:
        check.check("campaigns" if isinstance(subject, Campaign) else "events", subject.uuid)
        return
    # No campaign's signature lists these places, so each must answer for the one before it.
    for uuid in place_uuids:
        check.check_none_deleted_before("places", uuid)


def _place_uuids(subject: Subject) -> list[str]:
    return list(dict.fromkeys(visit.place.uuid for visit in subject.visits if visit.place))


def _raise_faults(store: Store, verification: Verification) -> None:
    if verification.faults:
        refuse(store, verification.faults[0])
