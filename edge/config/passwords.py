"""The pages' password, which is only ever kept as a salted scrypt hash."""

import os
import re
from pathlib import Path

from werkzeug.security import generate_password_hash

from core.model.errors import InputError, errors_prefixed_with
from edge.config.setup import valid_utf8
from edge.importers.text import read_text

_MIN_LENGTH = 8
_HASH = re.compile(r"scrypt:32768:8:1\$\w+\$[0-9a-f]{128}")


def write_password(path: Path, password: str) -> None:
    """It replaces an earlier password, and no other file."""
    if len(password) < _MIN_LENGTH:
        raise InputError(f"the password is under {_MIN_LENGTH} characters; choose a longer one")
    if path.exists() and path.stat().st_size:
        password_hash(path)
    try:
        path.touch(0o600)
        path.write_text(f"{_hashed(password)}\n")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; name a file that can be written") from None


def password_hash(path: Path | None) -> str | None:
    """From the file or, with none, from DVBFIELD_PASSWORD."""
    if path is None:
        return _hashed(password) if (password := os.environ.get("DVBFIELD_PASSWORD")) else None
    with errors_prefixed_with(path):
        stored = read_text(path, "write it with `dvbfield password`").content.strip()
        if not _HASH.fullmatch(stored):
            raise InputError("it is not a file that `dvbfield password` wrote; name another")
    return stored


def _hashed(password: str) -> str:
    return generate_password_hash(valid_utf8(password), "scrypt:32768:8:1")
