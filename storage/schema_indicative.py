"""What the schema needs for indicative levels."""

from sqlite_utils import Database


def add_to(db: Database) -> None:
    """Part of the ninth migration."""
