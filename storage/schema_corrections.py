"""What the schema needs for corrections to a campaign, and for a phone that stands in for GNSS."""

from sqlite_utils import Database


def add_to(db: Database) -> None:
    """Part of the ninth migration."""
    for column in ("corrects", "time", "operator", "reason", "mode_figures"):
        db.execute(f"ALTER TABLE transmitters ADD COLUMN {column} TEXT")
    for column in ("visits_before", "withdrawn"):
        db.execute(f"ALTER TABLE transmitters ADD COLUMN {column} INTEGER")
    db.execute("ALTER TABLE campaigns ADD COLUMN overruled TEXT")
    db.execute("ALTER TABLE visits ADD COLUMN fix TEXT")
    db.execute("ALTER TABLE visits ADD COLUMN accuracy_m REAL")
    db.execute("ALTER TABLE visits ADD COLUMN compass_error_deg REAL")
    db.execute("CREATE TABLE write_test (id INTEGER PRIMARY KEY, filler BLOB)")
