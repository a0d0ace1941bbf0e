"""Which posts and channels a database holds, for a reader to choose from."""

from collections import Counter
from dataclasses import dataclass

from core.model.message import Message
from core.model.monitoring import channel_label
from core.model.natural_order import in_natural_order
from storage import rows
from storage.readings import Store


@dataclass(frozen=True)
class WatchedFrequency:
    """A frequency that some posts watch, or have watched."""

    freq_hz: float
    channel: int | None
    posts: int

    @property
    def label(self) -> Message:
        return channel_label(self.channel, self.freq_hz)


def watched_frequencies(store: Store) -> list[WatchedFrequency]:
    sql = """
        SELECT freq_hz, max(channel) AS channel, count(DISTINCT coalesce(first_uuid, uuid)) AS posts
        FROM watches JOIN posts ON posts.id = post_id GROUP BY freq_hz ORDER BY freq_hz"""
    return [WatchedFrequency(**row) for row in rows.query(store.db, sql)]


def post_names(store: Store) -> dict[str, str]:
    """Each post's name by its UUID, in order of name. A shared name is followed by the start of the UUID."""
    sql = "SELECT coalesce(first_uuid, uuid), name FROM posts GROUP BY 1 ORDER BY 1"
    names = dict(sorted(store.db.execute(sql), key=lambda post: in_natural_order(post[1])))
    uses = Counter(names.values())
    return {uuid: name if uses[name] == 1 else f"{name} ({uuid[:8]})" for uuid, name in names.items()}


def post_of_series(store: Store, series_uuid: str) -> str | None:
    """The UUID of the post that has this series."""
    sql = "SELECT coalesce(first_uuid, uuid) FROM posts WHERE ? IN (uuid, first_uuid)"
    post_uuid: str | None = rows.scalar(store.db, sql, series_uuid)
    return post_uuid
