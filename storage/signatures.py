"""Signing rows as they are written, and checking one row's signature."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from functools import lru_cache
from typing import Self

from core.model.keys import PublicKey, short_name
from core.model.monitoring import Retention
from storage import rows
from storage.readings import Store
from storage.rows import Row
from storage.schema import NOT_SIGNED_YET
from storage.signed_content import as_bytes, content_of, readings_hash

CHAINED_TABLES = ("places", "events", "inspections")
"""Each signature here names the signed row before it, so that a deleted row is missed."""
SIGNED_TABLES = (*CHAINED_TABLES, "campaigns", "posts", "watches", "summaries", "level_summaries", "outbox")

_PLAIN = re.compile(r'[\w{}":,+/=-]+', re.ASCII)
_ROWS_LOOKED_BACK = 100  # so that the first signed row does not search all that an earlier release stored


class Unsigned(StrEnum):
    """What the column `signature` holds in place of one."""

    EARLIER_RELEASE = "none"
    NOT_FINISHED = NOT_SIGNED_YET
    NO_KEY = "no key"
    MERGED = "merged"
    RECEIVED = "received"  # a hub made the row from a message, whose own signature it checked on arrival


@dataclass(frozen=True, kw_only=True)
class Signature:
    """A row's signature. It covers the other fields here as well."""

    key: str
    """The short name of a row of the table `keys`."""
    follows: str | None = None
    readings: str | None = None
    value: str = ""

    @classmethod
    def unpack(cls, stored: object) -> Self | None:
        """The signature that a column holds, or None if it holds anything else."""
        try:
            fields = json.loads(str(stored))
            signature = cls(**{name: str(value) for name, value in fields.items()})
        except ValueError, TypeError, AttributeError, RecursionError:
            return None
        return signature if signature.packed == stored and _PLAIN.fullmatch(signature.packed) else None

    @property
    def packed(self) -> str:
        return as_bytes(asdict(self, dict_factory=rows.known)).decode()

    def message(self, table: str, content: Row) -> bytes:
        """The bytes that are signed."""
        stated = {"key": self.key, "follows": self.follows, "readings": self.readings}
        return as_bytes({"table": table, "row": content, **rows.known(stated.items())})


def sign(store: Store, table: str, row_id: int) -> None:
    """Sign a row that has just been finished. With no key, it is marked so."""
    (row,) = rows.select(store.db, table, id=row_id)
    _write_signature(store, table, row, content_of(store.db, table, row))


def sign_place(store: Store, place_id: int) -> None:
    """Sign a finished place with its readings. A place is signed once, and never again."""
    if rows.scalar(store.db, "SELECT signature FROM places WHERE id = ?", place_id) == Unsigned.NOT_FINISHED:
        sign(store, "places", place_id)


@contextmanager
def signing_changes(store: Store, table: str, **key: object) -> Iterator[None]:
    """Sign the row with this key, if the block adds or changes it.

    A row that had been altered keeps its old signature and goes on failing, or signing would hide that.
    """
    content_before, was_altered = None, False
    if row := next(rows.select(store.db, table, **key), None):
        content_before = content_of(store.db, table, row)
        was_altered = not is_unsigned(row) and not _signer_of_content(store, table, row, content_before)
    yield
    (row,) = rows.select(store.db, table, **key)
    content = content_of(store.db, table, row)
    if content != content_before and not was_altered:
        _write_signature(store, table, row, content)


def is_unsigned(row: Row) -> bool:
    return row["signature"] in tuple(Unsigned)


def signer_of(store: Store, table: str, row: Row) -> PublicKey | None:
    """The key that signed the row as it now stands. None if it is unsigned, or has been altered."""
    signature = Signature.unpack(row["signature"])
    if signature and table == "places" and not _has_its_readings(store, row, signature):
        return None
    return _signer_of_content(store, table, row, content_of(store.db, table, row))


def stored_fingerprints(store: Store) -> list[str]:
    """The keys that have signed anything here, in the order of their first use."""
    return [str(row["fingerprint"]) for row in rows.select(store.db, "keys")]


def stored_key(row: Row) -> PublicKey | None:
    """The key in a row of `keys`, or None if that has been altered."""
    return _public_key(row["fingerprint"], row["certificate"])


def _write_signature(store: Store, table: str, row: Row, content: Row) -> None:
    stored: str = Unsigned.NO_KEY
    if key := store.key:
        fingerprint = key.public.fingerprint
        rows.find_or_insert(store.db, "keys", {"fingerprint": fingerprint}, {"certificate": key.public.text})
        signature = Signature(
            key=short_name(fingerprint),
            follows=_signed_before(store, table, row["id"]) if table in CHAINED_TABLES else None,
            readings=readings_hash(store.db, row["id"]) if table == "places" else None,
        )
        stored = replace(signature, value=key.sign(signature.message(table, content))).packed
    rows.update(store.db, table, {"signature": stored}, id=row["id"])


def _signed_before(store: Store, table: str, row_id: int) -> str | None:
    """The UUID of the last signed row before this one."""
    sql = f"SELECT uuid FROM {table} WHERE id BETWEEN ? AND ? AND signature LIKE '{{%' ORDER BY id DESC"
    uuid = rows.scalar(store.db, f"{sql} LIMIT 1", row_id - _ROWS_LOOKED_BACK, row_id - 1)
    return None if uuid is None else str(uuid)


def _signer_of_content(store: Store, table: str, row: Row, content: Row) -> PublicKey | None:
    if signature := Signature.unpack(row["signature"]):
        message = signature.message(table, content)
        sql = "SELECT * FROM keys WHERE fingerprint BETWEEN ?1 AND ?1 || 'g'"  # those that begin so
        for key in map(stored_key, rows.query(store.db, sql, signature.key)):
            if key and key.verifies(message, signature.value):
                return key
    return None


def _has_its_readings(store: Store, place: Row, signature: Signature) -> bool:
    """Whether a place has the very readings that were signed. Only a post's round may have been thinned."""
    is_round = place["watch_id"] is not None
    if is_round and place["raw"] == Retention.THINNED:
        return not rows.scalar(store.db, "SELECT 1 FROM readings WHERE place_id = ?", place["id"])
    possible = (Retention.PLAIN, Retention.EVENT, Retention.KEPT) if is_round else (None,)
    return place["raw"] in possible and signature.readings == readings_hash(store.db, place["id"])


@lru_cache(maxsize=4096)
def _public_key(fingerprint: object, certificate: object) -> PublicKey | None:
    try:
        key = PublicKey.from_text(str(certificate))
    except ValueError:
        return None
    return key if key.fingerprint == fingerprint else None
