"""Whose signatures count. Anyone can make a key, so a valid signature alone shows nothing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from core.model.errors import InputError, errors_prefixed_with
from core.model.keys import fingerprints_in
from core.model.message import Message
from edge.importers.text import read_text

_FINGERPRINT = re.compile(r"[0-9a-f]{64}")
_MOST_BYTES = 5 << 20


@dataclass
class Trust:
    """The fingerprints of the keys that may sign."""

    stated: frozenset[str] = frozenset()
    """Those that the user gave. If there are any, no other key may sign a report."""
    own: str | None = None
    vouched_for: set[str] = field(default_factory=set)
    """The keys of the data, as a trusted report names them. Head office reports on its crews' data."""

    def accepts_report(self, fingerprint: str, data_keys: Sequence[str]) -> bool:
        if self.stated:
            return fingerprint in self.stated
        return fingerprint == self.own or fingerprint in data_keys

    def knows(self, fingerprint: str) -> bool:
        """Whether a key is known from outside the database."""
        if self.stated:
            return fingerprint in self.stated or fingerprint in self.vouched_for
        return fingerprint == self.own


def read_keys(keys: Sequence[str]) -> frozenset[str]:
    """The fingerprints that `--key` gives. Each is typed, or is that of a key in a PEM file."""
    fingerprints = set()
    for key in keys:
        typed = re.sub(r"[\s:]", "", key.lower())
        fingerprints |= {typed} if _FINGERPRINT.fullmatch(typed) else set(_read_key_file(Path(key)))
    return frozenset(fingerprints)


def _read_key_file(path: Path) -> list[str]:
    with errors_prefixed_with(path):
        text = read_text(path, Message("key.give_one"), _MOST_BYTES).content
        lines = [line.strip() for line in text.splitlines() if line.strip()]  # mail may indent or space them
        try:
            return fingerprints_in("\n".join(lines).encode())
        except ValueError:
            raise InputError(Message("key.not_a_key")) from None
