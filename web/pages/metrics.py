"""A post's state for Prometheus. What is not known now has no sample, and a bound has a name of its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from flask import Blueprint, Response
from prometheus_client import generate_latest
from prometheus_client.metrics_core import Metric
from prometheus_client.registry import Collector

from core.model.health import Health
from core.model.monitoring import ALARMS_BY_ROLE, POST_ALARMS, WatchedChannel
from core.model.percentiles import PERCENTS
from core.model.times import UNCONFIRMED, epoch_s
from web.exports.json_values import round_values
from web.pages.overview import ChannelState, Overview, RunningPost, read_overview

_MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
METRIC_HELP = {
    "info": "The post's name and software, as labels.",
    "alarm": "1 while an alarm is raised.",
    "field_dbuvm": "The latest round's median field.",
    "field_bound_dbuvm": "Its upper bound, where no broadcast was found.",
    "field_normalised_dbuvm": "The latest round's median Enorm.",
    "field_exceeded_dbuvm": "The field exceeded for a percentage of the last 24 hours.",
    "sigma_sp_db": "The latest round's median sigma sp.",
    "mer_db": "The MER of the channel's own station, which the receiver can only lower.",
    "frequency_offset_hertz": "That station's offset, with the receiver's own error.",
    "shoulder_db": "The worse shoulder's attenuation, where it is watched and seen.",
    "emed_dbuvm": "The least median field that a wanted channel needs.",
    "limit_dbuvm": "The limit on an interferer's field.",
    "readings_total": "Readings taken since the start.",
    "reading_age_seconds": "The time since the last reading, or with none since the start.",
    "receiver_up": "0 while the receiver fails.",
    "gnss_fix": "1 while GNSS has a fix.",
    "clock_confirmed": "0 while neither GNSS nor a time service has confirmed the time.",
    "storage_up": "0 while the database cannot be written or read.",
    "storage_used_bytes": "The data in the database, and the evidence.",
    "storage_budget_bytes": "The disk budget.",
    "disk_free_bytes": "What the disk has left.",
    "temperature_celsius": "The board's temperature.",
    "under_voltage": "1 while the supply is too low.",
    "calibration_expiry_timestamp_seconds": "The start of the calibration's last day.",
    "series_start_timestamp_seconds": "When the series began. Earlier fields are of another installation.",
    "mqtt_up": "0 while the broker takes no messages.",
    "mqtt_unsent_messages": "Messages in the outbox.",
}

_Sample = tuple[str, dict[str, str], float | None]


@dataclass
class _SampleCollector(Collector):
    post: str
    samples: list[_Sample]

    def collect(self) -> Iterator[Metric]:
        for name, meaning in METRIC_HELP.items():
            kind = "counter" if name.endswith("_total") else "gauge"
            family = Metric(f"dvbfield_{name.removesuffix('_total')}", meaning, kind)
            for sample_name, labels, value in self.samples:
                if sample_name == name and value is not None:
                    family.add_sample(f"dvbfield_{name}", {"post": self.post} | labels, value)
            yield family


def metrics_routes(db: Path, post: RunningPost) -> Blueprint:
    routes = Blueprint("metrics", __name__)

    @routes.get("/metrics")
    def scrape() -> Response:
        overview = read_overview(db, post)
        health = overview.health or post.health()
        samples = [*_health_samples(overview, health), *_alarm_samples(health)]
        for channel in overview.channels:
            samples += _channel_samples(channel)
        return Response(generate_latest(_SampleCollector(health.post, samples)), content_type=_MEDIA_TYPE)

    return routes


def _health_samples(overview: Overview, health: Health) -> Iterator[_Sample]:
    yield "info", {"software": health.software}, 1
    if health.calibration_expires:
        last_day = datetime.fromisoformat(health.calibration_expires).replace(tzinfo=UTC)
        yield "calibration_expiry_timestamp_seconds", {}, last_day.timestamp()
    active = [channel.watch for channel in overview.channels if channel.watch.active]
    if active and (started := overview.series_of(active[0]).started):
        yield "series_start_timestamp_seconds", {}, epoch_s(started)
    values = {
        "readings_total": health.readings,
        "reading_age_seconds": health.time_without_reading_s,
        "receiver_up": not health.receiver_fault,
        "gnss_fix": health.gnss_fix,
        "clock_confirmed": health.time_source != UNCONFIRMED,
        "storage_up": not (health.storage_fault or overview.error),
        "storage_used_bytes": health.used_bytes,
        "storage_budget_bytes": health.budget_bytes,
        "disk_free_bytes": health.free_bytes,
        "temperature_celsius": health.temperature_c,
        "under_voltage": health.under_voltage,
        "mqtt_up": None if health.mqtt_unsent is None else not health.mqtt_fault,
        "mqtt_unsent_messages": health.mqtt_unsent,
    }
    yield from ((name, {}, value) for name, value in values.items())


def _alarm_samples(health: Health) -> Iterator[_Sample]:
    """Every alarm that could be raised. They come from memory, so that a failed disk silences none."""
    raised = {event.kind for event in health.alarms}
    for kind in POST_ALARMS:
        yield "alarm", {"kind": kind.value}, kind in raised
    for watch in health.watches:
        raised = {event.kind for event in health.alarms if event.freq_hz == watch.freq_hz}
        for kind in ALARMS_BY_ROLE[watch.role]:
            yield "alarm", _labels(watch) | {"kind": kind.value}, kind in raised


def _channel_samples(channel: ChannelState) -> Iterator[_Sample]:
    if not (channel.watch.active and channel.round and channel.day):
        return
    labels = _labels(channel.watch)
    values = round_values(channel.round)
    yield "emed_dbuvm", labels, values["emed_dbuvm"]
    yield "limit_dbuvm", labels, values["limit_dbuvm"]
    for percent in PERCENTS:
        name = f"e{percent}_dbuvm"
        if name not in channel.day.upper_bounds:
            yield "field_exceeded_dbuvm", labels | {"percent": str(percent)}, getattr(channel.day, name)
    if not channel.current:
        return
    yield "field_bound_dbuvm" if values["upper_bound"] else "field_dbuvm", labels, values["e_dbuvm"]
    yield "field_normalised_dbuvm", labels, values["e_norm_dbuvm"]
    yield "sigma_sp_db", labels, values["sigma_sp_db"]
    yield "shoulder_db", labels, None if values["shoulder_is_bound"] else values["shoulder_db"]
    own_signals = [signal for signal in values["signals"] or () if signal.own]
    if own_signals:
        yield "mer_db", labels, own_signals[0].mer_db
        yield "frequency_offset_hertz", labels, own_signals[0].freq_offset_hz


def _labels(watch: WatchedChannel) -> dict[str, str]:
    return {"freq_mhz": f"{watch.freq_hz / 1e6:.9g}", "role": watch.role.value}
