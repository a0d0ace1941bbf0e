"""Files that only their owner may read. A failure is not raised: the pages must open on a full disk too."""

from pathlib import Path

from disk.whole_files import PRIVATE, give_to_owner_of, write_whole


def write_private(path: Path, content: bytes) -> bool:
    """Write the file whole or not at all, and say which."""
    folder = path.parent
    try:
        if not folder.exists():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            give_to_owner_of(folder.parent, folder)
        write_whole(path, content, mode=PRIVATE, keep_mode=False)
    except OSError:
        return False
    return True
