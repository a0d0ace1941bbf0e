"""Setups to rows and back. Places share them, so each is stored once."""

import hashlib
import json
from dataclasses import asdict

from sqlite_utils import Database

from core.model.errors import InputError
from core.model.instruments import Antenna, Cable, Instruments, NavigationReceiver, Receiver
from core.model.message import Message
from core.model.setup import Setup
from storage import rows


def setup_row(setup: Setup) -> rows.Row:
    """A setup's columns, as they are stored."""
    return rows.packed(rows.columns_of(setup)) | {"instruments": pack_instruments(setup.instruments)}


def read_setup(db: Database, setup_id: int) -> Setup:
    (row,) = rows.select(db, "setups", id=setup_id)
    from_table = None if row["from_table"] is None else bool(row["from_table"])
    return rows.record(Setup, row, instruments=unpack_instruments(row["instruments"]), from_table=from_table)


def setup_id(db: Database, setup: Setup) -> int:
    """The id of a setup, which is stored if it is new. It is known by the hash of its stored columns."""
    row = setup_row(setup)
    digest = hashlib.sha256(json.dumps(row, sort_keys=True).encode()).hexdigest()
    return rows.find_or_insert(db, "setups", {"digest": digest}, row)


def pack_instruments(instruments: Instruments | None) -> str | None:
    """Instruments as JSON. A report's hash covers this text, so what is not stated is left out."""
    if instruments is None:
        return None
    stated = asdict(instruments, dict_factory=rows.known)
    return json.dumps(stated, sort_keys=True, separators=(",", ":"), ensure_ascii=False)


def unpack_instruments(text: str | None) -> Instruments | None:
    if text is None:
        return None
    try:
        stated = json.loads(text)
        return Instruments(
            receiver=Receiver(**stated["receiver"]),
            antenna=Antenna(**stated["antenna"]),
            cable=Cable(**stated["cable"]),
            gnss=NavigationReceiver(**stated["gnss"]),
        )
    except ValueError, TypeError, KeyError:
        raise InputError(Message("report.unreadable_instruments")) from None
