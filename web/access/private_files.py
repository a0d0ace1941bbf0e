"""Files that only their owner may read. A failure is not raised: the pages must open on a full disk too."""

import os
import tempfile
from pathlib import Path


def write_private(path: Path, content: bytes) -> bool:
    """Write the file whole or not at all, and say which."""
    try:
        if not path.parent.exists():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            _give_to_the_folders_owner(path.parent)
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".", delete_on_close=False) as draft:
            draft.write(content)
            draft.flush()
            os.fsync(draft.fileno())
            _give_to_the_folders_owner(Path(draft.name))
            Path(draft.name).replace(path)
    except OSError:
        return False
    return True


def remove_for_good(path: Path) -> bool:
    """Remove the file so that a power cut cannot bring it back, and say whether it is gone."""
    try:
        path.unlink()
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError:
        return not os.path.lexists(path)
    return True


def _give_to_the_folders_owner(path: Path) -> None:
    """So that the service can use what a command made under sudo."""
    if os.geteuid() == 0:
        folder = path.parent.stat()
        os.chown(path, folder.st_uid, folder.st_gid, follow_symlinks=False)
