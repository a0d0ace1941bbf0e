"""A hub's database after a month: one post's day goes through the hub, and is copied many times."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from uuid import NAMESPACE_OID, uuid5

import numpy as np

from core.model.times import iso_time
from tests.support.hubs import MadeUpPost, hear

CHANNELS = (40, 41, 44, 47)
_ALARMS_A_DAY = 4
_ROUND_START = timedelta(seconds=25)  # so that each round falls in two minutes, as most do
_SHIFTED = "strftime('%Y-%m-%dT%H:%M:%fZ', {}, '{:+} days')"


def made_up_posts(count):
    """The same posts each time, though with new keys."""
    posts = []
    for number in range(count):
        lat, lon = 51.5 + number % 40 / 8, 23.5 + number // 40 / 3
        post = MadeUpPost(f"Post {number + 1}", lat, lon, CHANNELS, seed=number)
        post.uuid = str(uuid5(NAMESPACE_OID, post.name))
        posts.append(post)
    return posts


def round_at(post, minute):
    """The round that a post begins in this minute. Its fields swell by 6 dB four times a day."""
    number = int(minute.timestamp()) // 60
    channel = CHANNELS[number % len(CHANNELS)]
    e_dbuvm = (62 if channel == CHANNELS[0] else 41) + 6 * np.sin(2 * np.pi * number / 360)
    return post.round(minute + _ROUND_START, channel, e_dbuvm, spread_db=0.3)


def make_month(db, posts, days, until):
    """Whole days, and then the hours of the last up to `until`."""
    midnight = until.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    first_day = midnight - timedelta(days=days)
    hear(db, [post.health(first_day) for post in posts], first_day)
    hear(day := db.with_name("day.db"), _one_day(first_day), first_day)
    with closing(sqlite3.connect(db, isolation_level=None)) as sql:
        sql.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -6000000")
        sql.execute("ATTACH ? AS day", [str(day)])
        sql.execute("INSERT INTO setups SELECT * FROM day.setups")
        for number in range(days + 1):
            for table, time in (("places", "time"), ("summaries", "start"), ("events", "start")):
                _copy_day(sql, table, time, number, iso_time(until))
            print(f"day {number} of {days}: {db.stat().st_size / 1e9:.1f} GB", end="\r", flush=True)
        sql.execute("PRAGMA main.journal_mode = WAL")
    day.unlink()


def _one_day(midnight: datetime):
    post = MadeUpPost("Day", channels=CHANNELS)
    messages = [round_at(post, midnight + timedelta(minutes=minute)) for minute in range(1439)]
    for number in range(_ALARMS_A_DAY):
        start = midnight + timedelta(hours=6 * number + 1)
        messages.append(post.event("interference", start, start + timedelta(hours=1), CHANNELS[1]))
    return messages


def _copy_day(sql, table, time, day_number, until):
    """The rows of all posts are interleaved by time, as they would have come."""
    names = [name for (name,) in sql.execute(f"SELECT name FROM pragma_table_info('{table}')")][1:]
    times = {name: _SHIFTED.format(name, day_number) for name in ("time", "start", "end")}
    values = ", ".join(f'{times.get(name, name)} AS "{name}"' for name in names)
    sql.execute(f"CREATE TEMP TABLE shifted AS SELECT {values} FROM day.{table} ORDER BY {time}")
    if table == "events":
        copies, own = "main.posts AS copy", {"post_id": "copy.id"}
    else:
        copies = "day.watches AS first ON first.id = watch_id CROSS JOIN main.watches AS copy USING (freq_hz)"
        own = {"watch_id": "copy.id"}
    own["uuid"] = "lower(hex(randomblob(18)))"
    values = ", ".join(own.get(name, f'shifted."{name}"') for name in names)
    rows = f"SELECT NULL, {values} FROM shifted CROSS JOIN {copies} WHERE shifted.{time} < ?"
    sql.execute(f"INSERT INTO main.{table} {rows}", [until])
    sql.execute("DROP TABLE shifted")
