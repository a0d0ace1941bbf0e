"""Checking a whole database: every signature, and every figure that can be worked out again."""

from core.model.event_snapshot import EventSnapshot
from core.model.inspection import Inspection, InspectionVerdict, StretchState
from core.model.message import Message
from edge.reporting.verify.places import PlaceCheck
from edge.reporting.verify.posts import check_watch
from edge.reporting.verify.verification import Verification
from storage import history
from storage.campaigns import whole_campaigns
from storage.event_snapshots import each_snapshot
from storage.events import newest_events
from storage.inspections import inspections
from storage.origin import OriginCheck
from storage.readings import Store
from storage.signatures import Unsigned

_EVENTS_AT_ONCE = 1000


def verify_database(store: Store) -> Verification:
    verification = Verification()
    _work_out_again(store, verification)
    _check_signatures(store, verification)
    listed, total = len(verification.faults), verification.fault_count
    if total > listed:
        verification.notes.append(Message("verify.faults_not_listed", listed=listed, total=total))
    return verification


def check_inspection(inspection: Inspection, verification: Verification) -> None:
    """Hold the verdict against the stretches. The samples are not kept, so no more can be worked out."""
    where = Message("verify.inspection", uuid=inspection.uuid)
    states = {stretch.state for stretch in inspection.stretches}
    if StretchState.OVER in states:
        verification.compare_value(where, "verdict", inspection.verdict, InspectionVerdict.FAIL)
    elif states - {StretchState.VERIFIED} and inspection.verdict is InspectionVerdict.PASS:
        verification.compare_value(where, "verdict", inspection.verdict, InspectionVerdict.UNDECIDED)
    verification.inspections += 1


def check_snapshot(store: Store, snapshot: EventSnapshot, verification: Verification) -> None:
    """The rounds that an event cites are never thinned."""
    if not all(visit.place and store.readings(visit.place.id, last=1) for visit in snapshot.visits):
        verification.add_fault(Message("verify.round_gone", uuid=snapshot.uuid))


def _work_out_again(store: Store, verification: Verification) -> None:
    check = PlaceCheck(store, verification)
    with verification.reading(Message("verify.the_places")):
        check.check_places(store.places_with_readings())
    with verification.reading(Message("verify.the_zones")):
        for campaign in whole_campaigns(store):
            check.check_campaign(campaign)
        check.check_unplanned_zones()
    with verification.reading(Message("verify.the_posts")):
        for watch in history.watches(store):
            check_watch(store, watch.id, verification)
        _read_events(store, verification)
    with verification.reading(Message("verify.the_inspections")):
        for inspection in inspections(store):
            check_inspection(inspection, verification)


def _read_events(store: Store, verification: Verification) -> None:
    before = None
    while events := newest_events(store, _EVENTS_AT_ONCE, before):
        verification.events += len(events)
        before = events[-1].uuid
    for snapshot in each_snapshot(store):
        check_snapshot(store, snapshot, verification)


def _check_signatures(store: Store, verification: Verification) -> None:
    check = OriginCheck(store, verification.add_fault)
    check.check_database()
    verification.signed_records, verification.unsigned_records = check.signed.total(), check.unsigned.total()
    verification.data_keys = list(check.signed)
    for reason, count in check.unsigned.items():
        verification.notes.append(_unsigned_note(reason, count))


def _unsigned_note(reason: Unsigned, count: int) -> Message:
    match reason:
        case Unsigned.EARLIER_RELEASE:
            return Message("verify.unsigned_earlier", records=count)
        case Unsigned.NOT_FINISHED:
            return Message("verify.unsigned_not_finished", records=count)
        case Unsigned.NO_KEY:
            return Message("verify.unsigned_no_key", records=count)
        case Unsigned.RECEIVED:
            return Message("verify.unsigned_received", records=count)
        case Unsigned.MERGED:
            return Message("verify.unsigned_merged", records=count)
