"""Working a post's figures out again: each round against its limit, and the summaries from the readings."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from core.method.estimators.level_summaries import summarise_levels
from core.method.rcc.co_channel import without_other_stations
from core.method.rcc.rounds import round_exceeds_limit, summarise
from core.model.levels import LevelSummary, Scale
from core.model.message import Message
from core.model.monitoring import Retention, Round
from core.model.percentiles import MINUTE_S, SPANS_S, Summary
from edge.reporting.verify.verification import Verification
from storage import history, level_summaries
from storage.readings import Store
from storage.received_summaries import has_hours_to_add_up
from storage.row_names import RowNames
from storage.summaries import each_summary

_AT_ONCE = 500


def check_watch(store: Store, watch_id: int, verification: Verification) -> None:
    """Check one channel of one post."""
    _check_fields(store, watch_id, verification)
    if not _levels_add_up(store, watch_id):
        verification.add_fault(Message("verify.summaries_differ", watch=RowNames(store).watch(watch_id)))


def _check_fields(store: Store, watch_id: int, verification: Verification) -> None:
    names = RowNames(store)
    totals = {span_s: _RunningTotal(Summary.total) for span_s in SPANS_S}
    for stored in each_summary(store, watch_id):
        computed = stored.summary.percentiles()
        if computed != stored.percentiles:
            where = Message("verify.summary", start=stored.start, watch=names.watch(watch_id))
            verification.compare(where, stored.percentiles, computed)
        totals[stored.span_s].add(stored.summary)

    from_readings, was_thinned = _RunningTotal(Summary.total), False
    valid_in_rounds = 0  # which the summaries must still hold when the readings have been thinned
    for closed in _closed_rounds(store, watch_id):
        exceeded = round_exceeds_limit(closed.result, closed.setup, closed.limit_dbuvm)
        if exceeded != closed.exceeded and not closed.setup.received_scale:  # a message's field is rounded
            verification.compare_value(names.place(closed.id), "exceeded", closed.exceeded, exceeded)
        valid_in_rounds += closed.result.valid_readings
        was_thinned = was_thinned or closed.raw is Retention.THINNED
        if not was_thinned:
            readings = list(store.each_reading(closed.id, envelopes=False))
            from_readings.add(
                summarise(without_other_stations(readings, closed.setup, closed.result.signals))
            )

    compared = [totals[MINUTE_S]] if has_hours_to_add_up(store, watch_id) else list(totals.values())
    if not was_thinned:
        compared.append(from_readings)
    sums = {running.total() for running in compared}
    if len(sums) > 1 or sums.pop().readings < valid_in_rounds:
        verification.add_fault(Message("verify.summaries_differ", watch=names.watch(watch_id)))


def _levels_add_up(store: Store, watch_id: int) -> bool:
    """Whether each scale's minutes, hours and days hold the same levels, and those of its readings."""
    new_total = partial(_RunningTotal, LevelSummary.total)
    stored = defaultdict[tuple[Scale, int], _RunningTotal[LevelSummary]](new_total)
    for scale, span_s, summary in level_summaries.each_summary(store, watch_id):
        stored[scale, span_s].add(summary)

    from_readings = defaultdict[Scale, _RunningTotal[LevelSummary]](new_total)
    thinned_rounds = Counter[Scale]()
    summarised = level_summaries.summarised_rounds(store, watch_id)
    for closed in _closed_rounds(store, watch_id) if summarised else ():
        if closed.id not in summarised:
            continue
        scale = Scale.of(closed.setup)
        if closed.raw is Retention.THINNED:
            thinned_rounds[scale] += 1
        else:
            readings = list(store.each_reading(closed.id, envelopes=False))
            from_readings[scale].add(summarise_levels(readings, closed.setup))

    for scale in Scale:
        total, *others = {stored[scale, span_s].total() for span_s in SPANS_S}
        kept = from_readings[scale].total()
        if thinned_rounds[scale]:
            holds_readings = total.readings >= kept.readings + thinned_rounds[scale]
        else:
            holds_readings = total == kept
        if others or not holds_readings:
            return False
    return True


class _RunningTotal[Part: (Summary, LevelSummary)]:
    """The sum of any number of summaries, without their peak spectra. Only a few are held at once."""

    def __init__(self, add_up: Callable[[Sequence[Part]], Part]) -> None:
        self._add_up: Callable[[Sequence[Part]], Part] = add_up
        self._parts: list[Part] = []

    def add(self, summary: Part) -> None:
        if len(self._parts) == _AT_ONCE:
            self._parts = [self.total()]
        self._parts.append(replace(summary, peaks=None))

    def total(self) -> Part:
        return self._add_up(self._parts)


def _closed_rounds(store: Store, watch_id: int) -> Iterator[Round]:
    before_id = None
    while batch := history.rounds(store, watch_id, _AT_ONCE, before_id):
        yield from (stored for stored in batch if stored.raw is not Retention.OPEN)
        before_id = batch[-1].id
