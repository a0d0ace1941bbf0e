"""A post's one writer. What cannot be committed now waits in memory, in order."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from core.model.installation import Installation, PostSeries
from core.model.message import Message
from core.model.monitoring import WatchedChannel
from edge.config.device_key import DeviceKey
from edge.post import disk_budget
from edge.post.round_writer import RoundWriter, SeenInstallation
from storage import database
from storage.database import DamagedError, DiskError, StorageError, translate_sqlite_errors
from storage.maintenance import IntegrityChecker, evidence_folder, set_aside, trim_log
from storage.monitoring import MonitoringStore
from storage.outbox import Outbox
from storage.readings import Store

if TYPE_CHECKING:
    from edge.post.mqtt_publisher import MqttPublisher

WriteJob = Callable[[RoundWriter], object]

_MOST_WAITING = 5400  # three hours of readings, in about 10 MB
_MOST_AT_ONCE = 200
_BUSY_TIMEOUT_S = 0.1  # so that a locked database holds up no reading
_START_TIMEOUT_S = 10.0  # for another command that is creating or upgrading it
_LAST_MESSAGES_S, _LAST_MESSAGES_POLL_S = 5.0, 0.05


class WriteQueue:
    """The writes that wait to be committed, and the connection that commits them.

    `fault` says why nothing can be stored now. `on_damage` is told when a database has been set aside.
    """

    def __init__(
        self,
        path: Path,
        name: str,
        watches: Sequence[WatchedChannel],
        budget_bytes: float,
        publisher: MqttPublisher | None,
        key: DeviceKey,
    ) -> None:
        self.path = path
        self.key_notes: list[Message] = []
        self.publisher = publisher
        self.integrity_checker = IntegrityChecker(path)
        self.on_damage: Callable[[Message], None] = lambda detail: None
        self.fault: str | None = None
        self.usage: disk_budget.DiskUsage | None = None
        self.is_over_budget = False
        self.unsent: int | None = None
        self.post_uuid: str | None = None  # these two as they were last committed
        self.series: PostSeries | None = None
        self._name, self._watches, self._budget_bytes = name, watches, budget_bytes
        self._key = key
        self._jobs = deque[WriteJob]()
        self._lock, self._connection = ExitStack(), ExitStack()
        self._is_locked = False
        self._inode = 0
        self._writer: RoundWriter | None = None
        self._installed: SeenInstallation | None = None  # the last that was committed
        self._evidence_bytes: int | None = None

    @property
    def is_full(self) -> bool:
        return len(self._jobs) >= _MOST_WAITING

    @property
    def waiting(self) -> int:
        return len(self._jobs)

    @property
    def is_open(self) -> bool:
        return self._writer is not None

    def stored_installation(self) -> Installation | None:
        """That of the post's latest series, if the database is open and has one."""
        return self._writer.monitoring.series.installation if self._writer else None

    def start(self) -> None:
        """Open the database. It raises only what a person must mend, such as a wrong path."""
        try:
            self._open(_START_TIMEOUT_S)
        except DamagedError, DiskError:
            self._disconnect()

    def submit(self, job: WriteJob) -> None:
        self._jobs.append(job)

    def count_evidence_again(self) -> None:
        self._evidence_bytes = None

    def flush(self) -> None:
        """Commit what is waiting. It never raises."""
        try:
            self._commit_or_start_anew()
            self.fault = None
        except (StorageError, OSError) as error:
            self._disconnect()
            self.fault = error.message if isinstance(error, StorageError) else str(error)

    def send_the_rest(self) -> None:
        """Give the last messages a moment to leave. Those that do not, wait for the next start."""
        deadline_s = time.monotonic() + _LAST_MESSAGES_S
        self.flush()
        while self.publisher and self.publisher.is_sending and time.monotonic() < deadline_s:
            time.sleep(_LAST_MESSAGES_POLL_S)
            self.flush()

    def close(self) -> None:
        self.integrity_checker.close()
        self.flush()
        while self._jobs and not self.fault:
            self.flush()
        self._disconnect()
        self._lock.close()

    def _commit_or_start_anew(self) -> None:
        """A damaged database is set aside, and a new one takes its name."""
        try:
            self._commit()
        except DamagedError as error:
            self._disconnect()
            aside = set_aside(self.path)
            self.on_damage(Message("database.set_aside", cause=error.cause, name=aside.name))
            self._commit()

    def _commit(self) -> None:
        if self._writer and not (self.path.exists() and self.path.stat().st_ino == self._inode):
            self._disconnect()  # moved or deleted: writing on would feed a file that nobody can find
        writer = self._writer or self._open(_BUSY_TIMEOUT_S)
        store = writer.monitoring.store
        self.integrity_checker.raise_damage()
        jobs = list(islice(self._jobs, _MOST_AT_ONCE))
        with translate_sqlite_errors(self.path):
            trim_log(store)
            if jobs:
                with store.atomic():
                    for job in jobs:
                        job(writer)
            self._installed = writer.installed
            self.post_uuid, self.series = writer.monitoring.post_uuid, writer.monitoring.series
            for _ in jobs:
                self._jobs.popleft()
            if self.publisher:  # only now, so that nothing is sent before it is committed
                most_kept = disk_budget.sent_messages_kept(self._budget_bytes)
                outbox = Outbox(store, writer.monitoring.post_uuid, most_kept)
                self.publisher.exchange(outbox)
                self.unsent = outbox.unsent_count()
            self._keep_to_budget(store)

    def _keep_to_budget(self, store: Store) -> None:
        if self._evidence_bytes is None:
            self._evidence_bytes = sum(path.stat().st_size for path in evidence_folder(self.path).glob("*"))
        self.usage = disk_budget.usage_of(store, self._budget_bytes, self._evidence_bytes)
        was_thinned = disk_budget.thin(store, self.usage)
        self.is_over_budget = self.usage.is_over_budget and not was_thinned

    def _open(self, timeout_s: float) -> RoundWriter:
        if not self._is_locked:
            self._lock.enter_context(database.sole_writer(self.path))
            self._is_locked = True
        store = self._connection.enter_context(
            database.open_for_writing(self.path, timeout_s, self._key.signing)
        )
        with translate_sqlite_errors(self.path), store.atomic():
            self.key_notes = self.key_notes or self._key.notes(store)
            monitoring = MonitoringStore(store, self._name, self._watches)
            writer = RoundWriter(monitoring, self._name, mqtt=bool(self.publisher))
            if self._installed:  # it may be another database, and the waiting rounds are of this installation
                writer.install(self._installed)
        store.set_busy_timeout(_BUSY_TIMEOUT_S)
        self._inode = self.path.stat().st_ino
        self._writer = writer
        return writer

    def _disconnect(self) -> None:
        self._writer = None
        self._connection.close()
