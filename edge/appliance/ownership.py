"""Who the device belongs to: its password, and the code that lets a first visitor choose one."""

import logging
import re
import secrets
from contextlib import suppress
from pathlib import Path

from core.model.errors import InputError
from core.model.message import Message
from edge.appliance.home import Home, free_name
from edge.appliance.station_file import StationFile
from edge.config.passwords import environment_password_hash, password_hash, write_password
from edge.config.whole_file import replace_file

_CODE_DIGITS = 12
_SHORTEST_CODE = 8


def plain_code(typed: str) -> str:
    """A code without what may be typed either way.

    >>> plain_code(" 1234-5678 AB ")
    '12345678ab'
    """
    return re.sub(r"[\s\-–—]", "", typed).lower()


def read_code(home: Home) -> str | None:
    with suppress(OSError):
        code = home.setup_code.read_text("utf-8-sig", errors="replace").strip()
        if len(code) >= _SHORTEST_CODE and plain_code(code):
            return code
    return None


def new_code(home: Home) -> str:
    digits = f"{secrets.randbelow(10**_CODE_DIGITS):0{_CODE_DIGITS}}"
    code = "-".join(re.findall(r"\d{4}", digits))
    replace_file(home.setup_code, f"{code}\n", new_mode=0o600)
    return code


def _hash_in(path: Path) -> str | None:
    """The hash in the file. A damaged file holds none."""
    if not path.exists():
        return None
    try:
        return password_hash(path)
    except InputError as error:
        logging.getLogger(__name__).warning("%s", error)
        return None


class Ownership:
    """`stated_file` is a flag's password file, which comes before that of the settings."""

    def __init__(self, home: Home, station: StationFile, stated_file: str | None = None) -> None:
        self._home, self._station, self._stated_file = home, station, stated_file

    @property
    def password_file(self) -> Path:
        return Path(self._stated_file or self._home.password_file(self._station.settings))

    def stored_hash(self) -> str | None:
        """The hash of the password in its file, or else that of DVBFIELD_PASSWORD."""
        return _hash_in(self.password_file) or environment_password_hash(self._home.data)

    @property
    def code(self) -> str | None:
        """The code that may choose a password now, if there is one."""
        return read_code(self._home)

    def needs_claim(self, *, is_loopback: bool) -> bool:
        """Whether a device with no password must get one first. On loopback, one that is set up need not."""
        settings = self._station.settings
        is_expected = bool(self._stated_file or settings.page.password_file or self.password_file.exists())
        return is_expected or not is_loopback or settings.device.role is None

    def set_password(self, password: str) -> str:
        """Keep the password, and give its hash. The code is then spent."""
        path = self.password_file
        try:
            if path.exists() and _hash_in(path) is None:
                path.rename(free_name(path.with_stem(f"{path.stem}-unreadable")))
            write_password(path, password)
            self._home.setup_code.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(Message("settings.cannot_write", path=path, cause=error.strerror)) from None
        if not self._stated_file:
            # The other commands then ask for it too. The appliance finds the file even if this fails.
            with suppress(InputError), self._station.changing() as draft:
                draft.put("page", password_file=str(path))
        stored_hash = password_hash(path)
        assert stored_hash
        return stored_hash
