"""Reading the database of an earlier release in place, as if it had been upgraded."""

from collections import defaultdict
from contextlib import closing
from functools import cache

from sqlite_utils import Database

from storage.schema import migrations

_COLUMNS = """
    SELECT tables.name, columns.name, coalesce(columns.dflt_value, 'NULL')
    FROM main.sqlite_master AS tables, pragma_table_info(tables.name) AS columns
    WHERE tables.type = 'table' ORDER BY tables.name, columns.cid"""


def show_as_current(db: Database) -> None:
    """Add temporary views that supply the tables and columns that the database lacks.

    A temporary view belongs to the connection, so nothing is written. It hides the table of its name.
    SQLite puts so simple a view straight into each query, which therefore still uses the table's indexes.
    """
    stored = _schema_of(db)
    for table, defaults in _current_schema().items():
        present = stored.get(table, {})
        if present.keys() >= defaults.keys():
            continue
        columns = ", ".join(
            f'"{column}"' if column in present else f'{default} AS "{column}"'
            for column, default in defaults.items()
        )
        source = f"FROM main.{table}" if present else "WHERE false"
        db.conn.execute(f"CREATE TEMP VIEW {table} AS SELECT {columns} {source}")


@cache
def _current_schema() -> dict[str, dict[str, str]]:
    with closing(Database(memory=True, execute_plugins=False)) as db:
        migrations.apply(db)
        return _schema_of(db)


def _schema_of(db: Database) -> dict[str, dict[str, str]]:
    """Each table's columns, with their defaults as SQL."""
    schema = defaultdict[str, dict[str, str]](dict)
    for table, column, default in db.execute(_COLUMNS):
        if not table.startswith("sqlite_"):  # SQLite's own
            schema[table][column] = default
    return schema
