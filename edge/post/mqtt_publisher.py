"""Publishes the database's outbox over MQTT, in order. A row leaves it only when the broker has taken it.

A broker can still lose what it has taken. So a hub may ask for messages again, and these go when none waits.
"""

import json
import threading
import time
from collections import deque
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

from core.model.keys import SigningKey
from core.model.message import Message
from core.model.sequences import SequenceRange
from edge.config.tables import MqttSettings
from edge.mqtt.connection import Broker, Connection, LinkError, MqttMessage, RefusedError
from edge.mqtt.resend import ResendRequest
from edge.mqtt.signing import payload_of
from edge.mqtt.topics import Kind, topic_of
from storage.outbox import Outbox, StoredMessage

_BATCH_ROWS = 100
_FIRST_RETRY_S, _MAX_RETRY_S = 1, 30


@dataclass
class _Batch:
    """Rows of the outbox on their way. Until `is_finished`, they belong to the network's thread."""

    post_uuid: str
    last_id: int | None  # None if they are being sent again
    undelivered: deque[MqttMessage]
    is_finished: bool = False


class MqttPublisher:
    """Sends one batch at a time. Only `exchange` touches the database, in the writer's own thread."""

    def __init__(self, settings: MqttSettings, post: str, key: SigningKey | None = None) -> None:
        self._broker, self._key = Broker(settings), key
        self._topic = partial(topic_of, settings.topic, post)
        self._link_fault: str | None = Message("mqtt.not_connected")
        self._refusal: str | None = None  # it outlasts connections, until a batch is accepted
        self._batch: _Batch | None = None
        self._health: dict[str, Any] | None = None
        self._kept: SequenceRange | None = None
        self._requests: deque[ResendRequest] = deque(maxlen=1)  # each names all that the hub still lacks
        self._request: ResendRequest | None = None
        self._may_subscribe = True
        self._resume_s = 0.0
        self._retry_s = _FIRST_RETRY_S
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, daemon=True)
        self._thread.start()

    @property
    def fault(self) -> str | None:
        """Why messages do not get through, with the broker's or the network's own words."""
        refusal, link_fault = self._refusal, self._link_fault  # the network's thread may change them
        if refusal and link_fault:
            return Message("mqtt.two_faults", first=refusal, second=link_fault)
        return refusal or link_fault

    @property
    def is_sending(self) -> bool:
        """Whether the last `exchange` left messages on their way, over a link that works."""
        return self._batch is not None and self.fault is None

    def exchange(self, outbox: Outbox) -> None:
        """Remove a delivered batch from the outbox, and hand the next to the network's thread."""
        if batch := self._batch:
            if not batch.is_finished:
                return
            if batch.undelivered:
                self._resume_s = time.monotonic() + _MAX_RETRY_S
            elif batch.last_id and batch.post_uuid == outbox.post_uuid:  # a new database numbers anew
                outbox.mark_sent(batch.last_id)
            self._batch = None
        self._kept = outbox.kept()
        if self._link_fault or time.monotonic() < self._resume_s:
            return
        if unsent := outbox.unsent(_BATCH_ROWS):
            self._batch = _Batch(outbox.post_uuid, unsent[-1].sequence, deque(map(self._message, unsent)))
        elif asked_for := self._asked_for(outbox):
            self._batch = _Batch(outbox.post_uuid, None, deque(map(self._message, asked_for)))

    def publish_health(self, message: dict[str, Any]) -> None:
        """Publish the post's health. It bypasses the outbox, so that it goes out even if the disk fails."""
        self._health = message

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def _asked_for(self, outbox: Outbox) -> list[StoredMessage]:
        request = self._requests.pop() if self._requests else self._request
        if not request or request.post_uuid != outbox.post_uuid:
            return []
        found = outbox.kept_among(request.sequences, _BATCH_ROWS)
        self._request = request.after(found[-1].sequence) if found else None
        return found

    def _message(self, stored: StoredMessage) -> MqttMessage:
        message = {"sequence": stored.sequence} | json.loads(stored.message)
        key = None if stored.is_altered else self._key
        return MqttMessage(self._topic(stored.topic), payload_of(stored.topic, message, key))

    def _online(self, is_online: bool) -> MqttMessage:
        return MqttMessage(self._topic(Kind.ONLINE), json.dumps(is_online), retain=True)

    def _keep_connected(self) -> None:
        while not self._stop.is_set():
            with closing(Connection(self._broker, self._stop, will=self._online(False))) as connection:
                try:
                    connection.open()
                    self._serve(connection)
                except LinkError as error:
                    self._link_fault = error.message
                # Some brokers hang up on a subscription that they forbid. The next connection makes none.
                self._may_subscribe = connection.unanswered_topic is None
            self._stop.wait(self._retry_s)
            self._retry_s = min(2 * self._retry_s, _MAX_RETRY_S)

    def _serve(self, connection: Connection) -> None:
        # A broker may hang up at its first refusal, so that must be one which it answers: QoS 1.
        self._deliver(connection, deque([self._online(True)]))
        if self._may_subscribe:
            connection.subscribe(self._topic(Kind.RESEND), qos=0)
        self._link_fault = None
        told_health = None
        while not self._stop.is_set():
            batch = self._batch
            if batch and not batch.is_finished:
                self._deliver(connection, batch.undelivered)
                if not batch.undelivered:
                    self._refusal = None
                batch.is_finished = True
            if self._health is not told_health:
                told_health = self._health
                self._send_health(connection)
                # The will of an earlier connection, which died unseen, may have said otherwise since.
                connection.publish(self._online(True))
            connection.poll()
            self._requests.extend(filter(None, (ResendRequest.read(m.payload) for m in connection.take())))
            # Only now, so that the pauses still grow when a broker hangs up at each batch.
            self._retry_s = _FIRST_RETRY_S
        self._send_health(connection)
        connection.publish(self._online(False))

    def _deliver(self, connection: Connection, messages: deque[MqttMessage]) -> None:
        try:
            connection.deliver(messages)
        except RefusedError as error:
            self._refusal = error.message

    def _send_health(self, connection: Connection) -> None:
        """With `kept`, a hub can tell that the very last messages have not reached it."""
        if self._health:
            payload = payload_of(Kind.HEALTH, self._health | {"kept": self._kept}, self._key)
            connection.publish(MqttMessage(self._topic(Kind.HEALTH), payload, retain=True))
