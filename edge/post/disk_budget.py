"""The disk budget. Thinning frees pages inside the database, which new readings then fill."""

import shutil
from dataclasses import dataclass

from core.model.monitoring import Retention
from storage.maintenance import evidence_folder
from storage.monitoring import MonitoringStore

RESERVE_BYTES = 200e6

_EVIDENCE_SHARE = 0.25
_ROUNDS_AT_ONCE = 10
_ROUNDS_IN_A_DAY = 1440
_SPARE_BYTES = 1e6


@dataclass(frozen=True)
class DiskUsage:
    """What a post holds, and what its disk has left."""

    budget_bytes: float
    database_bytes: int
    reusable_bytes: int
    evidence_bytes: int
    free_bytes: int

    @property
    def used_bytes(self) -> int:
        return self.database_bytes + self.evidence_bytes

    @property
    def has_room_for_evidence(self) -> bool:
        return self.evidence_bytes < _EVIDENCE_SHARE * self.budget_bytes


def evidence_bytes(ledger: MonitoringStore) -> int:
    return sum(path.stat().st_size for path in evidence_folder(ledger.store.path).glob("*"))


def usage_of(ledger: MonitoringStore, budget_bytes: float, evidence_bytes: int) -> DiskUsage:
    page_bytes, pages, free_pages = (
        ledger.store.db.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_size", "page_count", "freelist_count")
    )
    return DiskUsage(
        budget_bytes=budget_bytes,
        database_bytes=(pages - free_pages) * page_bytes,
        reusable_bytes=free_pages * page_bytes,
        evidence_bytes=evidence_bytes,
        free_bytes=shutil.disk_usage(ledger.store.path.absolute().parent).free,
    )


def thin(ledger: MonitoringStore, usage: DiskUsage) -> bool:
    """Take one small step, so that no reading waits. Says whether anything was thinned."""
    if usage.used_bytes > usage.budget_bytes:
        return ledger.thin([Retention.PLAIN, Retention.EVENT], _ROUNDS_AT_ONCE, spared=0)
    # Where others have filled the disk, all that helps is not to grow.
    if usage.free_bytes < RESERVE_BYTES and usage.reusable_bytes < _SPARE_BYTES:
        return ledger.thin([Retention.PLAIN], _ROUNDS_AT_ONCE, spared=_ROUNDS_IN_A_DAY)
    return False
