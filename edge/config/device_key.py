"""The device's own key, in its file. Measuring goes on without it."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from core.model.keys import SigningKey, short_name
from core.model.message import Message
from disk.whole_files import PRIVATE, write_whole
from storage.readings import Store
from storage.signatures import stored_fingerprints

_FILE_NAME = "device.key"
_SERVICE_FOLDER = Path("/var/lib/dvbfield")
_MOST_BYTES = 1 << 16


@dataclass(frozen=True)
class DeviceKey:
    """The key in a file, or else the `fault` that says why there is none."""

    path: Path
    signing: SigningKey | None = None
    fault: Message | None = None

    def notes(self, store: Store) -> list[Message]:
        """What to tell whoever is about to add to this database: that the key is unusable, or is another."""
        if not self.signing:
            return [Message("key.measuring_unsigned", fault=self.fault)]
        known = stored_fingerprints(store)
        own = self.signing.public.fingerprint
        if not known or own in known:
            return []
        return [Message("key.changed", path=self.path, key=short_name(own), earlier=short_name(known[-1]))]


def default_key_path() -> Path:
    """An installed device has one key, for the service and for commands. Elsewhere each user has one.

    It is never beside the database, which is handed to others.
    """
    if data_folder := os.environ.get("XDG_DATA_HOME"):
        return Path(data_folder, "dvbfield", _FILE_NAME)
    if _SERVICE_FOLDER.is_dir():
        return _SERVICE_FOLDER / _FILE_NAME
    return Path(os.path.expanduser("~"), ".local/share/dvbfield", _FILE_NAME)  # noqa: PTH111 (it never raises)


def load_device_key(stated_path: str | None = None, *, create: bool = True) -> DeviceKey:
    """Read the key, and make one first if there is no file. A file that cannot be read is left as it is."""
    path = Path(stated_path) if stated_path else default_key_path()
    try:
        if create and not path.exists():
            _create(path)
        # Without O_NONBLOCK, a pipe in the file's place would hold up the start for ever.
        with os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as file:
            return DeviceKey(path, SigningKey.from_pem(file.read(_MOST_BYTES)))
    except OSError as error:
        return DeviceKey(path, fault=Message("key.cannot_open", path=path, cause=error.strerror))
    except ValueError:
        return DeviceKey(path, fault=Message("key.damaged", path=path))


def _create(path: Path) -> None:
    """The file appears whole, for its owner alone. Of two commands that start at once, the first wins."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with suppress(FileExistsError):
        write_whole(path, SigningKey.generate().pem, mode=PRIVATE, keep_mode=False, overwrite=False)
