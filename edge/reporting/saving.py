"""Writing the files that users ask for."""

from collections.abc import Iterable
from pathlib import Path

from core.model.errors import InputError

_SQLITE = b"SQLite format 3"


def save(path: Path, chunks: Iterable[str]) -> None:
    """Whole or not at all, and never over a database."""
    draft = path.with_name(f".{path.name}.part")
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a plain file; name one")
        if path.exists():
            with path.open("rb") as earlier:
                if earlier.read(len(_SQLITE)) == _SQLITE:
                    raise InputError(f"{path} is a database; name another file")
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("w", encoding="utf-8", newline="") as file:
            file.writelines(chunks)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; name a file that can be written") from None
