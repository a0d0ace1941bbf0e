"""What a post says over MQTT. `edge.hub.messages` reads it."""

from base64 import b64encode
from collections.abc import Mapping
from typing import Any

from core.model.health import Health
from core.model.installation import PostSeries
from core.model.levels import Scale
from core.model.message import Message
from core.model.monitoring import Event, Round
from core.model.percentiles import Summary
from storage.messages import pack_message
from web.exports.json_values import health_values, json_value, round_values

Values = dict[str, Any]


def round_message(closed: Round, post: str, time_source: str, minutes: Mapping[str, Summary]) -> Values:
    """`minutes` are those that the round falls in, each with all that the post has measured in it so far.

    A hub so gets the post's own percentiles, and a message that comes twice adds nothing.
    """
    values = round_values(closed)
    return {
        **json_value(values),
        "time_source": time_source,
        "post": post,
        "width_hz": closed.setup.width_hz,
        "scale": Scale.of(closed.setup),
        "minutes": [_minute_values(start, summary) for start, summary in minutes.items()],
        "codes": _codes(values),
    }


def event_message(event: Event) -> Values:
    return {**json_value(event), "codes": _codes(vars(event))}


def health_message(health: Health, post_uuid: str | None, series: PostSeries | None) -> Values:
    """The UUID and the series are not known until the database has been opened."""
    values = health_values(health)
    for alarm in values["alarms"]:
        alarm["codes"] = _codes(alarm)
    channels = [
        {name: getattr(watch, name) for name in ("freq_hz", "width_hz", "role", "transmitter")}
        for watch in health.watches
    ]
    site = series.installation if series else None
    return values | {
        "post_uuid": post_uuid,
        "series": series.uuid if series else None,
        "series_started": series.started if series else None,
        "lat": site.lat if site else None,
        "lon": site.lon if site else None,
        "channels": channels,
        "codes": _codes(values),
        "note_codes": [pack_message(note) for note in health.notes],
    }


def _minute_values(start: str, summary: Summary) -> Values:
    counts = {name: getattr(summary, name) for name in ("readings", "valid", "overloaded", "unconfirmed")}
    tallies = {
        name: b64encode(getattr(summary, name).packed).decode() for name in ("e_tally", "e_norm_tally")
    }
    return {"start": start} | counts | tallies


def _codes(values: Values) -> dict[str, str]:
    """Each sentence as its code, so that a hub can word it in its reader's language."""
    return {name: pack_message(value) for name, value in values.items() if isinstance(value, Message)}
