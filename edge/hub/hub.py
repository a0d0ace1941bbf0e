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

_BATCH_MESSAGES = 8000
_BACKLOG_MESSAGES = 10  # a thousand posts that are up to date seldom send so many with no pause
_LONGEST_BACKLOG_S = 30.0  # then the chores get a turn, since a slow disk looks like an endless backlog
_IDLE_S, _PAUSE_S = 0.2, 0.003
_ASK_AGAIN_S = 2.0
# Sooner than the posts come back: a broker that has lost the subscription drops what they send.
_RETRY_S = 0.25

_log = logging.getLogger(__name__)


class Hub:
    """`run` belongs to one thread. The rest may be called from any.

    A message is acknowledged only once it is committed, so the broker keeps whatever a hub has not stored.
    """

    def __init__(self, intake: Intake, settings: MqttSettings, client_id: str) -> None:
        self.broker_fault: str | None = Message("mqtt.not_connected")
        self.storage_fault: Message | None = None
        self._intake, self._broker, self._prefix = intake, Broker(settings), settings.topic
        # Twice a batch, so that the next is on its way while one is stored.
        self._session = Session(client_id, most_unacknowledged=2 * _BATCH_MESSAGES)
        self._waiting: list[Arrival] = []
        self._ask_due_s = 0.0
        self._is_catching_up = False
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
                self._catch_up()
                self._stop.wait(_RETRY_S)
        self._catch_up()
        while self._is_catching_up:
            self._catch_up()

    def stop(self) -> None:
        self._stop.set()

    def trust(self, message_id: int) -> None:
        with self._intake_lock:
            self._intake.trust(message_id)

    def discard(self, message_ids: Sequence[int]) -> None:
        with self._intake_lock:
            self._intake.discard(message_ids)

    def set_retired(self, post: str, *, retired: bool) -> None:
        with self._intake_lock:
            self._intake.set_retired(post, retired=retired)

    def _listen(self, connection: Connection) -> None:
        try:
            connection.subscribe(f"{self._prefix}/+/+", qos=1)
            connection.await_subscription()
            if self.broker_fault:
                _log.warning("%s", Message("hub.connected"))
            self.broker_fault = None
            chores_due_s = time.monotonic() + _LONGEST_BACKLOG_S
            while not self._stop.is_set():
                self._gather(connection)
                is_backlog = len(self._waiting) >= _BACKLOG_MESSAGES and time.monotonic() < chores_due_s
                for stored in self._store_waiting(is_backlog=is_backlog):
                    connection.acknowledge(stored)
                if not (is_backlog or self._waiting):  # or it would ask for what is on its way
                    chores_due_s = time.monotonic() + _LONGEST_BACKLOG_S
                    self._ask_for_missing(connection)
                    self._catch_up()
                watchdog.feed()
        finally:
            # They are still stored, since a broker that was killed may not have them any more.
            self._waiting = [replace(arrival, qos=0) for arrival in self._waiting + connection.take()]

    def _gather(self, connection: Connection) -> None:
        """Read until the messages pause, or fill a batch. A broker may send few before it wants answers."""
        most = len(self._waiting) + _BATCH_MESSAGES
        until_s = time.monotonic() + (_PAUSE_S if self._is_catching_up else _IDLE_S)
        while len(self._waiting) < most and (left_s := until_s - time.monotonic()) > 0:
            connection.poll(left_s)
            if arrivals := connection.take():
                self._waiting += arrivals
                until_s = time.monotonic() + _PAUSE_S

    def _store_waiting(self, *, is_backlog: bool = False) -> list[Arrival]:
        """Returns those that are now stored."""
        if self._waiting:
            with self._using_database():
                self._intake.take(self._waiting, iso_time(system_clock()), is_backlog=is_backlog)
                stored, self._waiting, self.storage_fault = self._waiting, [], None
                return stored
            self._waiting = _without_outdated_states(self._waiting)
            self._stop.wait(_RETRY_S)
        return []

    def _catch_up(self) -> None:
        self._is_catching_up = False
        with self._using_database():
            self._is_catching_up = self._intake.catch_up()
            self.storage_fault = None

    def _ask_for_missing(self, connection: Connection) -> None:
        if time.monotonic() < self._ask_due_s:
            return
        self._ask_due_s = time.monotonic() + _ASK_AGAIN_S
        with self._using_database():
            for post, request in self._intake.resend_requests(iso_time(system_clock())):
                connection.publish(MqttMessage(topic_of(self._prefix, post, Kind.RESEND), request.payload))

    @contextmanager
    def _using_database(self) -> Iterator[None]:
        """A fault ends the block, and is noted."""
        try:
            with self._intake_lock:
                yield
        except StorageError as error:
            self._note_storage_fault(error)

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
