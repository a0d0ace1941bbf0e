"""A post's state for Prometheus. What is not known now has no sample, and a bound has a name of its own."""

from collections.abc import Iterator
from datetime import UTC, datetime

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.metrics_core import Metric
from prometheus_client.registry import Collector

from core.model.health import Health
from core.model.monitoring import ALARMS_OF, POST_ALARMS, WatchedChannel
from core.model.percentiles import PERCENTS
from core.model.times import UNCONFIRMED
from web.exports.json_values import round_values
from web.pages.overview import ChannelState, Overview

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
MEANINGS = {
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
    "mqtt_up": "0 while the broker takes no messages.",
    "mqtt_unsent_messages": "Messages in the outbox.",
}

_Sample = tuple[str, dict[str, str], float | None]


class _Snapshot(Collector):
    def __init__(self, samples: list[_Sample]) -> None:
        self._samples = samples

    def collect(self) -> Iterator[Metric]:
        for name, meaning in MEANINGS.items():
            kind = "counter" if name.endswith("_total") else "gauge"
            family = Metric(f"dvbfield_{name.removesuffix('_total')}", meaning, kind)
            for sampled, labels, value in self._samples:
                if sampled == name and value is not None:
                    family.add_sample(f"dvbfield_{name}", labels, value)
            yield family


def exposition(view: Overview, health: Health) -> bytes:
    samples = [*_of_post(view, health), *(one for state in view.channels for one in _of_channel(state))]
    registry = CollectorRegistry()
    registry.register(
        _Snapshot([(name, {"post": health.post} | labels, value) for name, labels, value in samples])
    )
    return generate_latest(registry)


def _of_post(view: Overview, health: Health) -> Iterator[_Sample]:
    yield "info", {"software": health.software}, 1
    raised = {event.kind for event in health.alarms}
    yield from (("alarm", {"kind": kind.value}, kind in raised) for kind in POST_ALARMS)
    expires = health.calibration_expires
    values = {
        "readings_total": health.readings,
        "reading_age_seconds": health.uptime_s if health.reading_age_s is None else health.reading_age_s,
        "receiver_up": not health.receiver_fault,
        "gnss_fix": health.gnss_fix,
        "clock_confirmed": health.time_source != UNCONFIRMED,
        "storage_up": not (health.storage_fault or view.error),
        "storage_used_bytes": health.used_bytes,
        "storage_budget_bytes": health.budget_bytes,
        "disk_free_bytes": health.free_bytes,
        "temperature_celsius": health.temperature_c,
        "under_voltage": health.under_voltage,
        "calibration_expiry_timestamp_seconds": datetime.fromisoformat(expires)
        .replace(tzinfo=UTC)
        .timestamp()
        if expires
        else None,
        "mqtt_up": None if health.mqtt_unsent is None else not health.mqtt_fault,
        "mqtt_unsent_messages": health.mqtt_unsent,
    }
    yield from ((name, {}, value) for name, value in values.items())
    for watch in health.watches:  # from memory, so that a failed disk silences no alarm
        raised = {event.kind for event in health.alarms if event.freq_hz == watch.freq_hz}
        yield from (
            ("alarm", _labels(watch) | {"kind": kind.value}, kind in raised) for kind in ALARMS_OF[watch.role]
        )


def _of_channel(state: ChannelState) -> Iterator[_Sample]:
    if not (state.watch.active and state.round and state.day):
        return
    labels, values = _labels(state.watch), round_values(state.round)
    yield from ((name, labels, values[name]) for name in ("emed_dbuvm", "limit_dbuvm"))
    for percent in PERCENTS:
        if (name := f"e{percent}_dbuvm") not in state.day.upper_bounds:
            yield "field_exceeded_dbuvm", labels | {"percent": str(percent)}, getattr(state.day, name)
    if state.current:
        yield "field_bound_dbuvm" if values["upper_bound"] else "field_dbuvm", labels, values["e_dbuvm"]
        yield "field_normalised_dbuvm", labels, values["e_norm_dbuvm"]
        yield "sigma_sp_db", labels, values["sigma_sp_db"]
        yield "shoulder_db", labels, None if values["shoulder_is_bound"] else values["shoulder_db"]
        for signal in [one for one in values["signals"] or () if one.own][:1]:
            yield "mer_db", labels, signal.mer_db
            yield "frequency_offset_hertz", labels, signal.freq_offset_hz


def _labels(watch: WatchedChannel) -> dict[str, str]:
    return {"freq_mhz": f"{watch.freq_hz / 1e6:.9g}", "role": watch.role.value}
