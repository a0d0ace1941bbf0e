"""Merging posts' summaries, so that each reading counts once in its minute, its hour and its day."""

from collections.abc import Callable, Sequence

from core.model.percentiles import DAY_S, HOUR_S, MINUTE_S
from core.model.times import time_after
from storage import level_summaries, rows
from storage.received_summaries import ReceivedSummaries, median_start
from storage.row_copier import RowCopier, rows_of
from storage.rows import Row
from storage.signatures import Unsigned
from storage.summaries import add_up_again

_KEY = ["watch_id", "span_s", "start"]
_FULLER = "excluded.readings > readings"
_FULLER_OR_THE_POSTS_OWN = (
    f"{_FULLER} OR (excluded.readings = readings AND signature = '{Unsigned.RECEIVED}')"
)
_WATCHES = "SELECT watches.id, name FROM watches JOIN posts ON posts.id = post_id"


class SummaryMerger:
    """`forked_posts` names the posts that went on in both databases."""

    def __init__(self, copier: RowCopier) -> None:
        self.forked_posts = set[str]()
        self._copier = copier
        self._received = ReceivedSummaries(copier.target)

    def forget_median(self, received_place: Row) -> None:
        """A round that a hub had received is being replaced by the post's own."""
        self._received.remove_median(received_place["watch_id"], received_place["time"])

    def run(self) -> None:
        """It must come after the rounds."""
        heard = {row["id"] for row in rows.query(self._copier.target.db, f"{_WATCHES} WHERE heard")}
        heard_in_source = []
        for watch in rows.query(self._copier.source.db, _WATCHES):
            if self._copier.target_id("watch_id", watch["id"]) in heard:
                self._copy_minutes(watch["id"])
                heard_in_source.append(watch["id"])
            else:
                self._copy("summaries", watch, _KEY, add_up_again)
            self._copy("level_summaries", watch, [*_KEY, "scale"], level_summaries.add_up_again)
        self._received.add_up()
        for watch_id in heard_in_source:
            self._take_signed_totals(watch_id)

    def _copy(self, table: str, watch: Row, key_columns: Sequence[str], add_up: Callable[..., bool]) -> None:
        """Of two copies the fuller is the later, unless the post went on in both."""
        copier = self._copier
        for summary in rows_of(copier.source, table, "watch_id = ?", watch["id"]):
            copier.copy(table, summary, list(key_columns), _FULLER)
        sql = f"SELECT {', '.join(key_columns)} FROM {table} WHERE watch_id = ? AND span_s > ?"
        for key in rows.query(copier.source.db, sql, watch["id"], MINUTE_S):
            if add_up(copier.target, **copier.for_target(key)):
                self.forked_posts.add(watch["name"])

    def _copy_minutes(self, watch_id: int) -> None:
        """A hub and a backup each hold minutes that the other lacks, which is no sign of a fork."""
        copier = self._copier
        target_id = copier.target_id("watch_id", watch_id)
        assert target_id
        for minute in rows_of(copier.source, "summaries", "watch_id = ? AND span_s = ?", watch_id, MINUTE_S):
            if minute["from_medians"] and not self._is_only_received(target_id, minute["start"]):
                continue
            if copier.copy("summaries", minute, _KEY, _FULLER_OR_THE_POSTS_OWN):
                self._received.mark_changed(target_id, minute["start"])

    def _is_only_received(self, watch_id: int, start: str) -> bool:
        """Whether the target still lacks the readings of the round whose median has this row."""
        sql = "SELECT time FROM places WHERE watch_id = ? AND time BETWEEN ? AND ? AND signature = ?"
        near = (watch_id, time_after(start, -1), start, Unsigned.RECEIVED)
        return any(median_start(time) == start for (time,) in self._copier.target.db.execute(sql, near))

    def _take_signed_totals(self, watch_id: int) -> None:
        """Where the post's own hour or day holds just what the minutes add up to, it has the signature."""
        is_the_same = (
            f"excluded.readings = readings AND from_medians IS NULL AND signature = '{Unsigned.RECEIVED}'"
        )
        totals = "watch_id = ? AND span_s IN (?, ?) AND signature != ?"
        for total in rows_of(
            self._copier.source, "summaries", totals, watch_id, HOUR_S, DAY_S, Unsigned.RECEIVED
        ):
            self._copier.copy("summaries", total, _KEY, is_the_same)
