"""The disk budget. Thinning frees pages inside the database, which new readings then fill."""

import shutil
from dataclasses import dataclass

from core.model.monitoring import Retention
from storage.maintenance import thin_oldest, used_and_reusable_bytes
from storage.readings import Store

RESERVE_BYTES = 200e6

_EVIDENCE_SHARE = 0.25
_SENT_MESSAGES_SHARE, _MESSAGE_BYTES = 0.02, 2500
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
    def is_over_budget(self) -> bool:
        return self.used_bytes > self.budget_bytes

    @property
    def has_room_for_evidence(self) -> bool:
        return self.evidence_bytes < _EVIDENCE_SHARE * self.budget_bytes


def usage_of(store: Store, budget_bytes: float, evidence_bytes: int) -> DiskUsage:
    database_bytes, reusable_bytes = used_and_reusable_bytes(store)
    free_bytes = shutil.disk_usage(store.path.absolute().parent).free
    return DiskUsage(budget_bytes, database_bytes, reusable_bytes, evidence_bytes, free_bytes)


def sent_messages_kept(budget_bytes: float) -> int:
    """How many sent messages are kept, in case a hub has missed them. By default that is six weeks'."""
    return round(_SENT_MESSAGES_SHARE * budget_bytes / _MESSAGE_BYTES)


def thin(store: Store, usage: DiskUsage) -> bool:
    """Thin a few old rounds if room is short, and say whether any were. More would hold up new readings."""
    if usage.is_over_budget:
        return any(thin_oldest(store, kind, _ROUNDS_AT_ONCE) for kind in (Retention.PLAIN, Retention.EVENT))
    # Where others have filled the disk, all that helps is not to grow.
    if usage.free_bytes < RESERVE_BYTES and usage.reusable_bytes < _SPARE_BYTES:
        return thin_oldest(store, Retention.PLAIN, _ROUNDS_AT_ONCE, spared=_ROUNDS_IN_A_DAY)
    return False
