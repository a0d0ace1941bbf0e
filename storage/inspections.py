"""The queries and writes of inspections."""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from core.model import inspection
from storage import rows
from storage.messages import pack_message, unpack_message
from storage.readings import Store
from storage.signatures import sign

_COLUMNS = ("uuid", "time", "kind", "freq_hz", "verdict", "worst_margin_db")
"""The other fields are kept together, as JSON, in the column `findings`."""

_LATER_FIELDS = dict.fromkeys(["analogue_correction_db"])
"""An earlier release's row lacks these."""


def add_inspection(store: Store, finished: inspection.Inspection) -> None:
    """Store an inspection, and sign it."""
    sign(store, "inspections", rows.insert(store.db, "inspections", inspection_row(finished)))


def inspection_row(finished: inspection.Inspection) -> rows.Row:
    rest = asdict(finished)
    row = {column: rest.pop(column) for column in _COLUMNS}
    row["findings"] = json.dumps(_convert_texts(rest, pack_message), allow_nan=False)
    return row


def inspections(store: Store, limit: int, uuid: str | None = None) -> list[inspection.Inspection]:
    """The stored inspections, newest first, or only the one with this UUID."""
    sql = "SELECT * FROM inspections WHERE uuid = coalesce(?, uuid) ORDER BY id DESC LIMIT ?"
    return [_inspection_from(row) for row in rows.query(store.db, sql, uuid, limit)]


def holds_inspections(store: Store) -> bool:
    return bool(rows.scalar(store.db, "SELECT 1 FROM inspections LIMIT 1"))


def _inspection_from(row: rows.Row) -> inspection.Inspection:
    stored = _convert_texts(json.loads(row["findings"]), unpack_message)
    for stretch in stored["stretches"]:
        stretch["state"] = inspection.StretchState(stretch["state"])
    return rows.record(
        inspection.Inspection,
        _LATER_FIELDS | row | stored,
        verdict=inspection.InspectionVerdict(row["verdict"]),
        stretches=tuple(rows.record(inspection.Stretch, stretch) for stretch in stored["stretches"]),
        checks=tuple(inspection.ParameterCheck(**check) for check in stored["checks"]),
        plot=inspection.InspectionPlot(**stored["plot"]) if stored["plot"] else None,
        remedies=tuple(stored["remedies"]),
        notes=tuple(stored["notes"]),
    )


def _convert_texts(value: Any, convert: Callable[[str], str]) -> Any:
    """The same lists and dictionaries with every text converted. A key may be a message too."""
    if isinstance(value, str):
        return convert(value)
    if isinstance(value, dict):
        return {convert(key): _convert_texts(item, convert) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_convert_texts(item, convert) for item in value]
    return value
