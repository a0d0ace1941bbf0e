"""Hidden names for what is still being written, and clearing away what a dead writer left.

A draft has a lock file beside it, which is made first and removed last. The lock ends with its process, so a
draft whose lock is free is dead. The draft itself is not locked: on a network disk that would stop SQLite.
"""

import fcntl
import os
import re
import secrets
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_DRAFT, _LOCK = ".part", ".lock"
_OUR_NAME = re.compile(r"\.dvbfield-[0-9a-f]{12}\.(part|lock)")
# `read` returns when the writer's end of the pipe closes, however the writer died.
_REMOVE_AFTER_DEATH = 'trap "" HUP INT TERM; read -r _; exec rm -rf -- "$@"'


@contextmanager
def draft_in(folder: Path, *, is_large: bool = False) -> Iterator[Path]:
    """A free name for a file or a folder. Whatever still has that name at the end is removed.

    After a kill a large draft is removed at once. Otherwise the next draft in the folder clears it.
    """
    clear_dead_drafts(folder)
    with _new_lock(folder) as lock, ExitStack() as stack:
        draft = lock.with_suffix(_DRAFT)
        if is_large:
            stack.enter_context(_removed_if_killed(draft, lock))
        stack.callback(_remove, draft, lock)
        yield draft


def clear_dead_drafts(folder: Path) -> None:
    """Remove the drafts that nobody is writing. One that may be alive, or cannot be removed, stays."""
    for path in folder.glob(".dvbfield-*"):
        if not _OUR_NAME.fullmatch(path.name):
            continue
        draft, lock = path.with_suffix(_DRAFT), path.with_suffix(_LOCK)
        try:
            descriptor = os.open(lock, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        except FileNotFoundError:
            _remove(draft)
            continue
        except OSError:
            continue
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
            _remove(draft, lock)
        os.close(descriptor)


@contextmanager
def _new_lock(folder: Path) -> Iterator[Path]:
    while True:
        lock = folder / f".dvbfield-{secrets.token_hex(6)}{_LOCK}"
        with lock.open("xb") as file:
            with suppress(OSError):  # on a disk without locks, nobody can take it for dead either
                fcntl.flock(file, fcntl.LOCK_EX)
            if lock.exists():  # or it was cleared away in the moment before it was locked
                yield lock
                return


@contextmanager
def _removed_if_killed(*paths: Path) -> Iterator[None]:
    """Leave a shell waiting to remove the paths.

    A file with no name would need none, but FAT has no such files, and SQLite cannot write to one.
    """
    command = ["/bin/sh", "-c", _REMOVE_AFTER_DEATH, "dvbfield", *map(str, paths)]
    with ExitStack() as stack:
        with suppress(OSError):  # the next draft clears them instead
            shell = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
            stack.enter_context(shell)
            stack.callback(shell.kill)
        yield


def _remove(*paths: Path) -> None:
    for path in paths:
        with suppress(OSError):
            if path.is_dir(follow_symlinks=False):
                shutil.rmtree(path)
            else:
                path.unlink()
