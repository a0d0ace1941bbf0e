"""Records to rows and back. A column has the name of its field."""

import json
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeVar

from sqlite_utils import Database

from storage.flags import Flag
from storage.records import Coverage, Envelope, PlaceResult, Reading, Served, ZoneResult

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


def place_result_from(row: Row) -> PlaceResult:
    return record(PlaceResult, row, verdict=Coverage(row["verdict"]))


def zone_result_from(row: Row) -> ZoneResult:
    return record(ZoneResult, row, verdict=Served(row["verdict"]))


def record(kind: type[Record], row: Row, **converted: object) -> Record:
    stored = (field for field in fields(kind) if field.name not in converted)
    return kind(**{f.name: bool(row[f.name]) if f.type is bool else row[f.name] for f in stored}, **converted)


def insert(db: Database, table: str, row: Row) -> int:
    # Plain SQL, because sqlite-utils inspects the schema anew for each write.
    sql = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
    return int(db.execute(sql, list(row.values())).lastrowid or 0)


def update(db: Database, table: str, row: Row, **key: object) -> None:
    changes = ", ".join(f"{column} = ?" for column in row)
    db.execute(f"UPDATE {table} SET {changes} WHERE {matching(key)}", [*row.values(), *key.values()])


def matching(key: Row) -> str:
    return " AND ".join(f"{column} IS ?" for column in key)
