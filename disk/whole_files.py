"""Writing a file so that a power cut leaves either the old one or the new. A failure is an `OSError`."""

import errno
import os
import stat
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from disk.drafts import draft_in

PRIVATE = 0o600
_ORDINARY = 0o666  # less the umask
_FOLDER_CANNOT_BE_SYNCED = (errno.EINVAL, errno.ENOTSUP, errno.EACCES)


def write_whole(
    path: Path,
    content: bytes | Iterable[bytes],
    *,
    mode: int = _ORDINARY,
    keep_mode: bool = True,
    overwrite: bool = True,
    check: Callable[[Path], object] | None = None,
) -> None:
    """Write a draft, put it on the disk, and only then give it the file's name.

    `mode` is for a new file, and without `keep_mode` for any. Content that comes in parts may be large.
    `check` is given the draft, and may raise to refuse it.
    """
    with draft_in(path.parent, is_large=not isinstance(content, bytes)) as draft:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            _take_over_access(file.fileno(), path, keep_mode)
            file.writelines([content] if isinstance(content, bytes) else content)
            file.flush()
            os.fsync(file.fileno())
        if check:
            check(draft)
        put_in_place(draft, path, overwrite=overwrite)


def put_in_place(draft: Path, path: Path, *, overwrite: bool) -> None:
    """Rename a draft that is on the disk already. Without `overwrite`, a taken name is `FileExistsError`."""
    if overwrite:
        draft.replace(path)
    else:
        _rename_unless_taken(draft, path)
    with suppress(OSError):
        path.with_name(f".{path.name}.part").unlink()  # the draft of a release before 0.7.0, if it was killed
    sync_to_disk(path.parent)


def remove_for_good(path: Path) -> bool:
    """Remove the file so that a power cut cannot bring it back, and say whether it is gone."""
    try:
        path.unlink()
        sync_to_disk(path.parent)
    except OSError:
        return not os.path.lexists(path)
    return True


def sync_to_disk(path: Path) -> None:
    """Make a file's content, or the names in a folder, outlast a power cut."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        # Some network disks sync no folders, and a folder for handing files in cannot be read.
        if not (error.errno in _FOLDER_CANNOT_BE_SYNCED and path.is_dir()):
            raise


def give_to_owner_of(model: Path, made: Path | int) -> None:
    """A command run under sudo must leave files that the service can still use."""
    if os.geteuid() == 0:
        owner = model.stat()
        with suppress(OSError):  # FAT has no owners
            os.chown(made, owner.st_uid, owner.st_gid, follow_symlinks=isinstance(made, int))


def _take_over_access(descriptor: int, path: Path, keep_mode: bool) -> None:
    is_replacing = path.is_file(follow_symlinks=False)
    give_to_owner_of(path if is_replacing else path.parent, descriptor)
    if is_replacing and keep_mode:
        with suppress(OSError):  # FAT has no modes
            os.fchmod(descriptor, stat.S_IMODE(path.stat().st_mode))


def _rename_unless_taken(draft: Path, path: Path) -> None:
    try:
        path.hardlink_to(draft)  # of two writers at once, only one can succeed
    except FileExistsError:
        raise
    except OSError:  # FAT has no links
        if os.path.lexists(path):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(path)) from None
        draft.rename(path)
    else:
        draft.unlink()
