"""An interferer's position in words, the same on the map, in reports, in exports and in commands."""

from core.method.estimators.identity import share_a_channel
from core.model.message import Message
from core.model.position import Point
from core.model.transmitter import Transmitter
from core.model.triangulation import (
    CONFIDENCE_PERCENT,
    MAX_RANGE_M,
    MIN_CROSSING_DEG,
    ErrorEllipse,
    InterfererPosition,
    MeasuredBearing,
    NoPosition,
)
from core.model.warnings import MIN_ZONE_SPACING_M
from core.text.degrees import latitude_words, longitude_words

_DECIMALS = 3  # about 100 m, which is finer than any bearing

_STATED_LIMITS = {
    NoPosition.TOO_FEW: {"spacing_m": MIN_ZONE_SPACING_M},
    NoPosition.PARALLEL: {"crossing_deg": MIN_CROSSING_DEG},
    NoPosition.TOO_FAR: {"range_km": MAX_RANGE_M / 1e3},
}


def finding(position: InterfererPosition) -> Message:
    """The position with its ellipse, or why there is none."""
    if not position.ellipse:
        assert position.refusal
        return Message(f"triangulation.{position.refusal}", **_STATED_LIMITS.get(position.refusal, {}))
    return Message(
        "common.sentences", parts=[centre_words(position.ellipse), ellipse_words(position.ellipse)]
    )


def refusal_note(position: InterfererPosition) -> Message:
    """Why there is no position, where the interferer must be named too."""
    reason = Message("common.sentences", parts=[finding(position), *advice(position)])
    return Message("triangulation.on_map", name=position.transmitter.name, reason=reason)


def advice(position: InterfererPosition) -> list[Message]:
    """What the crew can do to get a position."""
    if position.refusal in (NoPosition.PARALLEL, NoPosition.TOO_UNCERTAIN):
        return [Message("triangulation.add_a_zone")]
    if position.refusal in (NoPosition.DIVERGING, NoPosition.DISAGREE, NoPosition.TOO_FAR):
        return [Message("triangulation.check_azimuths")]
    return []


def centre_words(ellipse: ErrorEllipse) -> Message:
    return Message("triangulation.position", point=point_words(ellipse.centre))


def point_words(point: Point) -> Message:
    lat, lon = latitude_words(round(point.lat, _DECIMALS)), longitude_words(round(point.lon, _DECIMALS))
    return Message("triangulation.point", lat=lat, lon=lon)


def ellipse_words(ellipse: ErrorEllipse) -> Message:
    return Message(
        "triangulation.ellipse",
        percent=CONFIDENCE_PERCENT,
        length_km=2 * ellipse.semi_major_m / 1e3,
        width_km=2 * ellipse.semi_minor_m / 1e3,
        axis_deg=round(ellipse.major_axis_deg) % 180,
    )


def bearing_words(bearing: MeasuredBearing) -> Message:
    zones, azimuth_deg = Message("common.list", parts=bearing.zones), round(bearing.azimuth_deg, 1) % 360
    return Message("triangulation.bearing", zones=zones, azimuth_deg=azimuth_deg, error_deg=bearing.error_deg)


def what_lies_inside(position: InterfererPosition) -> list[Message]:
    """Whether the interferer's own declared position does, and which other transmitters do."""
    return [_declared_words(position), _others_words(position)] if position.ellipse else []


def cautions(position: InterfererPosition) -> list[Message]:
    """What could make the finding wrong, and what was left out of it."""
    notes = []
    if position.may_be_copied:
        notes.append(Message("triangulation.may_be_copied"))
    for other in position.others_inside:
        if not other.interferer and share_a_channel(other, position.transmitter):
            notes.append(Message("triangulation.wanted_inside", name=other.name))
    if position.ellipse and len(position.bearings) == 2:
        notes.append(Message("triangulation.only_two"))
    anomalous_places = sum(bearing.anomalous_places for bearing in position.bearings)
    if anomalous_places and position.has_lines_to_cross:
        notes.append(Message("triangulation.anomalous_used", places=anomalous_places))
    if position.scattered_zones:
        notes.append(Message("triangulation.scattered", zones=position.scattered_zones))
    return notes


def summary(position: InterfererPosition) -> list[Message]:
    return [finding(position), *what_lies_inside(position), *cautions(position)]


def _declared_words(position: InterfererPosition) -> Message:
    if position.declared_distance_m is None:
        return Message("triangulation.not_declared")
    distance_km = position.declared_distance_m / 1e3
    if position.declared_inside:
        return Message("triangulation.declared_inside", distance_km=distance_km)
    return Message("triangulation.declared_outside", distance_km=distance_km)


def _others_words(position: InterfererPosition) -> Message:
    if position.others_inside:
        transmitters = [_with_channel(transmitter) for transmitter in position.others_inside]
        return Message("triangulation.others_inside", transmitters=transmitters)
    if position.others_compared:
        return Message("triangulation.no_others_inside")
    return Message("triangulation.no_others_declared")


def _with_channel(transmitter: Transmitter) -> Message:
    if transmitter.channel:
        return Message("triangulation.on_channel", name=transmitter.name, channel=transmitter.channel)
    return Message("triangulation.on_frequency", name=transmitter.name, freq_mhz=transmitter.freq_hz / 1e6)
