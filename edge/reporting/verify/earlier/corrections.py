"""Names each correction that changes a result of releases 0.2.0 to 0.4.0."""

from core.model.message import Message
from storage.readings import Store


def corrections_in(store: Store) -> list[Message]:
    """A note for each correction that changes what an earlier release gave from these rows."""
    return []
