"""What the pages ask of a hub that is running."""

from collections.abc import Sequence
from typing import Protocol

from flask import abort

from core.model.message import Message


class RunningHub(Protocol):
    """A hub that is listening to the posts. Its methods may raise `StorageError`."""

    @property
    def broker_fault(self) -> str | None:
        """Why it hears nothing."""

    @property
    def storage_fault(self) -> str | None:
        """Why it cannot store what it hears."""

    def trust(self, message_id: int) -> None:
        """Take this set-aside message's key, or its lack of one, as its post's from now on.

        That post's set-aside messages are then taken in again.
        """

    def discard(self, message_ids: Sequence[int]) -> None:
        """Delete these set-aside messages."""

    def set_retired(self, post: str, *, retired: bool) -> None:
        """Mark the post of this name as out of service, or undo that."""


def hub_for_a_form(hub: RunningHub | None) -> RunningHub:
    """`serve` shows what a hub has stored, but cannot act for it."""
    return hub or abort(409, Message("fleet.needs_hub"))
