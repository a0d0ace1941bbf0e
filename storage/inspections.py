"""The queries and writes of inspections."""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from core.model.inspection import (
    Inspection,
    InspectionPlot,
    InspectionVerdict,
    ParameterCheck,
    Stretch,
    StretchState,
)
from storage import rows
from storage.messages import pack_message, unpack_message
from storage.readings import Store

_COLUMNS = ("uuid", "time", "kind", "freq_hz", "verdict", "worst_margin_db")
"""The other fields are kept together, as JSON, in the column `findings`."""


def add_inspection(store: Store, inspection: Inspection) -> None:
    rest = asdict(inspection)
    row = {column: rest.pop(column) for column in _COLUMNS}
    findings = json.dumps(_convert_texts(rest, pack_message), allow_nan=False)
    rows.insert(store.db, "inspections", row | {"findings": findings})


def inspections(store: Store, limit: int, uuid: str | None = None) -> list[Inspection]:
    """The stored inspections, newest first, or only the one with this UUID."""
    sql = "SELECT * FROM inspections WHERE uuid = coalesce(?, uuid) ORDER BY id DESC LIMIT ?"
    return [_inspection_from(row) for row in rows.query(store.db, sql, uuid, limit)]


def holds_inspections(store: Store) -> bool:
    return bool(rows.scalar(store.db, "SELECT 1 FROM inspections LIMIT 1"))


def _inspection_from(row: rows.Row) -> Inspection:
    stored = _convert_texts(json.loads(row["findings"]), unpack_message)
    return rows.record(
        Inspection,
        row | stored,
        verdict=InspectionVerdict(row["verdict"]),
        stretches=tuple(map(_stretch_from, stored["stretches"])),
        checks=tuple(ParameterCheck(**check) for check in stored["checks"]),
        plot=InspectionPlot(**stored["plot"]) if stored["plot"] else None,
        remedies=tuple(stored["remedies"]),
        notes=tuple(stored["notes"]),
    )


def _stretch_from(stored: rows.Row) -> Stretch:
    return rows.record(Stretch, stored, state=StretchState(stored["state"]))


def _convert_texts(value: Any, convert: Callable[[str], str]) -> Any:
    """The same lists and dictionaries with every text converted. A key may be a message too."""
    if isinstance(value, str):
        return convert(value)
    if isinstance(value, dict):
        return {convert(key): _convert_texts(item, convert) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_convert_texts(item, convert) for item in value]
    return value
