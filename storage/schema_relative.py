"""What the schema needs for a post's history without a calibration."""

from sqlite_utils import Database


def add_to(db: Database) -> None:
    """Part of the ninth migration."""
