"""Readings and databases with stated values, for tests that need no signal."""

import sqlite3
from contextlib import closing
from dataclasses import replace

from core.method.rcc.reading import with_fields
from core.method.rcc.verdicts import judge_place
from core.model.channel import Channel
from core.model.reading import Reading
from edge.config.chain import Chain
from edge.config.device_key import load_device_key
from edge.config.service import Service
from edge.config.setup import make_setup
from edge.instrument.writers import PlaceWriter
from storage.database import open_store
from storage.messages import unpack_message

# With no corrections E equals U, and at σsp = 3 dB so does Enorm. Emed is 55.2 dBµV/m.
SETUP = make_setup(
    Channel(626e6), Service("DVB-T 64-QAM 2/3"), Chain(full_scale_dbuv=80, antenna_factor_db=0)
)


def reading(e_dbuvm, sigma_sp_db=3.0, flags=(), **fields):
    stamp = Reading(time="2026-06-01T09:00:00.000Z", time_source="recording", duration_s=2)
    return with_fields(replace(stamp, u_dbuv=e_dbuvm, sigma_sp_db=sigma_sp_db, flags=flags, **fields), SETUP)


def open_for_signing(db):
    return open_store(db, write=True, key=load_device_key().signing)


def store_place(db, readings, *, zone=None, source="made up", setup=SETUP):
    with open_for_signing(db) as store, store.atomic():
        writer = PlaceWriter(store, setup, source, zone)
        for count in range(1, len(readings) + 1):
            writer.add(readings[count - 1], judge_place(readings[:count], setup))
        writer.finish()


def execute(db, sql):
    """The rows of a statement, with each stored message in English."""
    return [tuple(map(_in_english, row)) for row in as_stored(db, sql)]


def as_stored(db, sql):
    with closing(sqlite3.connect(db)) as connection, connection:
        return connection.execute(sql).fetchall()


def _in_english(value):
    return unpack_message(value) if isinstance(value, str) else value
