"""What a row's signature covers, in the one form that is signed.

Signatures must keep verifying, so this form is fixed. It has every column that is not NULL, as it is stored.
A column that a later release adds must therefore be NULL in older rows. It has no row ids, so a copy in
another database gives the same.
"""

import hashlib
import json
from base64 import b64encode

from sqlite_utils import Database

from storage import rows
from storage.rows import Row

CAMPAIGN_TABLES = ("transmitters", "sites", "visits", "rulings")

_LEFT_OUT = frozenset({"id", "signature", "campaign_id", "own", "heard", "raw"})
"""A merge changes `own`, a hub sets `heard`, and thinning changes `raw`."""

_REFERENCES = {  # what stands for the row that each column refers to
    "setup_id": "SELECT * FROM setups WHERE id = ?",
    "post_id": "SELECT uuid FROM posts WHERE id = ?",
    "watch_id": "SELECT post_id, freq_hz, width_hz FROM watches WHERE id = ?",
    "place_id": "SELECT uuid, signature AS place_signature FROM places WHERE id = ?",
    # An exclusion moves a campaign's place out of its zone. Its visit names the zone, and is signed.
    "zone_id": "SELECT name FROM zones WHERE id = ? AND campaign_id IS NULL",
}
_VISIT_OF_A_PLACE = """
    SELECT campaigns.uuid AS campaign, serial FROM visits LEFT JOIN campaigns ON campaigns.id = campaign_id
    WHERE place_id = ?"""


def content_of(db: Database, table: str, row: Row) -> Row:
    """A row with whatever it refers to. A campaign also has its plan, finished visits and exclusions.

    A place names its campaign, so that it can be neither hidden in one nor taken out of one.
    """
    content = _columns(db, row)
    if table == "places" and (visit := next(rows.query(db, _VISIT_OF_A_PLACE, row["id"]), None)):
        content["visit"] = visit
    if table == "campaigns":
        for part in CAMPAIGN_TABLES:
            finished = {"finished": True} if part == "visits" else {}
            part_rows = rows.select(db, part, campaign_id=row["id"], **finished)
            content[part] = [_columns(db, part_row) for part_row in part_rows]
    return content


def readings_hash(db: Database, place_id: int) -> str:
    """The SHA-256 of a place's readings. It stays in the signature when the readings are thinned."""
    digest = hashlib.sha256()
    for reading in rows.select(db, "readings", place_id=place_id):
        del reading["id"], reading["place_id"]
        digest.update(as_bytes(rows.known(reading.items())))
    return b64encode(digest.digest()).decode()


def as_bytes(content: Row) -> bytes:
    return _ENCODER.encode(content).encode()


def _columns(db: Database, row: Row) -> Row:
    content = {column: value for column, value in row.items() if column not in _LEFT_OUT}
    for column in content.keys() & _REFERENCES.keys():
        referred = next(rows.query(db, _REFERENCES[column], content[column]), None)
        content[column] = _columns(db, referred) if referred else None
    return rows.known(content.items())


def _blob(value: bytes) -> Row:
    return {"sha256": hashlib.sha256(value).hexdigest()}


_ENCODER = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=_blob)
