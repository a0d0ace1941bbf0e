"""Records to rows and back. A column has the name of its field."""

import json
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any, TypeVar

from sqlite_utils import Database

from core.model.flags import Flag
from core.model.reading import Envelope, Reading
from core.model.results import Coverage, PlaceResult, Served, ZoneResult
from core.model.signal import Signals, signal_from

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Row = dict[str, Any]
Record = TypeVar("Record", bound="DataclassInstance")


def reading_row(reading: Reading) -> Row:
    envelope = reading.envelope
    return {field.name: getattr(reading, field.name) for field in fields(reading)} | {
        "flags": json.dumps(reading.flags),
        "envelope": envelope and envelope.packed,
        "envelope_step_hz": envelope and envelope.step_hz,
    }


def reading_from(row: Row) -> Reading:
    flags = tuple(map(Flag, json.loads(row["flags"])))
    envelope = row["envelope"] and Envelope(row["envelope_step_hz"], row["envelope"])
    return record(Reading, row, flags=flags, envelope=envelope)


def place_result_row(result: PlaceResult) -> Row:
    return vars(result) | {"signals": pack_signals(result.signals)}


def place_result_from(row: Row) -> PlaceResult:
    return record(PlaceResult, row, verdict=Coverage(row["verdict"]), signals=unpack_signals(row["signals"]))


def zone_result_from(row: Row) -> ZoneResult:
    return record(ZoneResult, row, verdict=Served(row["verdict"]))


def record(kind: type[Record], row: Row, /, **converted: object) -> Record:
    stored = (field for field in fields(kind) if field.name not in converted)
    return kind(**{f.name: bool(row[f.name]) if f.type is bool else row[f.name] for f in stored}, **converted)


def insert(db: Database, table: str, row: Row) -> int:
    # Plain SQL, because sqlite-utils inspects the schema anew for each write.
    return int(db.execute(_insertion(table, row), list(row.values())).lastrowid or 0)


def insert_many(db: Database, table: str, some: list[Row]) -> None:
    if some:
        db.conn.executemany(_insertion(table, some[0]), [list(row.values()) for row in some])


def update(db: Database, table: str, row: Row, **key: object) -> None:
    changes = ", ".join(f"{column} = ?" for column in row)
    db.execute(f"UPDATE {table} SET {changes} WHERE {matching(key)}", [*row.values(), *key.values()])


def upsert(db: Database, table: str, key: Row, row: Row, condition: str = "true") -> int:
    """Insert, or else update if the condition holds. Gives how many rows that changed."""
    whole, changes = key | row, ", ".join(f"{column} = excluded.{column}" for column in row)
    sql = (
        f"{_insertion(table, whole)} ON CONFLICT ({', '.join(key)}) DO UPDATE SET {changes} WHERE {condition}"
    )
    return int(db.execute(sql, list(whole.values())).rowcount)


def id_of(db: Database, table: str, key: Row, rest: Row) -> int:
    """That of the row with this key, which is added with the rest if there is none."""
    found = db.execute(f"SELECT id FROM {table} WHERE {matching(key)}", [*key.values()]).fetchone()
    return int(found[0]) if found else insert(db, table, key | rest)


def _insertion(table: str, row: Row) -> str:
    return f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"


def matching(key: Row) -> str:
    return " AND ".join(f"{column} IS ?" for column in key)


def pack_signals(signals: Signals | None) -> str | None:
    """JSON, without what is not known, since a post stores it every minute."""
    known = [
        asdict(one, dict_factory=lambda pairs: {k: v for k, v in pairs if v is not None})
        for one in signals or ()
    ]
    return None if signals is None else json.dumps(known, separators=(",", ":"))


def unpack_signals(text: str | None) -> Signals | None:
    return None if text is None else tuple(map(signal_from, json.loads(text)))
