"""The check that comes before a report. It takes only the rows that the report rests on."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from core.model.campaign import Campaign
from core.model.campaign_results import Subject
from core.model.errors import Error, InputError
from core.model.message import Message
from core.model.report import DataOrigin
from edge.reporting.verify.database import check_inspection, verify_database
from edge.reporting.verify.places import PlaceCheck
from edge.reporting.verify.verification import UNREADABLE_ROW_ERRORS, Verification
from storage.inspections import inspections
from storage.origin import OriginCheck
from storage.readings import Store


def checked_subject(store: Store, subject: Subject) -> DataOrigin:
    """The origin of a campaign, of an event, or of the places of no campaign. Any fault is raised."""
    verification = Verification()
    places = [visit.place for visit in subject.visits if visit.place]
    figures, signatures = PlaceCheck(store, verification), OriginCheck(store, verification.add_fault)
    figures.check_places(places)
    for place in places:
        signatures.check("places", place.uuid)
    if not isinstance(subject, Campaign):
        signatures.check("events", subject.uuid)
        if len(places) < len(subject.visits):
            verification.add_fault(Message("verify.round_gone", uuid=subject.uuid))
    elif subject.uuid is not None:
        figures.check_campaign(subject)
        signatures.check("campaigns", subject.uuid)
    else:
        figures.check_unplanned_zones()
        signatures.check_unfinished_visits()
        for place in places:
            signatures.check_none_deleted_before(place.uuid)
    _raise_faults(store, verification)
    return signatures.origin


def checked_inspection(store: Store, uuid: str) -> DataOrigin:
    origin, verification = checked_records(store, inspections=[uuid]), Verification()
    for inspection in inspections(store, 1, uuid):
        check_inspection(inspection, verification)
    _raise_faults(store, verification)
    return origin


def checked_records(store: Store, places: Iterable[str] = (), inspections: Iterable[str] = ()) -> DataOrigin:
    """The origin of the places or rounds, and the inspections, with these UUIDs. Any fault is raised."""
    verification = Verification()
    signatures = OriginCheck(store, verification.add_fault)
    for uuid in places:
        signatures.check("places", uuid)
    for uuid in inspections:
        signatures.check("inspections", uuid)
    _raise_faults(store, verification)
    return signatures.origin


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


def _raise_faults(store: Store, verification: Verification) -> None:
    if verification.faults:
        raise InputError(Message("verify.refused", path=store.path, fault=verification.faults[0]))
