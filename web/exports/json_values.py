"""Results and rounds as plain values, the same in JSON, in exports and over MQTT."""

from dataclasses import asdict, is_dataclass, replace
from typing import Any

from core.model import signal
from core.model.campaign_results import CheckedVisit, InterfererSeries, Series, WantedSeries
from core.model.health import Health
from core.model.monitoring import Round
from core.model.results import Coverage, PlaceResult
from core.text import interference_wording

Values = dict[str, Any]

_RESULT_FIELDS = ("valid_readings", "u_dbuv", "e_dbuvm", "upper_bound", "sigma_sp_db", "e_norm_dbuvm")
_UNROUNDED_KEYS = ("lat", "lon", "low_mhz", "high_mhz", "worst_mhz")
_NOT_MEASURED = PlaceResult(verdict=Coverage.UNDECIDED, reason="", complete=False, valid_readings=0)


def place_values(series: Series, checked: CheckedVisit) -> Values:
    visit = checked.visit
    place = visit.place
    transmitter = series.transmitter
    result = place.result if place else _NOT_MEASURED
    return {
        "zone": visit.zone,
        "place": visit.label,
        "role": transmitter.role,
        **_fields(visit, "lat", "lon", "alt_m", "time"),
        "transmitter": transmitter.name,
        "freq_mhz": transmitter.freq_hz / 1e6,
        "mode": transmitter.mode,
        **_fields(result, *_RESULT_FIELDS),
        "emed_dbuvm": place.setup.emed_dbuvm if place else None,
        "limit_dbuvm": series.limit_dbuvm if isinstance(series, InterfererSeries) else None,
        "uncertainty_db": place.setup.uncertainty_db if place else None,
        "verdict": None if transmitter.interferer or not place else result.verdict,
        "counted": checked.status == "counted",
        "standing": checked.status,
        "ruling": checked.exclusions[-1].reason if checked.exclusions else None,
        **_fields(visit, "azimuth_deg", "height_m", "on_roof", "alone", "notes"),
        **_fields(checked, "bearing_deg", "distance_m"),
        "on_air": "; ".join(map(str, result.signals or ())) or None,
        "warnings": " ".join(warning.concern for warning in checked.warnings) or None,
    }


def wanted_values(wanted: WantedSeries) -> Values:
    return {
        "transmitter": wanted.transmitter.name,
        **vars(wanted.result),
        **_fields(wanted, "e_dbuvm", "upper_bound", "emed_dbuvm", "usable_dbuvm", "margin_db"),
        **_fields(wanted, "location_correction_db", "corrected_usable_dbuvm", "corrected_margin_db"),
        "usable_is_bound": wanted.usable_is_bound,
        "ratio_stated": any(nuisance.ratio_stated for nuisance in wanted.nuisances),
    }


def interference_values(interference: InterfererSeries) -> Values:
    return {
        "transmitter": interference.transmitter.name,
        **_fields(interference, "e_dbuvm", "upper_bound", "limit_dbuvm", "exceeded", "margin_db"),
        **_fields(interference, "e_norm_dbuvm", "share_above_percent", "azimuth_deg"),
        "places": interference.counted,
        "complete": not interference.missing,
        **_fields(interference, "limit_basis", "places_above", "places_maybe_above"),
        "limit_note": _limit_note(interference),
    }


def judgement_values(series: Series) -> Values:
    """What a place's row repeats of its transmitter, and of the zone's verdict on an interferer."""
    zone = interference_values(series) if isinstance(series, InterfererSeries) else {}
    return {
        **_fields(series.transmitter, "polarisation", "protection_ratio_db"),
        "limit_basis": zone.get("limit_basis"),
        "zone_exceeded": zone.get("exceeded"),
        "zone_share_above_percent": zone.get("share_above_percent"),
        "limit_note": zone.get("limit_note"),
    }


def _limit_note(interference: InterfererSeries) -> str | None:
    notes = interference_wording.limit_notes(interference)
    if interference.places_above is not None:
        notes.append(interference_wording.median_remark())
    return " ".join(notes) or None


def round_values(round_: Round) -> Values:
    """A round's values. An interferer's has `exceeded`, and a wanted channel's a verdict."""
    values = {
        **_fields(round_, "uuid", "time", "fault"),
        **_fields(round_.setup, "freq_hz", "channel", "emed_dbuvm", "uncertainty_db", "calibration", "demo"),
        **_fields(round_.result, "complete", *_RESULT_FIELDS, "verdict", "reason", "margin_db"),
        **_fields(round_, "limit_dbuvm", "exceeded", "shoulder_db", "shoulder_is_bound"),
        **air_values(round_.result),
    }
    if not round_.result.valid_readings:  # the medians are then of invalid readings
        values.update(u_dbuv=None, e_dbuvm=None, sigma_sp_db=None)
    if round_.setup.interferer:
        values.update(verdict=None, reason=None, margin_db=None)
    return values


def air_values(result: PlaceResult) -> Values:
    """The stations that were identified, and the code of each warning about them, once."""
    codes = [warning.concern for warning in signal.signal_warnings(result.signals)]
    return {"signals": result.signals, "flags": list(dict.fromkeys(codes))}


def health_values(health: Health) -> Values:
    for_pages = ("recent_rounds", "watches", "scales")
    values = {name: value for name, value in vars(health).items() if name not in for_pages}
    return values | {"alarms": [asdict(replace(event, post=health.post)) for event in health.alarms]}


def _fields(record: object, *names: str) -> Values:
    return {name: getattr(record, name) for name in names}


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
            key: item if item is None or key in _UNROUNDED_KEYS else json_value(item)
            for key, item in value.items()
        }
    return value
