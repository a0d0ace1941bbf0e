"""What the schema needs for a post's history without a calibration."""

from sqlite_utils import Database


def add_to(db: Database) -> None:
    """Part of the ninth migration."""
    db.execute("""
        CREATE TABLE level_summaries (
            id INTEGER PRIMARY KEY,
            watch_id INTEGER NOT NULL REFERENCES watches (id),
            span_s INTEGER NOT NULL,
            start TEXT NOT NULL,
            scale TEXT NOT NULL,
            readings INTEGER NOT NULL,
            overloaded INTEGER NOT NULL,
            error_db REAL,
            least_gain_db REAL,
            most_gain_db REAL,
            tally BLOB NOT NULL,
            peaks_step_hz REAL,
            peaks BLOB,
            signature TEXT DEFAULT 'none',
            UNIQUE (watch_id, span_s, start, scale)
        )""")
    db.execute("ALTER TABLE places ADD COLUMN level_scale TEXT")
