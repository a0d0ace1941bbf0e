"""Findings and rounds as plain values, the same in JSON, in exports and over MQTT."""

from dataclasses import asdict, is_dataclass, replace
from typing import Any

from core.model import signal
from core.model.campaign_results import CheckedVisit, InterfererSeries, Series, WantedSeries
from core.model.health import Health
from core.model.monitoring import Round
from core.model.results import Coverage, PlaceResult

Values = dict[str, Any]

_RESULT = ("valid_readings", "u_dbuv", "e_dbuvm", "upper_bound", "sigma_sp_db", "e_norm_dbuvm")


def place_values(series: Series, entry: CheckedVisit) -> Values:
    visit, transmitter, place = entry.visit, series.transmitter, entry.visit.place
    result = (
        place.result
        if place
        else PlaceResult(verdict=Coverage.UNDECIDED, reason="", complete=False, valid_readings=0)
    )
    return {
        "zone": visit.zone,
        "place": visit.label,
        "role": transmitter.role,
        **_picked(visit, "lat", "lon", "alt_m", "time"),
        "transmitter": transmitter.name,
        "freq_mhz": transmitter.freq_hz / 1e6,
        "mode": transmitter.mode,
        **_picked(result, *_RESULT),
        "emed_dbuvm": place.setup.emed_dbuvm if place else None,
        "limit_dbuvm": series.limit_dbuvm if isinstance(series, InterfererSeries) else None,
        "uncertainty_db": place.setup.uncertainty_db if place else None,
        "verdict": None if transmitter.interferer or not place else result.verdict,
        "counted": entry.standing == "counted",
        "standing": entry.standing,
        "ruling": entry.rulings[-1].reason if entry.rulings else None,
        **_picked(visit, "azimuth_deg", "height_m", "on_roof", "alone", "notes"),
        **_picked(entry, "bearing_deg", "distance_m"),
        "on_air": "; ".join(map(str, result.signals or ())) or None,
        "warnings": " ".join(caution.concern for caution in entry.cautions) or None,
    }


def wanted_values(wanted: WantedSeries) -> Values:
    return {
        "transmitter": wanted.transmitter.name,
        **vars(wanted.result),
        **_picked(wanted, "e_dbuvm", "upper_bound", "emed_dbuvm", "usable_dbuvm", "margin_db"),
    }


def interference_values(interference: InterfererSeries) -> Values:
    return {
        "transmitter": interference.transmitter.name,
        **_picked(interference, "e_dbuvm", "upper_bound", "limit_dbuvm", "exceeded", "margin_db"),
        **_picked(interference, "e_norm_dbuvm", "share_above_percent", "azimuth_deg"),
        "places": interference.counted,
        "complete": not interference.missing,
    }


def round_values(one: Round) -> Values:
    """An interferer's round has `exceeded`, and a wanted one's a verdict."""
    judged = {} if one.setup.interferer else _picked(one.result, "verdict", "reason", "margin_db")
    return {
        **_picked(one, "uuid", "time", "fault"),
        **_picked(one.setup, "freq_hz", "channel", "emed_dbuvm", "uncertainty_db", "calibration", "demo"),
        **_picked(one.result, "complete", *_RESULT),
        # With no valid reading, the medians are of invalid ones.
        **({} if one.result.valid_readings else dict.fromkeys(("u_dbuv", "e_dbuvm", "sigma_sp_db"))),
        **dict.fromkeys(("verdict", "reason", "margin_db")) | judged,
        **_picked(one, "limit_dbuvm", "exceeded", "shoulder_db", "shoulder_is_bound"),
        **air_values(one.result),
    }


def air_values(result: PlaceResult) -> Values:
    concerns = (caution.concern for caution in signal.signal_warnings(result.signals))
    return {"signals": result.signals, "flags": list(dict.fromkeys(concerns))}


def health_values(health: Health) -> Values:
    values = {name: value for name, value in vars(health).items() if name not in ("recent_rounds", "watches")}
    return values | {"alarms": [asdict(replace(event, post=health.post)) for event in health.alarms]}


def _picked(record: object, *names: str) -> Values:
    return {name: getattr(record, name) for name in names}


_EXACT = ("lat", "lon", "low_mhz", "high_mhz", "worst_mhz")


def json_value(value: Any) -> Any:
    """Records as dictionaries for JSON, without envelopes, to a precision beyond any measurement's."""
    if value is None or isinstance(value, (str, int)):  # most values, so they come first
        return value
    if isinstance(value, float):  # a bit error ratio is small, and must not become 0
        return float(round(value, 4) if abs(value) > 0.01 else f"{value:.3g}")
    if isinstance(value, (list, tuple)):
        return [json_value(item) for item in value]
    if is_dataclass(value):
        value = {name: getattr(value, name) for name in value.__dataclass_fields__ if name != "envelope"}
    if isinstance(value, dict):
        return {
            key: item if item is None or key in _EXACT else json_value(item) for key, item in value.items()
        }
    return value
