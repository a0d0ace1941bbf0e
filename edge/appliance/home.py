"""Where an appliance keeps its files."""

import os
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message
from edge.config.device_key import default_key_path
from edge.config.settings import Settings


@dataclass(frozen=True)
class Home:
    """The data folder, and the settings' file, which may be somewhere else."""

    data: Path
    config: Path

    @classmethod
    def at(cls, data: str | None, config: str | None = None) -> Home:
        """Make the folder if it is not there. By default it is the one that holds the device's key."""
        folder = Path(os.path.normpath(Path(data or default_key_path().parent).absolute()))
        try:
            folder.mkdir(mode=0o750, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(Message("device.no_folder", path=folder, cause=error.strerror)) from None
        return cls(folder, Path(config).absolute() if config else folder / "station.toml")

    @property
    def last_good_config(self) -> Path:
        """Beside the file itself, so that the paths in it mean the same."""
        return self.config.with_name(f".{self.config.name}.good")

    @property
    def setup_code(self) -> Path:
        return self.data / "setup-code"

    @property
    def incoming(self) -> Path:
        """Uploads that no setting names yet."""
        return self.data / "incoming"

    @property
    def uploaded(self) -> Path:
        return self.data / "files"

    @property
    def outgoing(self) -> Path:
        """The backup that waits to be downloaded."""
        return self.data / "outgoing"

    def db(self, settings: Settings) -> Path:
        return Path(settings.storage.db or self.data / "readings.db")

    def password_file(self, settings: Settings) -> Path:
        return Path(settings.page.password_file or self.config.with_name("password.hash"))


def free_name(path: Path) -> Path:
    """The path or, if that is taken, the same with a number: calibration-2.json."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(other for other in numbered if not other.exists()) if path.exists() else path


def modified_at(path: Path) -> tuple[int, int, int] | None:
    """A value that changes whenever the file does, or None if there is no file."""
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_mtime_ns, status.st_size
    return None
