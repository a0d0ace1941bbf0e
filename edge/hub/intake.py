"""A batch of messages in one transaction. Each is stored, or set aside until somebody decides."""

import json
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from core.model.contact import Rejection, SetAsideMessage
from core.model.message import Message
from edge.hub import checking
from edge.hub.checking import RejectedError, Sealed
from edge.hub.message_writer import MessageWriter
from edge.mqtt.connection import Arrival
from edge.mqtt.resend import ResendRequest
from edge.mqtt.topics import Kind, post_and_kind
from storage import set_aside
from storage.database import StorageError, translate_sqlite_errors
from storage.hub_database import others_writes
from storage.readings import Store
from storage.received_summaries import has_hours_to_add_up

STATES = (Kind.HEALTH, Kind.ONLINE)
"""Each message of these kinds outdates the one before."""

_HOURS_AT_ONCE = 500  # a fraction of a second

_log = logging.getLogger(__name__)


class Intake:
    """Each call is all or nothing, and may raise `StorageError`. It is for one thread at a time."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._read_at_version: int | None = None
        self._writer = MessageWriter(store)

    def take(self, arrivals: Sequence[Arrival], now: str, *, is_backlog: bool = False) -> None:
        """In a backlog, the hours and days are left to `catch_up`, so that each is added up only once."""
        try:
            with self._transaction(most_hours=0 if is_backlog else _HOURS_AT_ONCE):
                for arrival in arrivals:
                    self._take_or_set_aside(arrival, now)
        except StorageError:
            raise
        except Exception as error:  # the broker would bring the message again, and stop the hub for good
            self._take_round_the_fault(arrivals, now, error)

    def catch_up(self) -> bool:
        """Add up some of the hours that a backlog has left. Returns whether there were any."""
        with translate_sqlite_errors(self._store.path):
            is_behind = has_hours_to_add_up(self._store)
        if is_behind:
            with self._transaction():
                pass
        return is_behind

    def trust(self, message_id: int) -> None:
        """Take a set-aside message's key, or its lack of one, as its post's from now on."""
        with self._transaction():
            message = set_aside.find(self._store, message_id)
            if not (message and message.post and message.cause in (Rejection.OTHER_KEY, Rejection.UNSIGNED)):
                return
            sender = self._writer.senders.sender(message.post)
            sender.fingerprint = message.fingerprint
            self._writer.senders.changed(sender)
            same_key = {"post": message.post, "cause": message.cause, "fingerprint": message.fingerprint}
            self._try_again(set_aside.ids_of(self._store, **same_key))

    def set_retired(self, post: str, *, retired: bool) -> None:
        with self._transaction():
            sender = self._writer.senders.sender(post)
            if sender.last_seen or sender.link_up is not None:
                sender.retired = retired
                self._writer.senders.changed(sender)

    def try_malformed_again(self) -> None:
        """A later post's messages can be read once the hub has been upgraded too."""
        with self._transaction():
            self._try_again(set_aside.ids_of(self._store, cause=Rejection.MALFORMED))

    def discard(self, message_ids: Iterable[int]) -> None:
        with self._transaction():
            set_aside.remove(self._store, message_ids)

    def resend_requests(self, now: str) -> list[tuple[str, ResendRequest]]:
        with translate_sqlite_errors(self._store.path):
            self._forget_if_changed()
            return self._writer.resend_requests(now)

    @contextmanager
    def _transaction(self, most_hours: int = _HOURS_AT_ONCE) -> Iterator[None]:
        with translate_sqlite_errors(self._store.path):
            with self._store.atomic():
                self._forget_if_changed()
                version, self._read_at_version = self._read_at_version, None  # in case it is rolled back
                yield
                self._writer.finish(most_hours)
                set_aside.trim(self._store)
            self._read_at_version = version

    def _forget_if_changed(self) -> None:
        version = others_writes(self._store)
        if version != self._read_at_version:
            self._writer.forget_rows()
            self._read_at_version = version

    def _try_again(self, message_ids: list[int]) -> None:
        for message_id in message_ids:
            if message := set_aside.find(self._store, message_id):
                set_aside.remove(self._store, [message_id])
                self._take_or_set_aside(Arrival(message.topic, message.payload), message.time)

    def _take_or_set_aside(self, arrival: Arrival, now: str) -> None:
        topic_post, kind = post_and_kind(arrival.topic)
        if kind == Kind.RESEND or (kind in STATES and not arrival.payload):  # that clears a retained one
            return
        post = sealed = None
        try:
            post = checking.checked_name(topic_post)
            if kind == Kind.ONLINE:
                self._writer.take_link_state(post, arrival, now)
            else:
                sealed = checking.check_signature(post, kind, arrival.payload)
                self._writer.take_sealed(sealed, kind, arrival, now)
        except RejectedError as error:
            self._set_aside(arrival, error, now, post, sealed)
            if sealed:
                self._writer.stop_asking_for(sealed)

    def _take_round_the_fault(self, arrivals: Sequence[Arrival], now: str, error: Exception) -> None:
        """Halve a batch until the message is found that cannot be taken."""
        if half := len(arrivals) // 2:
            self.take(arrivals[:half], now)
            self.take(arrivals[half:], now)
            return
        _log.error("%r", arrivals[0].topic, exc_info=error)
        rejected = RejectedError(Rejection.MALFORMED, Message("hub.unreadable", cause=repr(error)[:200]))
        with self._transaction():
            self._set_aside(arrivals[0], rejected, now, None, None)

    def _set_aside(
        self, arrival: Arrival, error: RejectedError, now: str, post: str | None, sealed: Sealed | None
    ) -> None:
        message = SetAsideMessage(
            time=now,
            topic=arrival.topic,
            post=sealed.post if sealed else post,
            cause=error.cause,
            detail=error.detail,
            fingerprint=sealed.fingerprint if sealed else None,
            payload=arrival.payload[: checking.MOST_BYTES + 1],
        )
        if post_and_kind(arrival.topic)[1] in STATES:  # only the latest is kept
            content = f"{message.cause} {message.fingerprint}".encode()
        elif sealed:  # it is signed anew each time that it is sent
            content = json.dumps(sealed.values | {"signature": None}).encode()
        else:
            content = arrival.payload
        set_aside.add(self._store, message, content)
