"""A rehearsal to survey with: a recording, a drive round one zone, and the settings."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from core.method.estimators.geodesy import destination
from tests.support.campaigns import CENTRE, OURS, THEIRS
from tests.support.command import wait_for
from tests.support.nmea import gga, rmc, sentence
from tests.support.scenes import make_recording

SETTINGS = f"""
[operator]
name = "Бригада 1"
[receiver]
source = "air.sigmf-meta"
full_scale_dbuv = 80
error_db = 1
[antenna]
name = "Log-periodic no. 7"
factor_db = 10
error_db = 2
height_m = 10
[position]
gnss = "drive.nmea"
[storage]
db = "survey.db"
[survey]
zones = "zones.csv"
[[transmitters]]
name = "Ours"
channel = 40
mode = "DVB-T 64-QAM 2/3"
lat = {OURS.lat}
lon = {OURS.lon}
"""
INTERFERER = f"""
[[transmitters]]
name = "Theirs"
role = "interferer"
channel = 41
mode = "DVB-T"
lat = {THEIRS.lat}
lon = {THEIRS.lon}
"""


def place(number):
    return destination(CENTRE, 137.5 * number, 15 * number**0.5)


STAYING = [(place(1), None)]


def measured(session, **stated):
    session.start(replace(session.last_observation(), **stated))
    wait_for(lambda: not session.view().measuring)
    return session.view().last[1]


def drive(path, minutes):
    """An NMEA log with a minute at each (point, compass sentence or None)."""
    start, log = datetime(2026, 6, 1, 9, tzinfo=UTC), b""
    for second in range(0, 60 * len(minutes), 2):
        (lat, lon), compass = minutes[second // 60]
        where = f"{lat // 1:02.0f}{lat % 1 * 60:08.5f},N,{lon // 1:03.0f}{lon % 1 * 60:08.5f},E"
        clock = f"{start + timedelta(seconds=second):%H%M%S}"
        log += rmc(clock, where=where) + gga(clock, where) + (sentence(compass) if compass else b"")
    path.write_bytes(log)


def rehearsal(folder, minutes, more=""):
    """Ours is 60 dBµV/m on channel 40, due north, and theirs 52 on 41, due east. Gives the settings."""
    make_recording(folder / "air", "dvbt-2k@626:50", "dvbt-2k@634:42", centre=630, rate=20, seconds=0.1)
    drive(folder / "drive.nmea", minutes)
    (folder / "zones.csv").write_text("name,lat,lon\nHill,53.9,27.5\nDale,53.95,27.5\n")
    (folder / "station.toml").write_text(SETTINGS + more)
    return folder / "station.toml"
