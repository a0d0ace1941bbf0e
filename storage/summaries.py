"""A channel's stored summaries: their rows, reading them through, and adding them up again."""

import json
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from core.model.percentiles import MINUTE_S, Percentiles, Summary
from core.model.times import time_after
from storage import rows
from storage.history import summary_from
from storage.readings import Store
from storage.signatures import Unsigned

_as_json = lru_cache(maxsize=64)(json.dumps)  # a hub stores thousands of the same few a second


class StoredSummary(NamedTuple):
    """A summary, with the levels that were stored beside it."""

    span_s: int
    start: str
    summary: Summary
    percentiles: Percentiles


def each_summary(store: Store, watch_id: int) -> Iterator[StoredSummary]:
    for row in rows.query(store.db, "SELECT * FROM summaries WHERE watch_id = ?", watch_id):
        percentiles = rows.record(Percentiles, row, upper_bounds=tuple(json.loads(row["upper_bounds"])))
        yield StoredSummary(row["span_s"], str(row["start"]), summary_from(row), percentiles)


def summary_row(summary: Summary) -> rows.Row:
    percentiles = summary.percentiles()
    return vars(percentiles) | {
        "upper_bounds": _as_json(percentiles.upper_bounds),
        "e_tally": summary.e_tally.packed,
        "e_norm_tally": summary.e_norm_tally.packed,
        **rows.envelope_columns("peaks", summary.peaks),
    }


def add_up_again(store: Store, watch_id: int, span_s: int, start: str) -> bool:
    """Make an hour's or a day's summary from its minutes, if it lacks some of them. Says whether it did.

    The post never held that sum, so it has no signature.
    """
    key = {"watch_id": watch_id, "span_s": span_s, "start": start}
    (stored,) = rows.select(store.db, "summaries", **key)
    minutes = "FROM summaries WHERE watch_id = ? AND span_s = ? AND start >= ? AND start < ?"
    values = (watch_id, MINUTE_S, start, time_after(start, span_s))
    if rows.scalar(store.db, f"SELECT total(readings) {minutes}", *values) <= stored["readings"]:
        return False
    total = Summary.total([summary_from(row) for row in rows.query(store.db, f"SELECT * {minutes}", *values)])
    rows.update(store.db, "summaries", summary_row(total) | {"signature": Unsigned.MERGED}, id=stored["id"])
    return True
