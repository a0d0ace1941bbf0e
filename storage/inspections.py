"""The queries and writes of inspections."""

import json
from dataclasses import asdict

from core.model.inspection import (
    Inspection,
    InspectionPlot,
    InspectionVerdict,
    ParameterCheck,
    Stretch,
    StretchState,
)
from storage import rows
from storage.readings import Store

_COLUMNS = ("uuid", "time", "kind", "freq_hz", "verdict", "worst_margin_db")


def add_inspection(store: Store, inspection: Inspection) -> None:
    rest = asdict(inspection)
    row = {column: rest.pop(column) for column in _COLUMNS}
    rows.insert(store.db, "inspections", row | {"findings": json.dumps(rest, allow_nan=False)})


def inspections(store: Store, limit: int, uuid: str | None = None) -> list[Inspection]:
    """The newest first."""
    sql = "SELECT * FROM inspections WHERE uuid = coalesce(?, uuid) ORDER BY id DESC LIMIT ?"
    return [_inspection_from(row) for row in store.db.query(sql, [uuid, limit])]


def holds_inspections(store: Store) -> bool:
    return bool(store.db.execute("SELECT 1 FROM inspections LIMIT 1").fetchone())


def _inspection_from(row: rows.Row) -> Inspection:
    stored = json.loads(row["findings"])
    return rows.record(
        Inspection,
        row | stored,
        verdict=InspectionVerdict(row["verdict"]),
        stretches=tuple(
            Stretch(**one | {"state": StretchState(one["state"])}) for one in stored["stretches"]
        ),
        checks=tuple(ParameterCheck(**one) for one in stored["checks"]),
        plot=stored["plot"] and InspectionPlot(**stored["plot"]),
        remedies=tuple(stored["remedies"]),
        notes=tuple(stored["notes"]),
    )
