"""The pages' password, which is only ever kept as a salted scrypt hash."""

import os
import re
from contextlib import suppress
from pathlib import Path

from werkzeug.security import check_password_hash, generate_password_hash

from core.model.errors import InputError, errors_prefixed_with
from core.model.message import Message
from edge.config.setup import valid_utf8
from edge.config.whole_file import replace_file
from edge.importers.text import read_text
from web.access.private_files import write_private

MIN_PASSWORD_LENGTH = 8
_METHOD = "scrypt:8192:8:5"
_EARLIER_METHOD = "scrypt:32768:8:1"  # about as much work, but in 32 MB, which a post can ill spare
_HASH = re.compile(rf"({_METHOD}|{_EARLIER_METHOD})\$\w+\$[0-9a-f]{{128}}")


def write_password(path: Path, password: str) -> None:
    """Keep the password's hash in a file. It replaces an earlier password, and no other file."""
    if len(password) < MIN_PASSWORD_LENGTH:
        raise InputError(Message("settings.short_password", length=MIN_PASSWORD_LENGTH))
    if path.exists() and path.stat().st_size:
        password_hash(path)
    replace_file(path, f"{_hash_of(password)}\n", new_mode=0o600)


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


def environment_password_hash(state_folder: Path) -> str | None:
    """The hash of DVBFIELD_PASSWORD. It is kept, since a fresh salt at each start would end the sessions."""
    password = os.environ.get("DVBFIELD_PASSWORD")
    if not password:
        return None
    path = state_folder / "environment-password.hash"
    with suppress(InputError):
        kept_hash = password_hash(path)
        if kept_hash and check_password_hash(kept_hash, valid_utf8(password)):
            return kept_hash
    fresh_hash = _hash_of(password)
    write_private(path, f"{fresh_hash}\n".encode())
    return fresh_hash


def _hash_of(password: str) -> str:
    return generate_password_hash(valid_utf8(password), _METHOD)
