"""Posts' messages, real or made up, and a hub that takes them with no broker between."""

import json
import struct
from base64 import b64encode
from dataclasses import asdict
from datetime import timedelta
from uuid import uuid4, uuid7

import numpy as np

from core.model.channel import channel_centre_hz
from core.model.keys import SigningKey
from core.model.times import iso_time
from edge.hub.intake import Intake
from edge.mqtt.connection import Arrival
from edge.mqtt.signing import payload_of
from edge.mqtt.topics import topic_of
from storage.contacts import contacts, set_aside_messages
from storage.database import open_store
from storage.hub_database import open_for_hub
from tests.support.posts import START, STATION, run_post
from tests.support.records import execute

NEW_KEYS = ("width_hz", "scale", "minutes", "codes", "note_codes", "series_started", "lat", "lon", "channels")
EMED_DBUVM, LIMIT_DBUVM = 55.2, 45.7


def arrival(post, kind, message, key=None, **options):
    payload = payload_of(kind, message, key)
    return Arrival(topic_of("dvbfield", post, kind), payload, **options)


def content(arrived):
    return json.loads(arrived.payload)


def kind_of(arrived):
    return arrived.topic.rpartition("/")[2]


def hear(db, arrivals, now=START):
    """Take the messages into a hub's database. `now` is the hub's clock."""
    with open_for_hub(db) as store:
        intake = Intake(store)
        intake.take(list(arrivals), iso_time(now))
        while intake.catch_up():
            pass


class Wire:
    """In place of a post's publisher: it keeps what would go to the broker, in `arrivals`."""

    fault, is_sending = None, False

    def __init__(self, post, key):
        self.post, self.key, self.arrivals, self.kept = post, key, [], None

    def exchange(self, outbox):
        for stored in outbox.unsent(1_000_000):
            message = {"sequence": stored.sequence} | json.loads(stored.message)
            self.arrivals.append(arrival(self.post, stored.topic, message, self.key))
            outbox.mark_sent(stored.sequence)
        self.kept = outbox.kept()

    def publish_health(self, message):
        self.arrivals.append(arrival(self.post, "health", message | {"kept": self.kept}, self.key))


def messages_of(db, air, minutes, name="Hill", key=None, **options):
    """Run a real post on the fast clock, and give its messages. The options are those of `run_post`."""
    wire = Wire(name, key)
    run_post(db, air, minutes, publisher=wire, post={"name": name}, **options)
    return wire.arrivals


def as_of_0_6_0(arrivals):
    """The same messages, without what release 0.7.0 added."""
    for arrived in arrivals:
        kind, message = kind_of(arrived), content(arrived)
        dropped = (*NEW_KEYS, "certificate", "signature", "kept")
        if kind == "health":
            dropped += ("post_uuid", "series")
        yield arrival(message["post"], kind, {k: v for k, v in message.items() if k not in dropped})


class MadeUpPost:
    """Messages in a post's form, with no post behind. Its first channel is wanted, the rest interferers."""

    def __init__(self, name, lat=53.9, lon=27.5, channels=(40, 41), signs=True, seed=0):
        self.name, self.lat, self.lon, self.channels = name, lat, lon, channels
        self.uuid, self.key = str(uuid4()), SigningKey.generate() if signs else None
        self.sequence, self._random = 0, np.random.default_rng(seed)
        self._last_minute = {}

    def round(self, time, channel, e_dbuvm, spread_db=0.5):
        """Thirty readings from `time`, scattered round this field."""
        fields = np.round(e_dbuvm + spread_db * self._random.standard_normal(30), 1).tolist()
        by_minute = dict(self._last_minute.get(channel, {}))
        touched = {}
        for number, field in enumerate(fields):
            start = (time + timedelta(seconds=2 * number)).replace(second=0, microsecond=0)
            touched[start] = by_minute.setdefault(start, [])
            touched[start].append(field)
        self._last_minute[channel] = touched
        median, is_wanted = float(np.median(fields)), channel == self.channels[0]
        covered = "covered" if median >= EMED_DBUVM else "not_covered"
        message = {
            "uuid": str(uuid7()),
            "time": iso_time(time),
            "time_source": "gnss",
            "fault": None,
            "freq_hz": channel_centre_hz(channel),
            "width_hz": 8e6,
            "channel": channel,
            "scale": "field",
            "emed_dbuvm": EMED_DBUVM if is_wanted else None,
            "uncertainty_db": 2.2,
            "calibration": "made up",
            "demo": False,
            "complete": True,
            "valid_readings": 30,
            "u_dbuv": median - 14,
            "e_dbuvm": median,
            "upper_bound": False,
            "sigma_sp_db": 1.2,
            "e_norm_dbuvm": median,
            "verdict": covered if is_wanted else None,
            "reason": "Made up." if is_wanted else None,
            "margin_db": median - EMED_DBUVM if is_wanted else None,
            "limit_dbuvm": None if is_wanted else LIMIT_DBUVM,
            "exceeded": None if is_wanted else median > LIMIT_DBUVM,
            "shoulder_db": None,
            "shoulder_is_bound": False,
            "signals": [asdict(STATION)],
            "flags": [],
            "minutes": [_minute(start, levels) for start, levels in touched.items()],
        }
        return self._numbered("rounds", message)

    def event(self, kind, start, end=None, channel=None, uuid=None, detail="Made up.", **more):
        """Pass the `uuid` of an earlier one to end it."""
        message = {
            "uuid": uuid or str(uuid4()),
            "kind": kind,
            "freq_hz": channel and channel_centre_hz(channel),
            "start": iso_time(start),
            "end": end and iso_time(end),
            "time_source": "gnss",
            "detail": detail,
        }
        return self._numbered("events", message | more)

    def health(self, time, **changes):
        channels = [
            {"freq_hz": channel_centre_hz(channel), "width_hz": 8e6, "transmitter": None}
            | {"role": "wanted" if channel == self.channels[0] else "interferer"}
            for channel in self.channels
        ]
        message = {
            "post": self.name,
            "software": "dvbfield 0.7.0",
            "time": iso_time(time),
            "time_source": "gnss",
            "uptime_s": 86_400.0,
            "reading_age_s": 1.0,
            "gnss_fix": True,
            "temperature_c": 48.0,
            "under_voltage": False,
            "calibration_expires": (time + timedelta(days=200)).date().isoformat(),
            "used_bytes": 2e9,
            "budget_bytes": 8e9,
            "free_bytes": 2e10,
            "mqtt_unsent": 0,
            "alarms": [],
            "notes": [],
            "post_uuid": self.uuid,
            "series": self.uuid,
            "lat": self.lat,
            "lon": self.lon,
            "channels": channels,
        }
        return arrival(self.name, "health", message | changes, self.key)

    def online(self, is_online=True, **options):
        return arrival(self.name, "online", is_online, **options)

    def _numbered(self, kind, message):
        self.sequence += 1
        origin = {"sequence": self.sequence, "post": self.name, "post_uuid": self.uuid, "series": self.uuid}
        return arrival(self.name, kind, origin | message, self.key)


def _minute(start, fields):
    codes, counts = np.unique(2 * np.round(10 * np.array(fields)).astype(int), return_counts=True)
    bins = [struct.pack("<hI", *pair) for pair in zip(codes[::-1], counts[::-1], strict=True)]
    tally = b64encode(b"".join(bins)).decode()
    counted = {"readings": len(fields), "valid": len(fields), "overloaded": 0, "unconfirmed": 0}
    return {"start": iso_time(start), **counted, "e_tally": tally, "e_norm_tally": tally}


def numbered(arrivals):
    return [arrived for arrived in arrivals if kind_of(arrived) in ("rounds", "events")]


def rounds_and_events(db):
    """What a post and a hub must agree on. Messages give levels to four decimals."""
    rounds = """
        SELECT name, posts.uuid, freq_hz, places.uuid, time, fault, valid_readings, exceeded,
            round(e_dbuvm, 4)
        FROM places JOIN watches ON watches.id = watch_id JOIN posts ON posts.id = post_id"""
    events = """
        SELECT name, posts.uuid, events.uuid, kind, start, end, cause, detail
        FROM events JOIN posts ON posts.id = post_id"""
    return sorted(execute(db, rounds), key=repr), sorted(execute(db, events), key=repr)


def summaries(db, columns="readings, valid, overloaded, e1_dbuvm, e50_dbuvm, e_tally, e_norm_tally"):
    sql = f"""
        SELECT uuid, freq_hz, span_s, start, from_medians, {columns}
        FROM summaries JOIN watches ON watches.id = watch_id JOIN posts ON posts.id = post_id"""
    return sorted(execute(db, sql), key=repr)


def contact_of(db, name="Hill"):
    with open_store(db) as store:
        return next(contact for contact in contacts(store) if contact.name == name)


def set_aside_in(db):
    with open_store(db) as store:
        return set_aside_messages(store, 10_000)[::-1]
