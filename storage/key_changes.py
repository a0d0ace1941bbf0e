"""The set-aside messages that an engineer must decide on, because a post may have a new key."""

from core.model.contact import Rejection
from core.model.fleet import KeyChange
from storage.readings import Store

_KEY_CHANGES = """
    SELECT post, set_aside.fingerprint, senders.fingerprint, count(*), min(time), max(time), max(set_aside.id)
    FROM set_aside JOIN senders ON senders.name = post
    WHERE cause IN (?1, ?2) AND set_aside.fingerprint IS NOT senders.fingerprint AND (?3 IS NULL OR post = ?3)
    GROUP BY post, set_aside.fingerprint ORDER BY count(*) DESC, post"""


def key_changes(store: Store, post: str | None = None) -> list[KeyChange]:
    """Those of all posts or of one name, with the most messages first."""
    stored = store.db.execute(_KEY_CHANGES, [Rejection.OTHER_KEY, Rejection.UNSIGNED, post])
    return [KeyChange(*row) for row in stored]


def set_aside_ids(store: Store, until: str, post: str | None = None) -> list[int]:
    """The messages that were set aside up to a time: all, or those under one post's name."""
    sql = "SELECT id FROM set_aside WHERE time <= ?1 AND (?2 IS NULL OR post = ?2)"
    return [message_id for (message_id,) in store.db.execute(sql, [until, post])]
