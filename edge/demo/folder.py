"""Making room for the demo's databases, at the cost of nothing but an earlier demo."""

from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message
from storage.campaigns import campaigns
from storage.database import open_store, sole_writer
from storage.inspections import inspections
from storage.readings import Store

CAMPAIGN = "Demo"


def make_room_for(db: Path) -> None:
    """Delete an earlier demo's database. One that holds anything else, or that is in use, is refused."""
    try:
        db.parent.mkdir(parents=True, exist_ok=True)
        if not db.exists():
            return
        with sole_writer(db):
            with open_store(db, write=True) as store:
                if _holds_real_work(store):
                    raise InputError(Message("demo.real_data", path=db))
            for suffix in ("", "-wal", "-shm"):
                Path(f"{db}{suffix}").unlink(missing_ok=True)
    except OSError as error:
        raise InputError(Message("demo.cannot_write", folder=db.parent, cause=error.strerror)) from None


def _holds_real_work(store: Store) -> bool:
    has_other_campaign = any(campaign.name != CAMPAIGN for campaign in campaigns(store))
    has_real_inspection = not all(inspection.is_demo for inspection in inspections(store))
    return store.holds(demo=False) or has_other_campaign or has_real_inspection
