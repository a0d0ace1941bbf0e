"""A hub's request that a post send some of its messages again."""

import json
from dataclasses import asdict, dataclass
from typing import Self

from core.model.sequences import MAX_SEQUENCE, Stretch

MOST_STRETCHES = 100


@dataclass(frozen=True)
class ResendRequest:
    post_uuid: str
    sequences: list[Stretch]

    @property
    def payload(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def read(cls, payload: bytes) -> Self | None:
        """The request in a message, or None if it holds anything else."""
        try:
            stated = json.loads(payload)
            stretches = [(int(first), int(last)) for first, last in stated["sequences"][:MOST_STRETCHES]]
            request = cls(str(stated["post_uuid"]), sorted(stretches))
        except ValueError, TypeError, KeyError, OverflowError, RecursionError:
            return None
        return request if all(0 < first <= last <= MAX_SEQUENCE for first, last in stretches) else None

    def after(self, sequence: int) -> ResendRequest:
        """What is left of it once everything up to this message has been sent."""
        left = [(max(first, sequence + 1), last) for first, last in self.sequences if last > sequence]
        return ResendRequest(self.post_uuid, left)
