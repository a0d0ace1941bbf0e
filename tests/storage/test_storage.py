from dataclasses import replace

import numpy as np
import pytest

import dvbfield
from core.model.flags import Flag
from core.model.reading import Envelope
from storage.database import open_store
from storage.schema import LATEST, migrations
from tests.support.records import SETUP, execute, reading, store_place


def test_a_reading_comes_back_whole(tmp_path):
    envelope = Envelope.of(20e3, np.array([np.nan, 31.256, -4]))
    stored = reading(60, flags=(Flag.NEAR_NOISE, Flag.SHORT), lat=53.9, lon=27.5, envelope=envelope)
    store_place(tmp_path / "a.db", [stored])
    with open_store(tmp_path / "a.db") as store:
        (place,) = store.places()
        assert (place.setup, store.readings(place.id)) == (SETUP, [stored])
    assert (envelope.offsets_hz, envelope.levels_db) == ([-20e3, 0, 20e3], [None, 31.26, -4])


def test_the_stored_envelope_is_what_an_analyser_shows(tmp_path, long_recording):
    dvbfield.measure(
        long_recording, None, dvbfield.Chain(full_scale_dbuv=80), readings=1, db=tmp_path / "a.db"
    )
    with open_store(tmp_path / "a.db") as store:
        levels_dbuv = store.readings(1)[0].envelope.levels_db
    # A Gaussian filter passes 1.0645 times its 3 dB width of noise.
    assert np.median(levels_dbuv) == pytest.approx(60 + 10 * np.log10(1.0645 * 30e3 / 7.61e6), abs=0.1)


def test_verdicts_come_from_the_readings_and_settings_alone(tmp_path):
    db = tmp_path / "a.db"
    for e_dbuvm in [60] * 6 + [50] * 4:
        store_place(db, [reading(e_dbuvm)] * 30, zone="Hill'; DROP TABLE zones; --")
    assert execute(db, "SELECT verdict, covered FROM zones") == [("served", 6)]
    execute(db, "UPDATE readings SET e_dbuvm = 0, e_norm_dbuvm = 0")
    execute(db, "UPDATE places SET verdict = 'undecided'")
    verdicts = dvbfield.judge(db)
    assert [place.result.verdict for place in verdicts.places] == ["covered"] * 6 + ["not_covered"] * 4
    assert [(zone.name, zone.result.verdict) for zone in verdicts.zones] == [
        ("Hill'; DROP TABLE zones; --", "served")
    ]


def test_one_name_on_two_channels_is_two_zones(tmp_path):
    store_place(tmp_path / "a.db", [reading(60)], zone="Hill")
    with open_store(tmp_path / "a.db", write=True) as store:
        (zone,) = store.zones()
        assert store.join_zone(1, "Hill", replace(SETUP, freq_hz=634e6), zone.result) != zone.id


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda db: db.write_text("not a database, but somebody's notes"), "not a database"),
        (lambda db: execute(db, "CREATE TABLE readings (x)"), "another program's"),
        (
            lambda db: (
                store_place(db, [reading(60)]),
                execute(db, "UPDATE _sqlite_migrations SET name = '999' || name"),
            ),
            "newer dvbfield",
        ),
    ],
)
def test_a_file_that_is_not_ours_is_left_untouched(tmp_path, rice, spoil, cause):
    spoil(tmp_path / "a.db")
    before = (tmp_path / "a.db").read_bytes()
    with pytest.raises(dvbfield.InputError, match=cause):
        dvbfield.measure(rice, db=tmp_path / "a.db")
    assert (tmp_path / "a.db").read_bytes() == before


def test_the_latest_migration_is_named(tmp_path):
    store_place(tmp_path / "a.db", [reading(60)])
    assert execute(tmp_path / "a.db", f"SELECT max(name) FROM {migrations.migrations_table}") == [(LATEST,)]
