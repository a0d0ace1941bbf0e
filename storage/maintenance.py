"""Looking after a database that is in use: copying it, inspecting it, and setting a damaged one aside."""

import os
import shutil
import threading
from contextlib import suppress
from itertools import count
from pathlib import Path

from storage.database import DamagedError, StorageError, open_as_stored, translate_sqlite_errors
from storage.readings import Store

_SIDE_FILES = ("-wal", "-shm", "-journal")
_MOST_LOG_BYTES = 16 << 20


def evidence_folder(db: Path) -> Path:
    return db.with_name(f"{db.name}-evidence")


def back_up(db: Path, copy: Path) -> None:
    """One moment of the database, with its evidence. The copy appears only once it is whole and checked."""
    if copy.exists():
        raise StorageError(f"{copy} exists already; name a new file, or a folder")
    draft = copy.with_name(f".{copy.name}.part")
    try:
        draft.unlink(missing_ok=True)
        with open_as_stored(db) as source, translate_sqlite_errors(f"{db}, copying to {copy}"):
            source.execute("VACUUM INTO ?", [str(draft)])
        inspect(draft)
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        copy_evidence(db, copy)
        draft.rename(copy)
    except OSError as error:
        raise StorageError(f"{copy}: {error.strerror}; name a place that can be written") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def copy_evidence(source_db: Path, target_db: Path) -> int:
    """Copy the captures that the target lacks, and give how many files that was."""
    folder, copied = evidence_folder(target_db), 0
    for path in evidence_folder(source_db).glob("[!.]*"):
        if not (folder / path.name).exists():
            folder.mkdir(exist_ok=True)
            Path(shutil.copy2(path, folder / ".part")).rename(folder / path.name)
            copied += 1
    return copied


def inspect(path: Path) -> None:
    with open_as_stored(path) as db:
        (finding,) = db.execute("PRAGMA quick_check(1)").fetchone()
    if finding != "ok":
        raise DamagedError(f"{path}: {finding.splitlines()[-1]}; set it aside and name a new file")


class IntegrityChecker:
    """Reads a whole database for damage in the background, since that takes minutes on a large one."""

    def __init__(self, path: Path) -> None:
        self._path, self._busy = path, threading.Lock()
        self._finding: tuple[int, DamagedError] | None = None

    def begin(self) -> None:
        if self._busy.acquire(blocking=False):
            threading.Thread(target=self._run, daemon=True).start()

    def raise_findings(self) -> None:
        finding, self._finding = self._finding, None
        if finding and finding[0] == self._path.stat().st_ino:  # not of a file that has since been replaced
            raise finding[1]

    def _run(self) -> None:
        try:
            inode = self._path.stat().st_ino
            inspect(self._path)
        except DamagedError as error:
            self._finding = (inode, error)
        except (StorageError, OSError):
            pass  # the writer meets and reports these itself
        finally:
            self._busy.release()


def set_aside(path: Path) -> Path:
    """Rename a closed database with its log, to a name that is free."""
    names = (path.with_name(f"{path.name}.damaged-{number}") for number in count(1))
    aside = next(name for name in names if not name.exists())
    for suffix in _SIDE_FILES:
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{aside}{suffix}")
    return path.rename(aside)


def trim_log(store: Store) -> None:
    """Readers that always overlap never let SQLite start its log again, so now and then it waits for them."""
    with suppress(FileNotFoundError):
        if Path(f"{store.path}-wal").stat().st_size > _MOST_LOG_BYTES:
            store.db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
