"""Setups to rows and back. Places share them, so each is stored once."""

import hashlib
import json

from sqlite_utils import Database

from core.model.setup import Setup
from storage import rows


def setup_row(setup: Setup) -> rows.Row:
    """A setup's columns, as they are stored."""
    return rows.packed(rows.columns_of(setup))


def read_setup(db: Database, setup_id: int) -> Setup:
    (row,) = rows.select(db, "setups", id=setup_id)
    return rows.record(Setup, row)


def setup_id(db: Database, setup: Setup) -> int:
    """The id of a setup, which is stored if it is new. It is known by the hash of its stored columns."""
    row = setup_row(setup)
    digest = hashlib.sha256(json.dumps(row, sort_keys=True).encode()).hexdigest()
    return rows.find_or_insert(db, "setups", {"digest": digest}, row)
