"""A post's long past, made on a fast clock."""

import random
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

import numpy as np

from core.method.rcc.reading import take_reading
from sensors.nmea import Fix
from tests.support.posts import INTERFERER, NO_CALIBRATION, WANTED, Board, IdealInstrument, Trial

DAYS, READINGS_A_DAY = 30, 43_200
SWELL_H = 6


class Sky:
    """Fills every column of a position."""

    def __init__(self, board):
        self._board = board

    def fix(self):
        now, stray = self._board.now()[0], random.gauss(0, 1e-5)
        where = {"lat": 53.9 + stray, "lon": 27.5 - stray, "alt_m": 210.5, "hdop": 0.9}
        return Fix(time=now, time_of_day=now.time(), quality="gps", satellites=9, **where), 0.37


def run_fast(db, readings, look=None, uncalibrated=()):
    """Three channels, one near the noise, and an interferer that crosses its limit four times a day.

    It begins a month ago. `look` is given the pages' client and the seconds before each reading.
    Each level's arithmetic is done once and remembered, which is what lets the clock run this fast.
    """
    board, known = Board(datetime.now(UTC) - timedelta(days=DAYS)), {}

    def remembered(sweep, setup, stamp):
        key = (setup.freq_hz, sweep.spectrum.density[430])
        if key not in known:
            known[key] = take_reading(sweep, setup, stamp)
        where = {name: getattr(stamp, name) for name in ("time", "lat", "lon")}
        return replace(known[key], gain_db=29.7, **where)

    def air(channel, time_s):
        if look:
            look(client, time_s)
        swell_db = 6 * np.sin(2 * np.pi * time_s / (3600 * SWELL_H))
        return round({40: 62, 41: 43 + swell_db, 42: 17}[channel] + random.gauss(0, 1), 1)

    def setup_of(instrument, channel, service, chain):
        return calibrated_setup(
            instrument, channel, service, NO_CALIBRATION if channel.number in uncalibrated else chain
        )

    calibrated_setup = IdealInstrument.setup
    settings = {"channels": [WANTED, WANTED | {"channel": 42}], "transmitters": [INTERFERER]}
    with (
        patch("edge.instrument.sweeping.take_reading", remembered),
        patch.object(IdealInstrument, "setup", setup_of),
        Trial(db, air, board=board, gnss=Sky(board), **settings) as trial,
    ):
        client = trial.client()
        trial.post.run(readings)


def repeat(db, copies, hours_apart):
    """Add copies of all that a post has measured, each so many hours after the last."""
    with closing(sqlite3.connect(db, isolation_level=None)) as sql:
        sql.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        last = {
            table: sql.execute(f"SELECT coalesce(max(id), 0) FROM {table}").fetchone()[0]
            for table in ("places", "readings", "summaries", "level_summaries", "events")
        }
        for copy in range(1, copies + 1):
            moved = f"strftime('%Y-%m-%dT%H:%M:%fZ', {{}}, '{copy * hours_apart:+} hours')"
            changed = {name: moved.format(name) for name in ("time", "start", "end")}
            changed |= {"uuid": f"uuid || '-{copy}'", "place_id": f"place_id + {copy * last['places']}"}
            for table, most in last.items():
                names = [name for (name,) in sql.execute(f"SELECT name FROM pragma_table_info('{table}')")]
                values = ", ".join([f"id + {copy * most}", *(changed.get(name, name) for name in names[1:])])
                copied = f"id <= {most} AND end NOT NULL" if table == "events" else f"id <= {most}"
                sql.execute(f"INSERT OR IGNORE INTO {table} SELECT {values} FROM {table} WHERE {copied}")
