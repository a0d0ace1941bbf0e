"""A channel's stored summaries, read through in order to check them."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from core.model.percentiles import Percentiles, Summary
from storage import rows
from storage.history import summary_from
from storage.readings import Store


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
