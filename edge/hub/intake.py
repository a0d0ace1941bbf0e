"""Taking the posts' messages into the database, or setting them aside."""

import json
import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from core.method.rcc.rounds import summary_at_median
from core.model.contact import SILENCE_S, Rejection, SetAsideMessage
from core.model.errors import InputError
from core.model.keys import short_name
from core.model.message import Message
from core.model.monitoring import Event, EventKind
from core.model.received import SeriesName
from core.model.sequences import MAX_SEQUENCE, Sequences
from core.model.times import time_after
from edge.hub import checking
from edge.hub.checking import RejectedError, Sealed
from edge.hub.messages import EventMessage, HealthMessage, RoundMessage
from edge.mqtt.connection import Arrival
from edge.mqtt.resend import MOST_RANGES, ResendRequest
from edge.mqtt.topics import Kind, post_and_kind
from storage import set_aside
from storage.database import StorageError, translate_sqlite_errors
from storage.hub_database import others_writes
from storage.post_series import series_of_event
from storage.readings import Store
from storage.received import ReceivedStore
from storage.received_series import OtherPostError
from storage.received_summaries import has_hours_to_add_up
from storage.senders import Sender, Senders, Stream

STATES = (Kind.HEALTH, Kind.ONLINE)
"""Each message of these kinds outdates the one before."""

_HOURS_AT_ONCE = 500  # a fraction of a second

_log = logging.getLogger(__name__)


class Intake:
    """Each call is all or nothing, and may raise `StorageError`. It is for one thread at a time."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._first_kept: dict[str, int] = {}  # for each post that can send again, from which message
        self._read_at_version: int | None = None
        self._senders, self._received = Senders(store), ReceivedStore(store)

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
            sender = self._senders.sender(message.post)
            sender.fingerprint = message.fingerprint
            self._senders.changed(sender)
            same_key = {"post": message.post, "cause": message.cause, "fingerprint": message.fingerprint}
            self._try_again(set_aside.ids_of(self._store, **same_key))

    def set_retired(self, post: str, *, retired: bool) -> None:
        with self._transaction():
            sender = self._senders.sender(post)
            if sender.last_seen or sender.link_up is not None:
                sender.retired = retired
                self._senders.changed(sender)

    def try_malformed_again(self) -> None:
        """A later post's messages can be read once the hub has been upgraded too."""
        with self._transaction():
            self._try_again(set_aside.ids_of(self._store, cause=Rejection.MALFORMED))

    def discard(self, message_ids: Iterable[int]) -> None:
        with self._transaction():
            set_aside.remove(self._store, message_ids)

    def resend_requests(self, now: str) -> list[tuple[str, ResendRequest]]:
        """The name of each post that can be asked now, with what it has kept and the hub lacks."""
        requests, heard_since = [], time_after(now, -SILENCE_S)
        with translate_sqlite_errors(self._store.path):
            self._forget_if_changed()
            for post_uuid, first_kept in self._first_kept.items():
                stream = self._senders.stream(post_uuid)
                if not stream or stream.last_seen < heard_since:
                    continue
                if missing := stream.sequences.missing_from(first_kept):
                    requests.append((stream.sender, ResendRequest(post_uuid, missing[:MOST_RANGES])))
        return requests

    @contextmanager
    def _transaction(self, most_hours: int = _HOURS_AT_ONCE) -> Iterator[None]:
        with translate_sqlite_errors(self._store.path):
            with self._store.atomic():
                self._forget_if_changed()
                version, self._read_at_version = self._read_at_version, None  # in case it is rolled back
                yield
                self._received.summaries.add_up(most_hours)
                self._senders.save()
                set_aside.trim(self._store)
            self._read_at_version = version

    def _forget_if_changed(self) -> None:
        version = others_writes(self._store)
        if version != self._read_at_version:
            self._senders, self._received = Senders(self._store), ReceivedStore(self._store)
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
                self._take_link_state(self._senders.sender(post), arrival, now)
            else:
                sealed = checking.check_signature(post, kind, arrival.payload)
                self._take_sealed(sealed, kind, arrival, now)
        except RejectedError as error:
            self._set_aside(arrival, error, now, post, sealed)
            if sealed:
                self._stop_asking_for(sealed)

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

    def _take_link_state(self, sender: Sender, arrival: Arrival, now: str) -> None:
        """Nobody signs this, and a retained one may be stale. So it is a sign of life only at first."""
        is_up = checking.read_json(arrival.payload)
        if not isinstance(is_up, bool):
            raise RejectedError(Rejection.MALFORMED, Message("hub.not_true_or_false"))
        is_first_word = sender.link_up is None
        if is_up and sender.fingerprint and not (is_first_word or arrival.is_retained):
            return  # its signed health follows at once
        if is_up and (is_first_word or not arrival.is_retained):
            sender.link_time = now
        sender.link_up = is_up
        self._senders.changed(sender)

    def _take_sealed(self, sealed: Sealed, kind: str, arrival: Arrival, now: str) -> None:
        sender = self._senders.sender(sealed.post)
        content = checking.read_content(kind, arrival.payload)
        _check_key(sealed, sender)
        stream = self._senders.stream(content.post_uuid) if content.post_uuid else None
        try:
            if stream and stream.sender != sender.name:
                raise OtherPostError
            if content.post_uuid and not stream:
                stream = Stream(content.post_uuid, sender.name, now, now, Sequences())
            if isinstance(content, HealthMessage):
                heard_at = self._take_health(content, sender, stream, arrival, now)
            else:
                assert stream
                heard_at = now if self._take_numbered(content, sender, stream) else None
        except OtherPostError:
            raise RejectedError(Rejection.OTHER_POST, Message("hub.other_post")) from None
        except InputError as error:
            raise RejectedError(Rejection.MALFORMED, error.message) from None
        sender.fingerprint = sealed.fingerprint
        if heard_at:
            _note_contact(sender, stream, heard_at, is_live=not arrival.is_retained)
        self._senders.changed(sender)
        if stream:
            self._senders.changed(stream)

    def _take_numbered(self, content: RoundMessage | EventMessage, sender: Sender, stream: Stream) -> bool:
        """Returns whether it is news of the post, and no repeat."""
        name, sequences = content.series_name(sender.name), stream.sequences
        if isinstance(content, RoundMessage):
            received = content.record()
            at_median = None
            if received.minutes is None:
                at_median = summary_at_median(received.result, received.time_source)
            is_new = self._received.add_round(name, received, at_median)
        else:
            event = content.record()
            is_new = self._received.put_event(self._before_renaming(event, sender) or name, event)
        is_repeat = sequences.holds(content.sequence)
        if is_new and is_repeat:
            sequences.go_back_to(content.sequence)
        sequences.mark_held(content.sequence, content.sequence)
        return is_new or not is_repeat

    def _before_renaming(self, event: Event, sender: Sender) -> SeriesName | None:
        """Before 0.7.0, a renamed post sent the end of its last gap under its new name."""
        if event.kind is not EventKind.GAP or not (began_in := series_of_event(self._store, event.uuid)):
            return None
        has_the_same_key = self._senders.sender(began_in.post).fingerprint == sender.fingerprint
        return began_in if has_the_same_key and began_in.post != sender.name else None

    def _take_health(
        self, content: HealthMessage, sender: Sender, stream: Stream | None, arrival: Arrival, now: str
    ) -> str | None:
        """Returns when it shows the post to have been alive, unless the hub has had it or a later one."""
        health, state = content.record(), content.series_state(sender.name)
        is_news = not sender.health or health.time > sender.health.time
        if sender.health and health.time < sender.health.time and not arrival.is_retained:
            # The post's clock has gone back, unless the numbers of its messages show this to be a repeat.
            last_sent = content.kept[1] if content.kept else 0
            is_news = not stream or last_sent >= stream.sequences.last
        if is_news:
            if state:
                self._received.series.put_state(state, health.time)
            sender.health = health
        if stream and content.kept:
            stream.sequences.expect(*content.kept)
            self._first_kept[stream.post_uuid] = content.kept[0]
        elif stream:
            self._first_kept.setdefault(stream.post_uuid, 1)
        if not is_news:
            if sender.health and health.time == sender.health.time and not arrival.is_retained:
                sender.link_up = True  # a post repeats its last health on a new connection
            return None
        return min(health.time, now) if arrival.is_retained else now

    def _stop_asking_for(self, sealed: Sealed) -> None:
        """A message that the post truly sent, and that cannot be taken, would only come again."""
        sender = self._senders.sender(sealed.post)
        sequence, post_uuid = sealed.values.get("sequence"), sealed.values.get("post_uuid")
        if not (sealed.fingerprint and sealed.fingerprint == sender.fingerprint):
            return
        if isinstance(sequence, int) and 0 < sequence <= MAX_SEQUENCE and isinstance(post_uuid, str):
            stream = self._senders.stream(post_uuid)
            if stream and stream.sender == sender.name:
                stream.sequences.mark_held(sequence, sequence)
                self._senders.changed(stream)


def _check_key(sealed: Sealed, sender: Sender) -> None:
    if sender.fingerprint is None or sealed.fingerprint == sender.fingerprint:
        return
    known = short_name(sender.fingerprint)
    if sealed.fingerprint is None:
        raise RejectedError(Rejection.UNSIGNED, Message("hub.unsigned", known=known))
    detail = Message("hub.other_key", key=short_name(sealed.fingerprint), known=known)
    raise RejectedError(Rejection.OTHER_KEY, detail)


def _note_contact(sender: Sender, stream: Stream | None, time: str, *, is_live: bool) -> None:
    sender.last_seen = time if is_live else max(time, sender.last_seen or time)
    if is_live:
        sender.link_up, sender.retired = True, False
    if stream:
        stream.last_seen = max(time, stream.last_seen)
