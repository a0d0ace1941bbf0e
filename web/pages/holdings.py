"""Whether a database holds something, for the tabs that show only then."""

from collections.abc import Callable
from pathlib import Path

from storage.database import StorageError, open_store
from storage.readings import Store


def holds(db: Path, test: Callable[[Store], bool]) -> bool:
    """A database that cannot be read holds nothing that could be shown."""
    try:
        with open_store(db) as store:
            return test(store)
    except StorageError:
        return False
