"""The topics of a post: PREFIX/POST/KIND."""

from enum import StrEnum
from urllib.parse import quote, unquote


class Kind(StrEnum):
    ROUNDS = "rounds"
    EVENTS = "events"
    HEALTH = "health"
    ONLINE = "online"
    RESEND = "resend"  # the one that goes to the post


def topic_of(prefix: str, post: str, kind: str) -> str:
    """MQTT's separator and wildcards are percent-encoded in the name.

    >>> topic_of("dvbfield", "Hill/2", Kind.ROUNDS)
    'dvbfield/Hill%2F2/rounds'
    """
    level = "".join(quote(letter, safe="") if letter in "/+#%" else letter for letter in post)
    return f"{prefix}/{level}/{kind}"


def post_and_kind(topic: str) -> tuple[str, str]:
    """The last two levels of a topic that `topic_of` made.

    >>> post_and_kind("dvbfield/Hill%2F2/rounds")
    ('Hill/2', 'rounds')
    """
    _, level, kind = topic.rsplit("/", 2)
    return unquote(level), kind
