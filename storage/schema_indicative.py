"""What the schema needs for indicative levels."""

from sqlite_utils import Database


def add_to(db: Database) -> None:
    """Part of the ninth migration."""
    db.execute("ALTER TABLE readings ADD COLUMN indicative_dbuv REAL")
    db.execute("ALTER TABLE readings ADD COLUMN indicative_dbuvm REAL")
    db.execute("ALTER TABLE setups ADD COLUMN indicative_error_db REAL")
