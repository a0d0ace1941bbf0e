"""What an engineer has noted about an event."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from uuid import uuid4


@dataclass(frozen=True, kw_only=True)
class Acknowledgement:
    """Someone has seen an event. It changes nothing of the event, and is itself never changed."""

    uuid: str = field(default_factory=lambda: str(uuid4()))
    event_uuid: str
    time: str
    operator: str | None
    note: str


Acknowledgements = Mapping[str, Sequence[Acknowledgement]]
"""By the event's UUID, the oldest first. An event that has none is absent."""
