"""Posts with stated fields on one channel, written straight into a database as a merge would leave them."""

from collections import defaultdict
from datetime import timedelta
from math import inf
from uuid import uuid4

from core.method.rcc.verdicts import judge_place
from core.model.percentiles import SPANS_S, LevelHistogram, Summary
from core.model.times import floor_time, iso_time
from storage import rows
from storage.summaries import summary_row
from tests.support.campaigns import THEIRS, setup_of
from tests.support.posts import START

OVERLOAD = inf


def bound(e_dbuvm):
    """No broadcast was found, and this was in the channel."""
    return e_dbuvm, True


def time_at(minutes):
    return iso_time(START + timedelta(minutes=minutes))


def add_series(store, name, fields_by_minute, *, limit_dbuvm=None, after=None, setup=None, **counts):
    """Thirty like readings on channel 40 in each stated minute since START. Gives the series' UUID.

    `after` is the UUID of the post's first series. `counts` are further fields of each minute's summary.
    """
    uuid, started = str(uuid4()), time_at(min(fields_by_minute, default=0))
    post = {"uuid": uuid, "name": name, "own": False, "first_uuid": after, "started": started}
    channel = {"freq_hz": 626e6, "width_hz": 8e6, "channel": 40, "role": "interferer", "active": True}
    watch_id = rows.insert(store.db, "watches", channel | {"post_id": rows.insert(store.db, "posts", post)})
    setup = setup or setup_of(THEIRS)
    last_round = {"watch_id": watch_id, "time": started, "limit_dbuvm": limit_dbuvm, "raw": "thinned"}
    store.add_place(setup, "made up", judge_place([], setup), **last_round)

    parts = defaultdict(list)
    for minute, field in fields_by_minute.items():
        for span_s in SPANS_S:
            parts[span_s, floor_time(time_at(minute), span_s)].append(_summary(field, counts))
    for (span_s, start), summaries in parts.items():
        key = {"watch_id": watch_id, "span_s": span_s, "start": start}
        rows.insert(store.db, "summaries", key | summary_row(Summary.total(summaries)))
    return uuid


def _summary(field, counts):
    tally = LevelHistogram.of([field if isinstance(field, tuple) else (field, False)] * 30)
    overloaded = 30 * (field == OVERLOAD)
    usual = {"readings": 30, "valid": 30 - overloaded, "overloaded": overloaded, "unconfirmed": 0}
    return Summary(**usual | counts, e_tally=tally, e_norm_tally=tally, peaks=None)
