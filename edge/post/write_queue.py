"""A post's one writer. What cannot be committed now waits in memory, in order."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import islice
from pathlib import Path

from core.model.monitoring import WatchedChannel
from edge.post import disk_budget
from edge.post.mqtt_publisher import MqttPublisher
from edge.post.round_writer import RoundWriter
from storage.database import (
    DamagedError,
    DiskError,
    StorageError,
    open_store,
    sole_writer,
    translate_sqlite_errors,
)
from storage.maintenance import IntegrityChecker, set_aside, trim_log
from storage.monitoring import MonitoringStore

WriteJob = Callable[[RoundWriter], object]

_MOST_WAITING = 5400  # three hours of readings, in about 10 MB
_MOST_AT_ONCE = 200
_BUSY_TIMEOUT_S = 0.1


class WriteQueue:
    """`fault` says why nothing can be stored now. `on_damage` hears of a database that is set aside."""

    def __init__(
        self,
        path: Path,
        name: str,
        watches: Sequence[WatchedChannel],
        budget_bytes: float,
        courier: MqttPublisher | None,
    ) -> None:
        self.path, self.courier, self.inspector = path, courier, IntegrityChecker(path)
        self.on_damage: Callable[[str], None] = lambda detail: None
        self.fault: str | None = None
        self.usage: disk_budget.DiskUsage | None = None
        self.is_over_budget = False
        self.unsent: int | None = None
        self._name, self._watches, self._budget_bytes = name, watches, budget_bytes
        self._jobs = deque[WriteJob]()
        self._lock, self._connection = ExitStack(), ExitStack()
        self._is_locked, self._inode = False, 0
        self._scribe: RoundWriter | None = None
        self._evidence_bytes: int | None = None

    @property
    def is_full(self) -> bool:
        return len(self._jobs) >= _MOST_WAITING

    @property
    def waiting(self) -> int:
        return len(self._jobs)

    def start(self) -> None:
        """Raises whatever only a person can mend, such as a path to another program's database."""
        try:
            self._open()
        except (DamagedError, DiskError):
            self._disconnect()

    def submit(self, job: WriteJob) -> None:
        self._jobs.append(job)

    def count_evidence_again(self) -> None:
        self._evidence_bytes = None

    def flush(self) -> None:
        """Commit what is waiting. It never raises."""
        try:
            try:
                self._commit()
            except DamagedError as error:
                self._disconnect()
                cause = str(error).removeprefix(f"{self.path}: ").partition(";")[0]
                self.on_damage(
                    f"The database was damaged ({cause}). It is kept as {set_aside(self.path).name}."
                )
                self._commit()
            self.fault = None
        except (StorageError, OSError) as error:
            self._disconnect()
            self.fault = str(error)

    def close(self) -> None:
        self.flush()
        while self._jobs and not self.fault:
            self.flush()
        self._disconnect()
        self._lock.close()

    def _commit(self) -> None:
        if self._scribe and not (self.path.exists() and self.path.stat().st_ino == self._inode):
            self._disconnect()  # moved or deleted: writing on would feed a file that nobody can find
        scribe = self._scribe or self._open()
        self.inspector.raise_findings()
        jobs = list(islice(self._jobs, _MOST_AT_ONCE))
        with translate_sqlite_errors(self.path):
            trim_log(scribe.ledger.store)
            with scribe.ledger.store.atomic():
                for job in jobs:
                    job(scribe)
            for _ in jobs:
                self._jobs.popleft()
            self._keep_house(scribe.ledger)

    def _keep_house(self, ledger: MonitoringStore) -> None:
        if self.courier:  # only now, so that nothing is sent before it is committed
            self.courier.exchange(ledger)
            self.unsent = ledger.unsent_count()
        if self._evidence_bytes is None:
            self._evidence_bytes = disk_budget.evidence_bytes(ledger)
        self.usage = usage = disk_budget.usage_of(ledger, self._budget_bytes, self._evidence_bytes)
        with ledger.store.atomic():
            self.is_over_budget = (
                not disk_budget.thin(ledger, usage) and usage.used_bytes > usage.budget_bytes
            )

    def _open(self) -> RoundWriter:
        if not self._is_locked:
            self._lock.enter_context(sole_writer(self.path))
            self._is_locked = True
        store = self._connection.enter_context(
            open_store(self.path, write=True, busy_timeout_s=_BUSY_TIMEOUT_S)
        )
        with translate_sqlite_errors(self.path), store.atomic():
            scribe = RoundWriter(
                MonitoringStore(store, self._name, self._watches), self._name, mqtt=bool(self.courier)
            )
        self._scribe, self._inode = scribe, self.path.stat().st_ino
        return scribe

    def _disconnect(self) -> None:
        self._scribe = None
        self._connection.close()
