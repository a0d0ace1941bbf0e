"""One channel at every post. It reads `summaries` alone, so it holds no level that is no field strength."""

import json
from collections.abc import Sequence

import numpy as np

from core.model.channel_fields import ChannelAtPost, FieldGrid
from core.model.grouped_medians import grouped_medians
from core.model.percentiles import MINUTE_S
from core.model.times import epoch_s, time_after
from storage import rows
from storage.history import HistorySpan
from storage.readings import Store

_STORED_MEDIAN = """
    coalesce(e50_dbuvm, iif(overloaded >= max(valid, 1), 1e999, NULL)), instr(upper_bounds, 'e50_dbuvm')"""


def channel_at_posts(store: Store, freq_hz: float, now: str) -> list[ChannelAtPost]:
    """Every series that has watched this frequency, in order of post and then of time."""
    sql = """
        SELECT watches.id AS watch_id, coalesce(first_uuid, posts.uuid) AS post_uuid, posts.uuid AS series,
            started, places.limit_dbuvm, demo,
            (SELECT max(start) FROM summaries WHERE watch_id = watches.id AND span_s = ? AND start <= ?)
                AS last_minute
        FROM watches JOIN posts ON posts.id = post_id
        LEFT JOIN places ON places.id = CASE
            WHEN heard THEN (SELECT id FROM places WHERE watch_id = watches.id ORDER BY time DESC LIMIT 1)
            ELSE (SELECT max(id) FROM places WHERE watch_id = watches.id) END
        LEFT JOIN setups ON setups.id = setup_id
        WHERE abs(watches.freq_hz - ?) < 0.5
        ORDER BY posts.name, post_uuid, last_minute"""
    return [rows.record(ChannelAtPost, row) for row in rows.query(store.db, sql, MINUTE_S, now, freq_hz)]


def field_grid(store: Store, watched: Sequence[ChannelAtPost], span: HistorySpan, start: str) -> FieldGrid:
    """Each step's median is the one that the series' own history gives for that time."""
    is_stored = span.step_s == span.summary_s  # else a step is the sum of several summaries
    sql = f"""
        SELECT asked.key, (strftime('%s', start) - ?) / ?, coalesce(from_medians, 0), unconfirmed,
            {_STORED_MEDIAN if is_stored else "e_tally"}
        FROM json_each(?) AS asked CROSS JOIN summaries ON watch_id = asked.value
        WHERE span_s = ? AND start >= ? AND start < ?"""
    watch_ids = json.dumps([each.watch_id for each in watched])
    end = time_after(start, span.length_s)
    values = (int(epoch_s(start)), span.step_s, watch_ids, span.summary_s, start, end)
    columns = list(zip(*store.db.execute(sql, values).fetchall(), strict=True)) or [()] * 6

    series, steps, from_medians, unconfirmed = (np.array(column, np.int64) for column in columns[:4])
    cells, cell_count = series * span.steps + steps, len(watched) * span.steps
    if is_stored:
        e_dbuvm, is_bound = np.full(cell_count, np.nan), np.zeros(cell_count, bool)
        e_dbuvm[cells], is_bound[cells] = np.array(columns[4], float), columns[5]
    else:
        e_dbuvm, is_bound = grouped_medians(columns[4], cells, cell_count)
    return FieldGrid(
        e_dbuvm.reshape(-1, span.steps),
        is_bound.reshape(-1, span.steps),
        from_medians=np.bincount(series, from_medians, len(watched)) > 0,
        unconfirmed=np.bincount(series, unconfirmed, len(watched)) > 0,
    )
