"""The queries and writes of inspections."""

import json
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from core.model import inspection
from core.model.conditions import Condition, ConditionState, InstrumentSet
from core.model.instruments import Part
from storage import rows
from storage.messages import pack_message, unpack_message
from storage.readings import Store
from storage.signatures import sign

_COLUMNS = ("uuid", "time", "kind", "freq_hz", "verdict", "worst_margin_db")
"""The other fields are kept together, as JSON, in the column `findings`."""

_LATER_FIELDS = dict.fromkeys(
    ["analogue_correction_db", "time_source", "conditions", "instruments", "series", "demo"]
)
"""An earlier release's row lacks these."""


def add_inspection(store: Store, finished: inspection.Inspection) -> None:
    """Store an inspection, and sign it."""
    sign(store, "inspections", rows.insert(store.db, "inspections", inspection_row(finished)))


def inspection_row(finished: inspection.Inspection) -> rows.Row:
    rest = asdict(finished)
    row = {column: rest.pop(column) for column in _COLUMNS}
    row["findings"] = json.dumps(_convert_texts(rest, pack_message), allow_nan=False)
    return row


def inspections(store: Store, limit: int = -1, uuid: str | None = None) -> list[inspection.Inspection]:
    """The stored inspections, newest first: all, so many, or only the one with this UUID."""
    if uuid is not None:
        return [_inspection_from(row) for row in rows.select(store.db, "inspections", uuid=uuid)]
    sql = "SELECT * FROM inspections ORDER BY id DESC LIMIT ?"
    return [_inspection_from(row) for row in rows.query(store.db, sql, limit)]


def holds_inspections(store: Store) -> bool:
    return bool(rows.scalar(store.db, "SELECT 1 FROM inspections LIMIT 1"))


def inspection_uuids(store: Store) -> list[str]:
    """Every inspection's, in order of time."""
    return [row["uuid"] for row in rows.query(store.db, "SELECT uuid FROM inspections ORDER BY time, id")]


def _inspection_from(row: rows.Row) -> inspection.Inspection:
    stored = _LATER_FIELDS | _convert_texts(json.loads(row["findings"]), unpack_message)
    return rows.record(
        inspection.Inspection,
        row | stored,
        verdict=inspection.InspectionVerdict(row["verdict"]),
        stretches=_each(_stretch_from, stored["stretches"]),
        checks=_each(_check_from, stored["checks"]),
        plot=inspection.InspectionPlot(**stored["plot"]) if stored["plot"] else None,
        remedies=tuple(stored["remedies"]),
        notes=tuple(stored["notes"]),
        conditions=_each(_condition_from, stored["conditions"]),
        instruments=_each(_instruments_from, stored["instruments"]),
        series=_series_from(stored["series"]) if stored["series"] else None,
    )


def _each(convert: Callable[[rows.Row], object], stored: list[rows.Row] | None) -> tuple[object, ...] | None:
    return None if stored is None else tuple(map(convert, stored))


def _verdict_from(stored: str | None) -> inspection.InspectionVerdict | None:
    return None if stored is None else inspection.InspectionVerdict(stored)


def _stretch_from(stored: rows.Row) -> inspection.Stretch:
    return rows.record(inspection.Stretch, stored, state=inspection.StretchState(stored["state"]))


def _check_from(stored: rows.Row) -> inspection.ParameterCheck:
    return replace(inspection.ParameterCheck(**stored), verdict=_verdict_from(stored.get("verdict")))


def _condition_from(stored: rows.Row) -> Condition:
    return rows.record(Condition, stored, state=ConditionState(stored["state"]))


def _instruments_from(stored: rows.Row) -> InstrumentSet:
    return InstrumentSet({kind: Part(**part) for kind, part in stored["parts"].items()})


def _series_from(stored: rows.Row) -> inspection.ReadingSeries:
    readings, not_checked = _each(_reading_from, stored["readings"]), tuple(stored["not_checked"])
    return rows.record(inspection.ReadingSeries, stored, readings=readings, not_checked=not_checked)


def _reading_from(stored: rows.Row) -> inspection.SeriesReading:
    parameter, verdict = inspection.Parameter(stored["parameter"]), _verdict_from(stored["verdict"])
    return rows.record(inspection.SeriesReading, stored, parameter=parameter, verdict=verdict)


def _convert_texts(value: Any, convert: Callable[[str], str]) -> Any:
    """The same lists and dictionaries with every text converted. A key may be a message too."""
    if isinstance(value, str):
        return convert(value)
    if isinstance(value, dict):
        return {convert(key): _convert_texts(item, convert) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_convert_texts(item, convert) for item in value]
    return value
