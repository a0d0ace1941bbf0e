"""Publishes the database's outbox over MQTT, in order. A row leaves it only when the broker has taken it."""

import json
import threading
import time
from collections import deque
from contextlib import closing
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from core.model.message import Message
from edge.config.tables import MqttSettings
from edge.post.mqtt_connection import Broker, Connection, LinkError, MqttMessage, RefusedError
from storage.monitoring import MonitoringStore

_BATCH_ROWS = 100
_FIRST_RETRY_S, _MAX_RETRY_S = 1, 30


@dataclass
class _Batch:
    """Rows of the outbox on their way. Until `is_finished`, they belong to the network's thread."""

    post_uuid: str
    last_id: int
    undelivered: deque[MqttMessage]
    is_finished: bool = False


class MqttPublisher:
    """Sends one batch at a time. Only `exchange` touches the database, in the writer's own thread."""

    def __init__(self, settings: MqttSettings, post: str) -> None:
        self._broker = Broker(settings)
        self._prefix = f"{settings.topic}/{_topic_level(post)}"
        self._link_fault: str | None = Message("mqtt.not_connected")
        self._refusal: str | None = None  # it outlasts connections, until a batch is accepted
        self._batch: _Batch | None = None
        self._health: deque[MqttMessage] = deque(maxlen=1)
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

    def exchange(self, store: MonitoringStore) -> None:
        """Remove a delivered batch from the outbox, and hand the next to the network's thread."""
        if batch := self._batch:
            if not batch.is_finished:
                return
            if batch.undelivered:
                self._resume_s = time.monotonic() + _MAX_RETRY_S
            elif batch.post_uuid == store.post_uuid:  # a new database numbers its outbox anew
                store.forget_sent(batch.last_id)
            self._batch = None
        if self._link_fault or time.monotonic() < self._resume_s:
            return
        if unsent := store.unsent(_BATCH_ROWS):
            last_id = unsent[-1][0]
            self._batch = _Batch(store.post_uuid, last_id, deque(self._message(*row) for row in unsent))

    def publish_health(self, message: dict[str, Any]) -> None:
        """Publish the post's health. It bypasses the outbox, so that it goes out even if the disk fails."""
        if self._link_fault is None:
            self._health.append(MqttMessage(f"{self._prefix}/health", json.dumps(message), retain=True))

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def _message(self, sequence: int, topic: str, message: str) -> MqttMessage:
        payload = {"sequence": sequence} | json.loads(message)
        return MqttMessage(f"{self._prefix}/{topic}", json.dumps(payload))

    def _online(self, is_online: bool) -> MqttMessage:
        return MqttMessage(f"{self._prefix}/online", json.dumps(is_online), retain=True)

    def _keep_connected(self) -> None:
        while not self._stop.is_set():
            try:
                with closing(Connection(self._broker, self._online(False), self._stop)) as connection:
                    connection.open()
                    self._serve(connection)
            except LinkError as error:
                self._link_fault = error.message
            self._stop.wait(self._retry_s)
            self._retry_s = min(2 * self._retry_s, _MAX_RETRY_S)

    def _serve(self, connection: Connection) -> None:
        # A broker may hang up at its first refusal, so that must be one which it answers: QoS 1.
        self._deliver(connection, deque([self._online(True)]))
        self._link_fault = None
        while not self._stop.is_set():
            batch = self._batch
            if batch and not batch.is_finished:
                self._deliver(connection, batch.undelivered)
                if not batch.undelivered:
                    self._refusal = None
                batch.is_finished = True
            self._send_health(connection)
            connection.poll()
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
        if self._health:
            connection.publish(self._health.popleft())


def _topic_level(name: str) -> str:
    """A name with MQTT's separator and wildcards percent-encoded."""
    return "".join(quote(letter, safe="") if letter in "/+#%" else letter for letter in name)
