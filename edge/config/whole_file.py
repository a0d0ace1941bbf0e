"""Replacing a small file so that a power cut leaves either the old one or the new."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message


def replace_file(
    path: Path, text: str, *, new_mode: int = 0o644, check: Callable[[Path], object] | None = None
) -> None:
    """The file keeps its owner and its mode. `check` is given the draft, and may raise to refuse it."""
    target = path.resolve()  # a link stays a link
    draft = target.with_name(f".{target.name}.part")
    try:
        draft.unlink(missing_ok=True)
        draft.touch(new_mode)
        _take_over_access(draft, target)
        with draft.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if check:
            check(draft)
        draft.replace(target)
        sync_to_disk(target.parent)
    except OSError as error:
        raise InputError(Message("settings.cannot_write", path=path, cause=error.strerror)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def sync_to_disk(path: Path) -> None:
    """Make a file's content, or the names in a folder, outlast a power cut."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _take_over_access(draft: Path, target: Path) -> None:
    """A command run under sudo must leave a file that the service can still use."""
    if target.exists():
        shutil.copymode(target, draft)
    if os.geteuid() == 0:
        owner = (target if target.exists() else target.parent).stat()
        os.chown(draft, owner.st_uid, owner.st_gid)
