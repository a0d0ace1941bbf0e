"""Looking after a database that is in use: copying, checking and thinning it, or setting it aside."""

import re
import shutil
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from core.model.message import Message
from core.model.monitoring import Retention
from disk.drafts import draft_in
from disk.whole_files import put_in_place, sync_to_disk
from storage import rows
from storage.database import DamagedError, StorageError, open_as_stored, translate_sqlite_errors
from storage.readings import Store

_MOST_LOG_BYTES = 16 << 20
_STEPS_BETWEEN_LOOKS = 5000  # of SQLite, between two looks at whether a check is to stop
_EARLIER_DRAFT = re.compile(r"\..+(\.db|-\d{8}T\d{6}Z(\.\w+)?)\.part(-journal)?")
_SURELY_DEAD_S = 3600


def evidence_folder(db: Path) -> Path:
    return db.with_name(f"{db.name}-evidence")


def evidence_files(db: Path) -> list[Path]:
    """The captures' files, without any draft."""
    return sorted(evidence_folder(db).glob("[!.]*"))


def back_up(db: Path, copy: Path) -> None:
    """Copy one moment of a database, with its evidence. The copy appears once it is whole and checked."""
    try:
        if copy.exists():
            raise FileExistsError
        _clear_earlier_drafts(copy.parent)
        with draft_in(copy.parent, is_large=True) as folder:
            folder.mkdir()
            draft = folder / copy.name
            copying = Message("database.backup_copying", path=db, copy=copy)
            with open_as_stored(db) as source, translate_sqlite_errors(copying):
                source.execute("VACUUM INTO ?", [str(draft.absolute())])
            check_integrity(draft)
            sync_to_disk(draft)
            _back_up_evidence(db, draft, copy)
            put_in_place(draft, copy, overwrite=False)
    except FileExistsError:
        raise StorageError(Message("database.backup_exists", path=copy)) from None
    except OSError as error:
        raise StorageError(Message("database.backup_failed", path=copy, cause=error.strerror)) from None


def _back_up_evidence(db: Path, draft: Path, copy: Path) -> None:
    """A new folder appears only when it is whole, so that a killed backup leaves none."""
    if evidence_folder(copy).exists():
        copy_evidence(db, copy)
    elif copy_evidence(db, draft):
        put_in_place(evidence_folder(draft), evidence_folder(copy), overwrite=True)


def _clear_earlier_drafts(folder: Path) -> None:
    """Remove what killed backups of releases before 0.7.0 left. They took no lock, so only age tells."""
    for path in folder.glob(".*.part*"):
        with suppress(OSError):
            if _EARLIER_DRAFT.fullmatch(path.name) and time.time() - path.stat().st_mtime > _SURELY_DEAD_S:
                path.unlink()


def copy_evidence(source_db: Path, target_db: Path) -> int:
    """Copy the captures that the target lacks, and give how many files that was."""
    folder = evidence_folder(target_db)
    lacking = [path for path in evidence_files(source_db) if _is_lacking(path, folder / path.name)]
    if not lacking:
        return 0
    folder.mkdir(exist_ok=True)
    with suppress(OSError):
        (folder / ".part").unlink()  # the draft of a release before 0.7.0, if it was killed
    with draft_in(folder, is_large=True) as draft:
        for path in lacking:
            shutil.copyfile(path, draft)
            with suppress(OSError):  # FAT has no modes
                shutil.copystat(path, draft)
            sync_to_disk(draft)
            put_in_place(draft, folder / path.name, overwrite=True)
    return len(lacking)


def _is_lacking(source: Path, copy: Path) -> bool:
    """Whether the copy is missing, or has only the beginning: it was made while the post wrote the file."""
    if not copy.exists():
        return True
    return copy.stat().st_size < source.stat().st_size and source.read_bytes().startswith(copy.read_bytes())


def check_integrity(path: Path, should_stop: Callable[[], bool] | None = None) -> None:
    """Read a whole database, and raise the first damage that is found. A stop is a `StorageError`."""
    with open_as_stored(path) as db:
        db.conn.set_progress_handler(should_stop, _STEPS_BETWEEN_LOOKS)
        (answer,) = db.execute("PRAGMA quick_check(1)").fetchone()
    if answer != "ok":
        cause = answer.splitlines()[-1]
        raise DamagedError(Message("database.damaged", where=path, cause=cause), cause)


class IntegrityChecker:
    """Reads a whole database for damage in the background, since that takes minutes on a large one."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._closed = threading.Event()
        self._damage: tuple[int, DamagedError] | None = None

    def begin(self) -> None:
        with self._lock:
            is_busy = self._thread is not None and self._thread.is_alive()
            if not is_busy and not self._closed.is_set():
                self._thread = threading.Thread(target=self._run, name="integrity check", daemon=True)
                self._thread.start()

    def close(self) -> None:
        """Break off a check that is under way, and begin no other."""
        with self._lock:
            self._closed.set()
        if self._thread:
            self._thread.join()

    def raise_damage(self) -> None:
        """Raise the damage that the last check found, unless the file has since been replaced."""
        if self._damage:
            inode, error = self._damage
            self._damage = None
            if inode == self._path.stat().st_ino:
                raise error

    def _run(self) -> None:
        try:
            inode = self._path.stat().st_ino
            check_integrity(self._path, self._closed.is_set)
        except DamagedError as error:
            self._damage = (inode, error)
        except StorageError, OSError:
            pass  # the writer meets and reports these itself


def set_aside(path: Path) -> Path:
    """Rename a closed database with its log, to a name that is free."""
    names = (path.with_name(f"{path.name}.damaged-{number}") for number in count(1))
    aside = next(name for name in names if not name.exists())
    for suffix in ("-wal", "-shm", "-journal"):
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{aside}{suffix}")
    return path.rename(aside)


def trim_log(store: Store) -> None:
    """Empty the write-ahead log if it has grown large. Readers that always overlap keep SQLite from it."""
    with suppress(FileNotFoundError):
        if Path(f"{store.path}-wal").stat().st_size > _MOST_LOG_BYTES:
            store.db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()


def used_and_reusable_bytes(store: Store) -> tuple[int, int]:
    """The bytes of the file that hold data, and those that new rows can take."""
    page_bytes = rows.scalar(store.db, "PRAGMA page_size")
    pages = rows.scalar(store.db, "PRAGMA page_count")
    free_pages = rows.scalar(store.db, "PRAGMA freelist_count")
    return (pages - free_pages) * page_bytes, free_pages * page_bytes


def thin_oldest(store: Store, kind: Retention, rounds: int, spared: int = 0) -> bool:
    """Delete the readings of so many of the oldest rounds of a kind. The rounds and their summaries stay.

    The newest `spared` rounds are left alone. Returns whether anything was deleted.
    """
    sql = "SELECT id FROM places WHERE raw = ? AND id <= (SELECT max(id) FROM places) - ? ORDER BY id LIMIT ?"
    if place_ids := store.db.execute(sql, [kind, spared, rounds]).fetchall():
        with store.atomic():
            for (place_id,) in place_ids:
                store.db.execute("DELETE FROM readings WHERE place_id = ?", [place_id])
                rows.update(store.db, "places", {"raw": Retention.THINNED}, id=place_id)
    return bool(place_ids)
