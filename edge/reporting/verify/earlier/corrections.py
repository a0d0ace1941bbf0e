"""Names each correction that changes a result of releases 0.2.0 to 0.4.0."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import takewhile
from math import log10

from core.model.campaign import Campaign, Visit
from core.model.campaign_results import Subject
from core.model.event_snapshot import EventSnapshot
from core.model.inspection import Inspection
from core.model.message import Message
from edge.reporting.verify.earlier.old_rules import EARLIER_SOFTWARE, EARLIER_STORING_SOFTWARE
from edge.reporting.verify.earlier.pooling import PooledRounds
from edge.reporting.verify.earlier.zone_corrections import zone_corrections
from storage import earlier_rows
from storage.campaigns import whole_campaigns
from storage.event_snapshots import each_snapshot
from storage.inspections import inspections
from storage.readings import Store

_MOST_OF_A_KIND = 3
_STANDARD_MASK = "GOST R 55696-2013, table 8: the standard mask"
_CRITICAL_MASK = "GOST R 55696-2013, table 9: the critical mask"


def corrections_in(store: Store) -> list[Message]:
    """The corrections to what earlier releases gave from a database's rows: the first few of each kind."""
    notes: list[Message] = []
    if earlier_rows.holds_setups_of(store, EARLIER_STORING_SOFTWARE):
        pooled = PooledRounds(store)
        for campaign in whole_campaigns(store):
            notes += zone_corrections(_earlier_part(campaign), with_item_5=True)
        for event in each_snapshot(store):
            if all(map(_is_earlier, event.visits)):
                notes += zone_corrections(event, with_item_5=True)
                notes += pooled.in_event(event)
        notes += pooled.at_posts()
    for uuid in earlier_rows.mask_inspections_of(store, EARLIER_SOFTWARE):
        notes += _mask_corrections(*inspections(store, 1, uuid))
    return list(_first_of_each_kind(notes))


def corrections_to_report(store: Store, subject: Subject, *, is_interference_report: bool) -> list[Message]:
    """Every correction to one report. Only the interference report had items, and an event's statistics."""
    notes = list(zone_corrections(subject, with_item_5=is_interference_report))
    if is_interference_report and isinstance(subject, EventSnapshot):
        notes += PooledRounds(store).in_event(subject)
    return notes


def _earlier_part(campaign: Campaign) -> Campaign:
    """The campaign without the visits that were made after the upgrade."""
    visits = tuple(takewhile(_is_earlier, campaign.visits))
    return replace(campaign, visits=visits)


def _is_earlier(visit: Visit) -> bool:
    return visit.place is None or visit.place.setup.software in EARLIER_STORING_SOFTWARE


def _mask_corrections(inspection: Inspection) -> Iterator[Message]:
    """The note on an analogue transmitter (GOST R 55696, 5.6) moved the critical mask too."""
    powers = [inspection.settings.get(name) for name in ("Power", "Analogue power")]
    powers_w = [float(power.removesuffix(" W")) for power in powers if power]
    if len(set(powers_w)) < 2 or inspection.title == _STANDARD_MASK:
        return
    power_w, analogue_w = powers_w
    values = {
        "uuid": inspection.uuid,
        "time": inspection.time,
        "verdict": inspection.verdict.word,
        "correction_db": 10 * log10(analogue_w / power_w),
    }
    if inspection.title == _CRITICAL_MASK:
        yield Message("earlier.critical_mask", **values)
    else:
        yield Message("earlier.own_mask", **values)


def _first_of_each_kind(notes: Iterable[Message]) -> Iterator[Message]:
    by_code = defaultdict[str, list[Message]](list)
    for note in notes:
        by_code[note.code].append(note)
    for of_a_kind in by_code.values():
        yield from of_a_kind[:_MOST_OF_A_KIND]
        if len(of_a_kind) > _MOST_OF_A_KIND:
            yield Message("earlier.more", count=len(of_a_kind) - _MOST_OF_A_KIND)
