"""The pages' password, which is only ever kept as a salted scrypt hash."""

import os
import re
from pathlib import Path

from werkzeug.security import generate_password_hash

from core.model.errors import InputError, errors_prefixed_with
from core.model.message import Message
from edge.config.setup import valid_utf8
from edge.importers.text import read_text

_MIN_LENGTH = 8
_METHOD = "scrypt:32768:8:1"
_HASH = re.compile(_METHOD + r"\$\w+\$[0-9a-f]{128}")


def write_password(path: Path, password: str) -> None:
    """Keep the password's hash in a file. It replaces an earlier password, and no other file."""
    if len(password) < _MIN_LENGTH:
        raise InputError(Message("settings.short_password", length=_MIN_LENGTH))
    if path.exists() and path.stat().st_size:
        password_hash(path)
    try:
        path.touch(0o600)
        path.write_text(f"{_hash_of(password)}\n")
    except OSError as error:
        raise InputError(Message("settings.cannot_write", path=path, cause=error.strerror)) from None


def password_hash(path: Path | None) -> str | None:
    """The hash in the file or, with no file, that of DVBFIELD_PASSWORD."""
    if path is None:
        password = os.environ.get("DVBFIELD_PASSWORD")
        return _hash_of(password) if password else None
    with errors_prefixed_with(path):
        stored = read_text(path, Message("settings.write_password")).content.strip()
        if not _HASH.fullmatch(stored):
            raise InputError(Message("settings.not_a_password_file"))
    return stored


def _hash_of(password: str) -> str:
    return generate_password_hash(valid_utf8(password), _METHOD)
