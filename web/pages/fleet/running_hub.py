"""What the pages ask of a hub that is running."""

from collections.abc import Sequence
from typing import Protocol

from core.model.message import Message


class RunningHub(Protocol):
    """A hub that is listening to the posts. `trust` and `discard` may raise `StorageError`."""

    @property
    def broker_fault(self) -> Message | None:
        """Why it hears nothing."""

    @property
    def storage_fault(self) -> Message | None:
        """Why it cannot store what it hears."""

    def trust(self, message_id: int) -> None:
        """Take this set-aside message's key, or its lack of one, as its post's from now on.

        That post's set-aside messages are then taken in again.
        """

    def discard(self, message_ids: Sequence[int]) -> None:
        """Delete these set-aside messages."""
