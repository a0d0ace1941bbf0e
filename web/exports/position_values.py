"""An interferer's position as plain values, the same in JSON, GeoJSON and KML."""

from core.model.transmitter import Transmitter
from core.model.triangulation import CONFIDENCE_PERCENT, InterfererPosition, MeasuredBearing
from core.text import position_wording
from web.exports.json_values import Values

_DECIMALS = 6


def position_values(position: InterfererPosition) -> Values:
    """With no position, its figures are None and `refusal` says why."""
    ellipse = position.ellipse
    return {
        "transmitter": position.transmitter.name,
        "freq_mhz": position.transmitter.freq_hz / 1e6,
        "refusal": position.refusal,
        "lat": round(ellipse.centre.lat, _DECIMALS) if ellipse else None,
        "lon": round(ellipse.centre.lon, _DECIMALS) if ellipse else None,
        "confidence_percent": CONFIDENCE_PERCENT if ellipse else None,
        "semi_major_m": round(ellipse.semi_major_m) if ellipse else None,
        "semi_minor_m": round(ellipse.semi_minor_m) if ellipse else None,
        "major_axis_deg": ellipse.major_axis_deg if ellipse else None,
        "declared_inside": position.declared_inside,
        "declared_distance_m": position.declared_distance_m,
        "others_inside": [_transmitter_values(other) for other in position.others_inside],
        "notes": position_wording.summary(position),
    }


def bearing_values(bearing: MeasuredBearing) -> Values:
    return {
        "zones": bearing.zones,
        "lat": bearing.point.lat,
        "lon": bearing.point.lon,
        "azimuth_deg": bearing.azimuth_deg,
        "error_deg": bearing.error_deg,
        "places": bearing.places,
        "anomalous_places": bearing.anomalous_places,
    }


def _transmitter_values(transmitter: Transmitter) -> Values:
    return {
        "name": transmitter.name,
        "role": transmitter.role,
        "channel": transmitter.channel,
        "freq_mhz": transmitter.freq_hz / 1e6,
    }
