"""The hub: listen to the broker for ever, whatever fails."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from core.model.errors import Error
from core.model.message import Message
from core.model.times import iso_time
from edge.config.tables import MqttSettings
from edge.hub.intake import STATES, Intake
from edge.instrument import watchdog
from edge.instrument.timekeeping import system_clock
from edge.mqtt.connection import Arrival, Broker, Connection, LinkError, MqttMessage, RefusedError, Session
from edge.mqtt.topics import Kind, post_and_kind, topic_of
from storage.database import BusyError, StorageError
from storage.hub_database import database_identity, open_for_hub

_BATCH_MESSAGES = 4000
_GATHER_S = 0.2  # so that a steady flow is committed in batches too
_ASK_AGAIN_S = 2.0
# Sooner than the posts come back: a broker that has lost the subscription drops what they send.
_RETRY_S = 0.25

_log = logging.getLogger(__name__)


class Hub:
    """`run` belongs to one thread. The rest may be called from any.

    A message is acknowledged only once it is committed, so the broker keeps whatever a hub has not stored.
    """

    def __init__(self, intake: Intake, settings: MqttSettings, client_id: str) -> None:
        self.broker_fault: Message | None = Message("mqtt.not_connected")
        self.storage_fault: Message | None = None
        self._intake, self._broker, self._prefix = intake, Broker(settings), settings.topic
        # Twice a batch, so that the next is on its way while one is stored.
        self._session = Session(client_id, most_unacknowledged=2 * _BATCH_MESSAGES)
        self._waiting: list[Arrival] = []
        self._ask_due_s = 0.0
        self._intake_lock = threading.Lock()
        self._stop = threading.Event()

    def run(self) -> None:
        while not self._stop.is_set():
            watchdog.feed()
            try:
                with closing(Connection(self._broker, self._stop, session=self._session)) as connection:
                    connection.open()
                    self._listen(connection)
            except (LinkError, RefusedError) as error:
                self._note_broker_fault(error)
                self._store_waiting()
                self._stop.wait(_RETRY_S)

    def stop(self) -> None:
        self._stop.set()

    def trust(self, message_id: int) -> None:
        with self._intake_lock:
            self._intake.trust(message_id)

    def discard(self, message_ids: Sequence[int]) -> None:
        with self._intake_lock:
            self._intake.discard(message_ids)

    def _listen(self, connection: Connection) -> None:
        try:
            connection.subscribe(f"{self._prefix}/+/+", qos=1)
            if self.broker_fault:
                _log.warning("%s", Message("hub.connected"))
            self.broker_fault = None
            while not self._stop.is_set():
                is_backlog = self._gather(connection)
                for stored in self._store_waiting():
                    connection.acknowledge(stored)
                if not (is_backlog or self._waiting):  # or it would ask for what is on its way
                    self._ask_for_missing(connection)
                watchdog.feed()
        finally:
            # They are still stored, since a broker that was killed may not have them any more.
            self._waiting = [replace(arrival, qos=0) for arrival in self._waiting + connection.take()]

    def _gather(self, connection: Connection) -> bool:
        """Read for a moment, and on while messages keep coming. Returns whether they filled a batch."""
        until_s, gathered = time.monotonic() + _GATHER_S, 0
        while gathered < _BATCH_MESSAGES:
            connection.poll(max(until_s - time.monotonic(), 0))
            arrivals = connection.take()
            self._waiting += arrivals
            gathered += len(arrivals)
            if not arrivals and time.monotonic() >= until_s:
                return False
        return True

    def _store_waiting(self) -> list[Arrival]:
        """Returns those that are now stored."""
        if not self._waiting:
            return []
        try:
            with self._intake_lock:
                self._intake.take(self._waiting, iso_time(system_clock()))
        except StorageError as error:
            self._note_storage_fault(error)
            self._waiting = _without_outdated_states(self._waiting)
            return []
        stored, self._waiting, self.storage_fault = self._waiting, [], None
        return stored

    def _ask_for_missing(self, connection: Connection) -> None:
        if time.monotonic() < self._ask_due_s:
            return
        self._ask_due_s = time.monotonic() + _ASK_AGAIN_S
        try:
            with self._intake_lock:
                requests = self._intake.resend_requests(iso_time(system_clock()))
        except StorageError as error:
            self._note_storage_fault(error)
            return
        for post, request in requests:
            connection.publish(MqttMessage(topic_of(self._prefix, post, Kind.RESEND), request.payload))

    def _note_broker_fault(self, error: Error) -> None:
        if error.message != self.broker_fault:
            _log.warning("%s", error.message)
        self.broker_fault = error.message

    def _note_storage_fault(self, error: StorageError) -> None:
        fault = Message("hub.cannot_store", cause=error.message)
        if isinstance(error, BusyError):
            fault = Message("hub.database_busy")
        if fault != self.storage_fault:
            _log.warning("%s", fault)
        self.storage_fault = fault


@contextmanager
def open_hub(db: Path, settings: MqttSettings) -> Iterator[Hub]:
    """Bad settings are refused before the database is made."""
    Broker(settings)
    with open_for_hub(db) as store:
        intake = Intake(store)
        intake.try_malformed_again()
        # The broker knows a hub by this. MQTT promises only 23 characters.
        yield Hub(intake, settings, f"dvbfield{database_identity(store)[:15]}")


def _without_outdated_states(arrivals: list[Arrival]) -> list[Arrival]:
    """The broker holds back what needs an acknowledgement, but each post's health would pile up here."""
    latest = {arrival.topic: arrival for arrival in arrivals}
    return [
        arrival
        for arrival in arrivals
        if arrival.qos or post_and_kind(arrival.topic)[1] not in STATES or latest[arrival.topic] is arrival
    ]
