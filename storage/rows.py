"""Records to rows and back. A column has the name of its field."""

import json
from dataclasses import fields
from typing import Any

from storage.flags import Flag
from storage.records import Coverage, Envelope, PlaceResult, Reading, Served, Setup, ZoneResult

Row = dict[str, Any]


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
    return Reading(**_fields(Reading, row, flags=flags, envelope=envelope))


def setup_from(row: Row) -> Setup:
    return Setup(**_fields(Setup, row))


def place_result_from(row: Row) -> PlaceResult:
    return PlaceResult(**_fields(PlaceResult, row, verdict=Coverage(row["verdict"])))


def zone_result_from(row: Row) -> ZoneResult:
    return ZoneResult(**_fields(ZoneResult, row, verdict=Served(row["verdict"])))


def _fields(record: type, row: Row, **converted: object) -> Row:
    return {
        field.name: bool(row[field.name]) if field.type is bool else row[field.name]
        for field in fields(record)
    } | converted
