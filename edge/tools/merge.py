"""Joining the databases of posts and crews."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from core.method.rcc.verdicts import judge_zone
from core.model.errors import InputError
from storage.database import open_store, sole_writer, translate_sqlite_errors
from storage.maintenance import copy_evidence
from storage.merge import Merger
from storage.readings import Store


@dataclass
class Merged:
    """How much of each kind was new, and what the reader should check."""

    added: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)


def merge(sources: Sequence[Path], target: Path) -> Merged:
    """All of them, or none. The sources are only read."""
    merged = Merged()
    with ExitStack() as stack:
        stores = [stack.enter_context(open_store(path)) for path in sources]
        if target.exists() and any(path.samefile(target) for path in sources):
            raise InputError(f"{target} is both a source and the target; name it only with --db")
        stack.enter_context(sole_writer(target))
        into = stack.enter_context(open_store(target, write=True))
        with into.atomic():
            for store in stores:
                with translate_sqlite_errors(f"{store.path}, merging into {target}"), store.atomic():
                    _merge_one(store, into, merged)
    return merged


def _merge_one(store: Store, into: Store, merged: Merged) -> None:
    known = {zone.id for zone in into.zones()}
    merger = Merger(store, into)
    merger.run()
    for zone in into.zones():
        if zone.id in merger.zones and not zone.campaign_id:
            into.set_zone_result(zone.id, judge_zone(into.results_in(zone.id)))
            if zone.id in known:
                merged.notes.append(
                    f'{store.path} adds places to zone "{zone.name}"; check that it is the same one.'
                )
    try:
        merged.added += merger.added + Counter(files=copy_evidence(store.path, into.path))
    except OSError as error:
        raise InputError(
            f"{store.path}: its evidence cannot be copied ({error.strerror}); check both disks"
        ) from None
