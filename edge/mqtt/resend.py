"""A hub's request that a post send some of its messages again."""

import json
from dataclasses import asdict, dataclass
from typing import Self

from core.model.sequences import MAX_SEQUENCE, SequenceRange

MOST_RANGES = 100


@dataclass(frozen=True)
class ResendRequest:
    post_uuid: str
    sequences: list[SequenceRange]

    @property
    def payload(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def read(cls, payload: bytes) -> Self | None:
        """The request in a message, or None if it holds anything else."""
        try:
            stated = json.loads(payload)
            ranges = [(int(first), int(last)) for first, last in stated["sequences"][:MOST_RANGES]]
            request = cls(str(stated["post_uuid"]), sorted(ranges))
        except ValueError, TypeError, KeyError, OverflowError, RecursionError:
            return None
        return request if all(0 < first <= last <= MAX_SEQUENCE for first, last in ranges) else None

    def after(self, sequence: int) -> ResendRequest:
        """What is left of it once everything up to this message has been sent."""
        left = [(max(first, sequence + 1), last) for first, last in self.sequences if last > sequence]
        return ResendRequest(self.post_uuid, left)
