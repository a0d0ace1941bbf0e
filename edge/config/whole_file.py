"""Replacing the settings, or another small file that its owner may have edited or linked."""

from collections.abc import Callable
from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message
from disk.whole_files import write_whole


def replace_file(
    path: Path, text: str, *, new_mode: int = 0o644, check: Callable[[Path], object] | None = None
) -> None:
    """The file keeps its owner and its mode, and a link stays a link."""
    try:
        write_whole(path.resolve(), text.encode(), mode=new_mode, check=check)
    except OSError as error:
        raise InputError(Message("settings.cannot_write", path=path, cause=error.strerror)) from None
