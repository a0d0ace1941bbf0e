"""Joining the databases of posts and crews."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from core.method.rcc.verdicts import judge_zone
from core.model.errors import InputError
from core.model.message import Message
from storage.database import open_store, sole_writer, translate_sqlite_errors
from storage.maintenance import copy_evidence
from storage.merge import Merger
from storage.readings import Store


@dataclass
class MergeResult:
    """How much of each kind was new, and what the reader should check."""

    added: Counter[str] = field(default_factory=Counter)
    notes: list[Message] = field(default_factory=list)


def merge(sources: Sequence[Path], target: Path) -> MergeResult:
    """Add all the sources to the target, or none of them. The sources are only read."""
    merged = MergeResult()
    with ExitStack() as stack:
        source_stores = [stack.enter_context(open_store(path)) for path in sources]
        if target.exists() and any(path.samefile(target) for path in sources):
            raise InputError(Message("merge.source_is_target", path=target))
        stack.enter_context(sole_writer(target))
        target_store = stack.enter_context(open_store(target, write=True))
        with target_store.atomic():
            for source in source_stores:
                merging = Message("merge.merging", source=source.path, target=target)
                with translate_sqlite_errors(merging), source.atomic():
                    _merge_source(source, target_store, merged)
    return merged


def _merge_source(source: Store, target: Store, merged: MergeResult) -> None:
    earlier_zones = {zone.id for zone in target.zones()}
    merger = Merger(source, target)
    merger.run()
    merged.added += merger.added
    for name in sorted(merger.forked_posts):
        merged.notes.append(Message("merge.post_forked", source=source.path, name=name))
    for zone_id in sorted(merger.changed_zones):
        (zone,) = target.zones(id=zone_id)
        if zone.campaign_id:  # its verdict came with its campaign
            continue
        target.set_zone_result(zone.id, judge_zone(target.results_in(zone.id)))
        if zone.id in earlier_zones:
            merged.notes.append(Message("merge.zone_joined", source=source.path, zone=zone.name))
    try:
        merged.added += Counter(files=copy_evidence(source.path, target.path))
    except OSError as error:
        message = Message("merge.evidence_not_copied", source=source.path, cause=error.strerror)
        raise InputError(message) from None
