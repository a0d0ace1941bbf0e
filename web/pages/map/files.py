"""The user's own files for the map."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from core.model.lines import Borders


@dataclass(frozen=True)
class MapFiles:
    """Either may be absent. A fault in one shows only when it is read, and stops nothing."""

    borders: Callable[[], Borders] | None = None
    """Gives the border file's lines, or raises `InputError`."""
    tiles: Path | None = None
