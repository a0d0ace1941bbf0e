"""Records to rows and back, and the plain statements that write rows. A column has the name of its field.

The SQL is written out, because sqlite-utils inspects the schema anew for each write, and makes a savepoint
for each query.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from sqlite_utils import Database

from core.model.flags import Flag
from core.model.reading import Envelope, Reading
from core.model.results import Coverage, PlaceResult
from core.model.signal import Signals, signal_from_json
from storage.messages import pack_message, unpack_message

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Row = dict[str, Any]

MESSAGE_COLUMNS = frozenset(
    {"reason", "fault", "detail", "notes", "source", "agreement"}
    | {"antenna_origin", "cable_origin", "receiver", "equipment", "operator"}
)
"""The columns, of any table, that may hold a message. A name never does, because rows are found by it."""

_SIGNALS_ENCODER = json.JSONEncoder(separators=(",", ":"), default=lambda part: known(vars(part).items()))


def columns_of(record: DataclassInstance, *, without: Sequence[str] = ()) -> Row:
    """A record's fields by name. Records inside it stay whole."""
    return {field.name: getattr(record, field.name) for field in fields(record) if field.name not in without}


def packed(row: Row) -> Row:
    """The row as it is stored, with each message as its code and values."""
    return row | {column: pack_message(row[column]) for column in MESSAGE_COLUMNS.intersection(row)}


def record[Record: DataclassInstance](kind: type[Record], row: Row, /, **converted: object) -> Record:
    """Make a record from the columns that are named like its fields, and from the `converted` values."""
    names, booleans, messages = _field_names(kind)
    values = {name: row[name] for name in names if name not in converted}
    for name in booleans:
        values[name] = bool(values[name])
    for name in messages:
        if isinstance(values.get(name), str):
            values[name] = unpack_message(values[name])
    return kind(**values, **converted)


@cache
def _field_names(kind: type[DataclassInstance]) -> tuple[list[str], list[str], list[str]]:
    """The names of all the fields, of the booleans, and of those that may hold a message."""
    names = [field.name for field in fields(kind)]
    booleans = [field.name for field in fields(kind) if field.type is bool]
    return names, booleans, [name for name in names if name in MESSAGE_COLUMNS]


def reading_row(reading: Reading) -> Row:
    row = columns_of(reading) | {"flags": json.dumps(reading.flags)}
    return row | envelope_columns("envelope", reading.envelope)


def reading_from(row: Row) -> Reading:
    return record(Reading, row, flags=_flags(row["flags"]), envelope=envelope_from("envelope", row))


@lru_cache(maxsize=64)
def _flags(stored: str) -> tuple[Flag, ...]:
    return tuple(map(Flag, json.loads(stored)))


def envelope_columns(name: str, envelope: Envelope | None) -> Row:
    if envelope is None:
        return {name: None, f"{name}_step_hz": None}
    return {name: envelope.packed, f"{name}_step_hz": envelope.step_hz}


def envelope_from(name: str, row: Row) -> Envelope | None:
    return Envelope(row[f"{name}_step_hz"], row[name]) if row[name] else None


def place_result_row(result: PlaceResult) -> Row:
    return vars(result) | {"signals": pack_signals(result.signals)}


def place_result_from(row: Row) -> PlaceResult:
    return record(PlaceResult, row, verdict=Coverage(row["verdict"]), signals=unpack_signals(row["signals"]))


def pack_signals(signals: Signals | None) -> str | None:
    """Signals as JSON. What is not known is left out, since a post stores them every minute."""
    if signals is None:
        return None
    return _SIGNALS_ENCODER.encode(signals)


def unpack_signals(text: str | None) -> Signals | None:
    return None if text is None else tuple(map(signal_from_json, json.loads(text)))


def known(pairs: Iterable[tuple[str, Any]]) -> Row:
    """The names and values, without those that are None."""
    return {name: value for name, value in pairs if value is not None}


def query(db: Database, sql: str, *values: object) -> Iterator[Row]:
    """The rows of a query, read as they are needed."""
    cursor = db.conn.execute(sql, values)
    columns = [column[0] for column in cursor.description]
    return (dict(zip(columns, row, strict=True)) for row in cursor)


def select(db: Database, table: str, **key: object) -> Iterator[Row]:
    return query(db, f"SELECT * FROM {table} WHERE {_matching(key)} ORDER BY id", *key.values())


def scalar(db: Database, sql: str, *values: object) -> Any:
    """The first column of a query's first row, or None if it has no rows."""
    row = db.conn.execute(sql, values).fetchone()
    return row[0] if row else None


def insert(db: Database, table: str, row: Row) -> int:
    """Add a row, and return its id."""
    return int(db.execute(insert_sql(table, list(row)), list(packed(row).values())).lastrowid or 0)


def update(db: Database, table: str, row: Row, **key: object) -> None:
    changes = ", ".join(f"{column} = ?" for column in row)
    db.execute(f"UPDATE {table} SET {changes} WHERE {_matching(key)}", [*packed(row).values(), *key.values()])


def upsert(db: Database, table: str, key: Row, row: Row, condition: str = "true") -> int:
    """Add a row, or else update the one with this key if the condition holds. Returns how many changed."""
    sql = _upsert_sql(table, tuple(key), tuple(row), condition)
    return int(db.execute(sql, list(packed(key | row).values())).rowcount)


@lru_cache(maxsize=128)
def _upsert_sql(table: str, key: tuple[str, ...], others: tuple[str, ...], condition: str) -> str:
    changes = ", ".join(f"{column} = excluded.{column}" for column in others)
    on_conflict = f"ON CONFLICT ({', '.join(key)}) DO UPDATE SET {changes} WHERE {condition}"
    return f"{insert_sql(table, list(dict.fromkeys(key + others)))} {on_conflict}"


def find_or_insert(db: Database, table: str, key: Row, rest: Row) -> int:
    """The id of the row with this key. If there is none, it is added with the rest of its columns."""
    row_id: int | None = scalar(db, f"SELECT id FROM {table} WHERE {_matching(key)}", *key.values())
    return insert(db, table, key | rest) if row_id is None else row_id


def insert_sql(table: str, columns: Sequence[str]) -> str:
    return f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"


def _matching(key: Row) -> str:
    return " AND ".join(f"{column} IS ?" for column in key) or "true"
