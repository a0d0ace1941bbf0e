"""The schema, as migrations. One that has been released is never edited; add another.

A reader does not upgrade an old database. `old_schemas` shows it each missing table as empty, and each
missing column as its default, so a migration that only adds tables and columns needs nothing more. One that
changes data, or renames something, must also give `old_schemas` a view that does the same; a test compares
the two. A new column must be NULL in older rows, or their signatures would fail.
No query may depend on a new index for its speed, because an old database lacks it.
"""

from sqlite_utils import Database, Migrations

APPLICATION_ID = int.from_bytes(b"DVBF")
LATEST = "010_hub"
"""Names sort in order of release, so a database with a later one comes from a newer version."""
NOT_SIGNED_YET = "open"
"""A place's `signature` while it is being measured."""

migrations = Migrations("dvbfield")


@migrations(name="001_places_and_readings")
def _places_and_readings(db: Database) -> None:
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute("""
        CREATE TABLE setups (
            id INTEGER PRIMARY KEY,
            digest TEXT NOT NULL UNIQUE,
            freq_hz REAL NOT NULL,
            channel INTEGER,
            width_hz REAL NOT NULL,
            bandwidth_hz REAL NOT NULL,
            reading_s REAL NOT NULL,
            rbw_hz REAL NOT NULL,
            mode TEXT,
            reception TEXT,
            locations_percent REAL,
            cn_gauss_db REAL,
            cn_rayleigh_db REAL,
            budget_noise_figure_db REAL,
            budget_gain_dbd REAL,
            budget_feeder_loss_db REAL,
            emed_dbuvm REAL,
            receiver TEXT,
            calibration TEXT,
            calibration_date TEXT,
            calibration_expires TEXT,
            full_scale_dbuv REAL,
            antenna_factor_db REAL,
            antenna_origin TEXT,
            cable_loss_db REAL NOT NULL,
            cable_origin TEXT,
            receiver_error_db REAL,
            antenna_error_db REAL,
            cable_error_db REAL,
            uncertainty_db REAL,
            operator TEXT,
            software TEXT NOT NULL,
            demo INTEGER NOT NULL
        )""")
    db.execute("""
        CREATE TABLE zones (
            id INTEGER PRIMARY KEY,
            name TEXT NOT NULL,
            freq_hz REAL NOT NULL,
            mode TEXT,
            emed_dbuvm REAL,
            verdict TEXT NOT NULL,
            reason TEXT NOT NULL,
            covered INTEGER NOT NULL,
            not_covered INTEGER NOT NULL,
            uncounted INTEGER NOT NULL,
            e_norm_dbuvm REAL
        )""")
    db.execute("""
        CREATE TABLE places (
            id INTEGER PRIMARY KEY,
            uuid TEXT NOT NULL UNIQUE,
            setup_id INTEGER NOT NULL REFERENCES setups (id),
            zone_id INTEGER REFERENCES zones (id),
            source TEXT NOT NULL,
            fault TEXT,
            verdict TEXT NOT NULL,
            reason TEXT NOT NULL,
            complete INTEGER NOT NULL,
            valid_readings INTEGER NOT NULL,
            level_dbfs REAL,
            u_dbuv REAL,
            e_dbuvm REAL,
            sigma_sp_db REAL,
            channel_type TEXT,
            e_norm_dbuvm REAL,
            margin_db REAL,
            upper_bound INTEGER NOT NULL
        )""")
    db.execute("""
        CREATE TABLE readings (
            id INTEGER PRIMARY KEY,
            place_id INTEGER NOT NULL REFERENCES places (id),
            time TEXT NOT NULL,
            time_source TEXT NOT NULL,
            duration_s REAL NOT NULL,
            lat REAL,
            lon REAL,
            alt_m REAL,
            fix TEXT,
            hdop REAL,
            fix_age_s REAL,
            gain_db REAL,
            level_dbfs REAL,
            noise_dbfs REAL,
            u_dbuv REAL,
            e_dbuvm REAL,
            sigma_sp_db REAL,
            e_norm_dbuvm REAL,
            offset_hz REAL,
            flags TEXT NOT NULL,
            envelope_step_hz REAL,
            envelope BLOB
        )""")
    db.table("places").create_index(["zone_id"])
    db.table("readings").create_index(["place_id"])


@migrations(name="002_campaigns")
def _campaigns(db: Database) -> None:
    db.execute("""
        CREATE TABLE campaigns (
            id INTEGER PRIMARY KEY,
            uuid TEXT NOT NULL UNIQUE,
            name TEXT NOT NULL,
            open_zone TEXT
        )""")
    db.execute("""
        CREATE TABLE transmitters (
            id INTEGER PRIMARY KEY,
            campaign_id INTEGER NOT NULL REFERENCES campaigns (id),
            name TEXT NOT NULL,
            interferer INTEGER NOT NULL,
            lat REAL,
            lon REAL,
            freq_hz REAL NOT NULL,
            width_hz REAL NOT NULL,
            channel INTEGER,
            mode TEXT,
            erp_w REAL,
            polarisation TEXT,
            aperture_m REAL,
            limit_dbuvm REAL,
            agreement TEXT
        )""")
    db.execute("""
        CREATE TABLE sites (
            id INTEGER PRIMARY KEY,
            campaign_id INTEGER NOT NULL REFERENCES campaigns (id),
            name TEXT NOT NULL,
            lat REAL,
            lon REAL,
            outline TEXT NOT NULL
        )""")
    db.execute("""
        CREATE TABLE visits (
            id INTEGER PRIMARY KEY,
            campaign_id INTEGER NOT NULL REFERENCES campaigns (id),
            serial INTEGER NOT NULL,
            zone TEXT NOT NULL,
            label TEXT NOT NULL,
            transmitter TEXT NOT NULL,
            place_id INTEGER UNIQUE REFERENCES places (id),
            time TEXT,
            lat REAL,
            lon REAL,
            alt_m REAL,
            moved_m REAL,
            compass_deg REAL,
            compass TEXT,
            declination_deg REAL,
            lobe_deg REAL NOT NULL,
            azimuth_deg REAL,
            height_m REAL,
            on_roof INTEGER NOT NULL,
            obstructed INTEGER NOT NULL,
            alone INTEGER NOT NULL,
            notes TEXT,
            finished INTEGER NOT NULL,
            UNIQUE (campaign_id, serial)
        )""")
    db.execute("""
        CREATE TABLE rulings (
            id INTEGER PRIMARY KEY,
            campaign_id INTEGER NOT NULL REFERENCES campaigns (id),
            serial INTEGER NOT NULL,
            time TEXT,
            counts INTEGER NOT NULL,
            reason TEXT NOT NULL
        )""")
    db.execute("ALTER TABLE setups ADD COLUMN interferer INTEGER NOT NULL DEFAULT 0")
    db.execute("ALTER TABLE setups ADD COLUMN equipment TEXT")
    db.execute("ALTER TABLE zones ADD COLUMN campaign_id INTEGER REFERENCES campaigns (id)")
    db.execute("ALTER TABLE zones ADD COLUMN transmitter TEXT")


@migrations(name="003_posts")
def _posts(db: Database) -> None:
    db.execute("""
        CREATE TABLE posts (
            id INTEGER PRIMARY KEY,
            uuid TEXT NOT NULL UNIQUE,
            name TEXT NOT NULL,
            own INTEGER NOT NULL
        )""")
    db.execute("""
        CREATE TABLE watches (
            id INTEGER PRIMARY KEY,
            post_id INTEGER NOT NULL REFERENCES posts (id),
            freq_hz REAL NOT NULL,
            width_hz REAL NOT NULL,
            channel INTEGER,
            role TEXT NOT NULL,
            transmitter TEXT,
            active INTEGER NOT NULL,
            UNIQUE (post_id, freq_hz, width_hz)
        )""")
    db.execute("""
        CREATE TABLE summaries (
            id INTEGER PRIMARY KEY,
            watch_id INTEGER NOT NULL REFERENCES watches (id),
            span_s INTEGER NOT NULL,
            start TEXT NOT NULL,
            readings INTEGER NOT NULL,
            valid INTEGER NOT NULL,
            overloaded INTEGER NOT NULL,
            unconfirmed INTEGER NOT NULL,
            e_max_dbuvm REAL,
            e1_dbuvm REAL,
            e10_dbuvm REAL,
            e50_dbuvm REAL,
            e_min_dbuvm REAL,
            e_norm_dbuvm REAL,
            upper_bounds TEXT NOT NULL,
            e_tally BLOB NOT NULL,
            e_norm_tally BLOB NOT NULL,
            peaks_step_hz REAL,
            peaks BLOB,
            UNIQUE (watch_id, span_s, start)
        )""")
    db.execute("""
        CREATE TABLE events (
            id INTEGER PRIMARY KEY,
            uuid TEXT NOT NULL UNIQUE,
            post_id INTEGER NOT NULL REFERENCES posts (id),
            kind TEXT NOT NULL,
            freq_hz REAL,
            start TEXT NOT NULL,
            end TEXT,
            time_source TEXT NOT NULL,
            cause TEXT,
            value REAL,
            threshold REAL,
            detail TEXT NOT NULL,
            evidence TEXT,
            grounds TEXT
        )""")
    db.execute("""
        CREATE TABLE outbox (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            topic TEXT NOT NULL,
            message TEXT NOT NULL
        )""")
    db.execute("ALTER TABLE places ADD COLUMN watch_id INTEGER REFERENCES watches (id)")
    db.execute("ALTER TABLE places ADD COLUMN time TEXT")
    db.execute("ALTER TABLE places ADD COLUMN limit_dbuvm REAL")
    db.execute("ALTER TABLE places ADD COLUMN exceeded INTEGER")
    db.execute("ALTER TABLE places ADD COLUMN raw TEXT")
    db.table("places").create_index(["watch_id"])
    db.table("places").create_index(["raw"])
    db.execute("CREATE INDEX idx_events_open ON events (post_id) WHERE end IS NULL")


@migrations(name="004_identities")
def _identities(db: Database) -> None:
    for table in ("places", "events"):
        db.execute(f"ALTER TABLE {table} ADD COLUMN signals TEXT")
    for column in ("cell_id", "network_id", "t2_system_id"):
        db.execute(f"ALTER TABLE transmitters ADD COLUMN {column} INTEGER")


@migrations(name="005_inspections")
def _inspections(db: Database) -> None:
    db.execute("""
        CREATE TABLE inspections (
            id INTEGER PRIMARY KEY,
            uuid TEXT NOT NULL UNIQUE,
            time TEXT NOT NULL,
            kind TEXT NOT NULL,
            freq_hz REAL NOT NULL,
            verdict TEXT NOT NULL,
            worst_margin_db REAL,
            findings TEXT NOT NULL
        )""")
    db.execute("ALTER TABLE places ADD COLUMN shoulder_db REAL")
    db.execute("ALTER TABLE places ADD COLUMN shoulder_is_bound INTEGER")


@migrations(name="006_heat_and_linearity")
def _heat_and_linearity(db: Database) -> None:
    db.execute("ALTER TABLE readings ADD COLUMN linearity TEXT")
    db.execute("ALTER TABLE readings ADD COLUMN temperature_c REAL")
    db.execute("ALTER TABLE setups ADD COLUMN heat_error_db REAL")
    db.execute("ALTER TABLE setups ADD COLUMN heat_cause TEXT")


@migrations(name="007_message_codes")
def _message_codes(db: Database) -> None:
    """No table changes. It keeps out earlier releases, which would show a message's code as its text."""


@migrations(name="008_signatures")
def _signatures(db: Database) -> None:
    db.execute("""
        CREATE TABLE keys (
            id INTEGER PRIMARY KEY,
            fingerprint TEXT NOT NULL UNIQUE,
            certificate TEXT NOT NULL
        )""")
    for table in ("places", "events", "inspections", "campaigns", "posts", "watches", "summaries", "outbox"):
        db.execute(f"ALTER TABLE {table} ADD COLUMN signature TEXT DEFAULT 'none'")
    db.execute("ALTER TABLE setups ADD COLUMN instruments TEXT")
    db.execute("ALTER TABLE setups ADD COLUMN from_table INTEGER")
    for column in ("first_uuid", "started", "installation"):
        db.execute(f"ALTER TABLE posts ADD COLUMN {column} TEXT")
    for column in ("protection_ratio_db", "height_m", "tilt_deg", "beamwidth_deg"):
        db.execute(f"ALTER TABLE transmitters ADD COLUMN {column} REAL")


@migrations(name="009_appliance")
def _appliance(db: Database) -> None:
    """Levels that are no field strength, corrections to a campaign, and a phone as GNSS and compass."""
    db.execute("ALTER TABLE readings ADD COLUMN indicative_dbuv REAL")
    db.execute("ALTER TABLE readings ADD COLUMN indicative_dbuvm REAL")
    db.execute("ALTER TABLE setups ADD COLUMN indicative_error_db REAL")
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
    for column in ("corrects", "time", "operator", "reason", "mode_figures"):
        db.execute(f"ALTER TABLE transmitters ADD COLUMN {column} TEXT")
    for column in ("visits_before", "withdrawn"):
        db.execute(f"ALTER TABLE transmitters ADD COLUMN {column} INTEGER")
    db.execute("ALTER TABLE campaigns ADD COLUMN overruled TEXT")
    db.execute("ALTER TABLE visits ADD COLUMN fix TEXT")
    db.execute("ALTER TABLE visits ADD COLUMN accuracy_m REAL")
    db.execute("ALTER TABLE visits ADD COLUMN compass_error_deg REAL")
    db.execute("CREATE TABLE write_test (id INTEGER PRIMARY KEY, filler BLOB)")


@migrations(name="010_hub")
def _hub(db: Database) -> None:
    """What a hub knows of the posts that it hears, and what a post keeps so that it can send it again."""
    db.execute("""
        CREATE TABLE senders (
            id INTEGER PRIMARY KEY,
            name TEXT NOT NULL UNIQUE,
            fingerprint TEXT,
            last_seen TEXT,
            link_up INTEGER,
            link_time TEXT,
            health TEXT,
            retired INTEGER NOT NULL DEFAULT 0
        )""")
    db.execute("""
        CREATE TABLE streams (
            id INTEGER PRIMARY KEY,
            post_uuid TEXT NOT NULL UNIQUE,
            sender_id INTEGER NOT NULL REFERENCES senders (id),
            first_seen TEXT NOT NULL,
            last_seen TEXT NOT NULL,
            first_sequence INTEGER NOT NULL,
            last_sequence INTEGER NOT NULL,
            missing TEXT NOT NULL
        )""")
    db.execute("""
        CREATE TABLE set_aside (
            id INTEGER PRIMARY KEY,
            digest TEXT NOT NULL UNIQUE,
            time TEXT NOT NULL,
            topic TEXT NOT NULL,
            post TEXT,
            cause TEXT NOT NULL,
            detail TEXT NOT NULL,
            fingerprint TEXT,
            payload BLOB NOT NULL
        )""")
    db.execute("""
        CREATE TABLE acknowledgements (
            id INTEGER PRIMARY KEY,
            uuid TEXT NOT NULL UNIQUE,
            event_uuid TEXT NOT NULL,
            time TEXT NOT NULL,
            operator TEXT,
            note TEXT NOT NULL
        )""")
    db.execute("""
        CREATE TABLE sent_messages (
            id INTEGER PRIMARY KEY,
            post_uuid TEXT NOT NULL,
            topic TEXT NOT NULL,
            message TEXT NOT NULL,
            signature TEXT
        )""")
    db.execute("""
        CREATE TABLE hours_to_add_up (
            id INTEGER PRIMARY KEY,
            watch_id INTEGER NOT NULL REFERENCES watches (id),
            start TEXT NOT NULL,
            UNIQUE (watch_id, start)
        )""")
    db.execute("ALTER TABLE posts ADD COLUMN heard INTEGER")
    db.execute("ALTER TABLE summaries ADD COLUMN from_medians INTEGER")
    db.execute("ALTER TABLE setups ADD COLUMN received_scale TEXT")
    db.table("streams").create_index(["sender_id"])
    db.table("set_aside").create_index(["post", "cause"])
    db.table("acknowledgements").create_index(["event_uuid"])
    db.table("posts").create_index(["first_uuid"])
    db.table("places").create_index(["watch_id", "time"])
    db.table("events").create_index(["start"])
    db.table("events").create_index(["post_id", "start"])
