"""Copying rows between two databases, in which the same row has different ids."""

from collections.abc import Iterator
from functools import lru_cache

from storage import rows
from storage.readings import Store
from storage.rows import Row

_REFERENCES = {  # the table that each column refers to, and how its rows are known in another database
    "setup_id": ("setups", ["digest"]),
    "post_id": ("posts", ["uuid"]),
    "campaign_id": ("campaigns", ["uuid"]),
    "watch_id": ("watches", ["post_id", "freq_hz", "width_hz"]),
    "zone_id": ("zones", ["name", "freq_hz", "mode", "emed_dbuvm", "campaign_id", "transmitter"]),
}


class RowCopier:
    def __init__(self, source: Store, target: Store) -> None:
        self.source, self.target = source, target
        self.target_id = lru_cache(maxsize=1024)(self._find_or_copy)

    def copy(self, table: str, row: Row, key_columns: list[str], replace_if: str = "true") -> int:
        """Add a row, or replace the target's if the condition holds. Returns how many rows changed."""
        row = self.for_target(row)
        key = {column: row.pop(column) for column in key_columns}
        return rows.upsert(self.target.db, table, key, row, replace_if)

    def for_target(self, row: Row) -> Row:
        """A row of the source without its id, and with the target's ids for the rows that it refers to."""
        row = without(row)
        return row | {column: self.target_id(column, row[column]) for column in _REFERENCES if column in row}

    def _find_or_copy(self, reference: str, source_id: int | None) -> int | None:
        """The target's id for a row of the source, which is copied if the target lacks it."""
        if source_id is None:
            return None
        table, key_columns = _REFERENCES[reference]
        row = self.for_target(next(rows_of(self.source, table, "id = ?", source_id)))
        if table == "posts":
            row["own"] = False
        key = {column: row[column] for column in key_columns}
        return rows.find_or_insert(self.target.db, table, key, row)


def rows_of(store: Store, table: str, where: str = "true", *values: object) -> Iterator[Row]:
    return rows.query(store.db, f"SELECT * FROM {table} WHERE {where} ORDER BY id", *values)


def without(row: Row, *columns: str) -> Row:
    """The row without its id and these columns."""
    return {column: value for column, value in row.items() if column != "id" and column not in columns}
