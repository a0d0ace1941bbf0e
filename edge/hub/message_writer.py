"""What one message changes: the post's rounds and events, its key and contact, and what is missing."""

from core.method.rcc.rounds import summary_at_median
from core.model.contact import SILENCE_S, Rejection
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
from storage.post_series import series_of_event
from storage.readings import Store
from storage.received import ReceivedStore
from storage.received_series import OtherPostError
from storage.senders import Sender, Senders, Stream


class MessageWriter:
    """Its writes belong inside a transaction. A message that it rejects raises `RejectedError`."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._first_kept: dict[str, int] = {}  # for each post that can send again, from which message
        self.forget_rows()

    def forget_rows(self) -> None:
        """Read the database afresh, since it has been rolled back or someone else has written to it."""
        self.senders, self._received = Senders(self._store), ReceivedStore(self._store)

    def finish(self, most_hours: int) -> None:
        """The last writes of a transaction."""
        self._received.summaries.add_up(most_hours)
        self.senders.save()

    def take_link_state(self, post: str, arrival: Arrival, now: str) -> None:
        """Nobody signs this, and a retained one may be stale. So it is a sign of life only at first."""
        is_up = checking.read_json(arrival.payload)
        if not isinstance(is_up, bool):
            raise RejectedError(Rejection.MALFORMED, Message("hub.not_true_or_false"))
        sender = self.senders.sender(post)
        is_first_word = sender.link_up is None
        if is_up and sender.fingerprint and not (is_first_word or arrival.is_retained):
            return  # its signed health follows at once
        if is_up and (is_first_word or not arrival.is_retained):
            sender.link_time = now
        sender.link_up = is_up
        self.senders.changed(sender)

    def take_sealed(self, sealed: Sealed, kind: str, arrival: Arrival, now: str) -> None:
        sender = self.senders.sender(sealed.post)
        content = checking.read_content(kind, arrival.payload)
        _check_key(sealed, sender)
        stream = self.senders.stream(content.post_uuid) if content.post_uuid else None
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
        self.senders.changed(sender)
        if stream:
            self.senders.changed(stream)

    def stop_asking_for(self, sealed: Sealed) -> None:
        """A message that the post truly sent, and that cannot be taken, would only come again."""
        sender = self.senders.sender(sealed.post)
        sequence, post_uuid = sealed.values.get("sequence"), sealed.values.get("post_uuid")
        if not (sealed.fingerprint and sealed.fingerprint == sender.fingerprint):
            return
        if isinstance(sequence, int) and 0 < sequence <= MAX_SEQUENCE and isinstance(post_uuid, str):
            stream = self.senders.stream(post_uuid)
            if stream and stream.sender == sender.name:
                stream.sequences.mark_held(sequence, sequence)
                self.senders.changed(stream)

    def resend_requests(self, now: str) -> list[tuple[str, ResendRequest]]:
        """The name of each post that can be asked now, with what it has kept and the hub lacks."""
        requests, heard_since = [], time_after(now, -SILENCE_S)
        for post_uuid, first_kept in self._first_kept.items():
            stream = self.senders.stream(post_uuid)
            if not stream or stream.last_seen < heard_since:
                continue
            if missing := stream.sequences.missing_from(first_kept):
                requests.append((stream.sender, ResendRequest(post_uuid, missing[:MOST_RANGES])))
        return requests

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
        has_the_same_key = self.senders.sender(began_in.post).fingerprint == sender.fingerprint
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
