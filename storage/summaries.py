"""Findings and rounds as plain values, the same in JSON, in exports and over MQTT."""

from dataclasses import asdict, replace
from typing import Any

from storage import signals
from storage.findings import Entry, Interference, Series, Wanted, ZoneFindings
from storage.health import Health
from storage.post import Round
from storage.records import Coverage, PlaceResult

Values = dict[str, Any]

_RESULT = ("valid_readings", "u_dbuv", "e_dbuvm", "upper_bound", "sigma_sp_db", "e_norm_dbuvm")


def place_values(series: Series, entry: Entry) -> Values:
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
        "limit_dbuvm": series.limit_dbuvm if isinstance(series, Interference) else None,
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


def wanted_values(wanted: Wanted) -> Values:
    return {
        "transmitter": wanted.transmitter.name,
        **vars(wanted.result),
        **_picked(wanted, "e_dbuvm", "upper_bound", "emed_dbuvm", "usable_dbuvm", "margin_db"),
    }


def interference_values(interference: Interference) -> Values:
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
    concerns = (caution.concern for caution in signals.cautions(result.signals))
    return {"signals": result.signals, "flags": list(dict.fromkeys(concerns))}


def health_values(health: Health) -> Values:
    values = {name: value for name, value in vars(health).items() if name not in ("recent_rounds", "watches")}
    return values | {"alarms": [asdict(replace(event, post=health.post)) for event in health.alarms]}


def zone_verdict(zone: ZoneFindings) -> str:
    """One word for a zone: the verdict that its measured services share."""
    verdicts = {wanted.result.verdict for wanted in zone.wanted if wanted.entries}
    return "mixed" if len(verdicts) > 1 else next(iter(verdicts), "unmeasured")


def _picked(record: object, *names: str) -> Values:
    return {name: getattr(record, name) for name in names}
