"""What the method forbids, or needs and did not get. A caution is reported, and changes no count."""

from dataclasses import dataclass, field
from enum import StrEnum


class WarningCode(StrEnum):
    """The word in JSON and exports."""

    NO_POSITION = "no_position"
    NO_AZIMUTH = "no_azimuth"
    NO_DECLINATION = "no_declination"
    NO_HEIGHT = "no_height"
    HEIGHT = "height"
    ROOF_HEIGHT = "roof_height"
    NEAR_FIELD = "near_field"
    MAYBE_NEAR_FIELD = "maybe_near_field"
    OUTSIDE_ZONE = "outside_zone"
    SAME_SPOT = "same_spot"
    MOVED = "moved"
    CLOSE_ZONES = "close_zones"
    EIRP = "eirp"
    SHARED_CHANNEL = "shared_channel"
    SHARED_UNMEASURED = "shared_unmeasured"
    MODE_MISMATCH = "mode_mismatch"
    UNKNOWN_IDENTITY = "unknown_identity"
    NOT_ON_AIR = "not_on_air"
    SEPARATED = "separated"
    CO_CHANNEL = "co_channel"

    @property
    def template(self) -> str:
        return _TEMPLATES[self]


@dataclass(frozen=True)
class MethodWarning:
    """A concern, with the values that its sentence needs."""

    concern: WarningCode
    values: dict[str, float | str] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.concern.template.format(**self.values)


_TEMPLATES = {
    WarningCode.NO_POSITION: "The position is not known.",
    WarningCode.NO_AZIMUTH: "No azimuth was taken, so the direction of arrival is unchecked.",
    WarningCode.NO_DECLINATION: "The declination here and now is not known, so the azimuth is unchecked.",
    WarningCode.NO_HEIGHT: "The antenna's height is not stated.",
    WarningCode.HEIGHT: "The antenna is {height_m:g} m above the ground; the method needs 2 to 10 m.",
    WarningCode.ROOF_HEIGHT: "The antenna is {height_m:g} m above the roof; the method needs 2 m or more.",
    WarningCode.NEAR_FIELD: "The transmitter is {distance_m:.0f} m away, inside its near field of {far_m:.0f} m.",
    WarningCode.MAYBE_NEAR_FIELD: (
        "The transmitter is {distance_m:.0f} m away. That is its near field if its aperture is over "
        "{aperture_m:.1f} m."
    ),
    WarningCode.OUTSIDE_ZONE: "The place is {outside_m:.0f} m outside its zone.",
    WarningCode.SAME_SPOT: "The place is under {apart_m:.0f} m from place {label}.",
    WarningCode.MOVED: "The position moved by {moved_m:.0f} m during the measurement.",
    WarningCode.CLOSE_ZONES: "Zone {zone} is {distance_m:.0f} m away; the method needs 500 m or more.",
    WarningCode.EIRP: "The field implies an EIRP {excess_db:+.1f} dB from the declared one.",
    WarningCode.SHARED_CHANNEL: (
        "{name} shares the channel, and may add up to {leak_dbuvm:.1f} dBµV/m to this field. "
        "The signals were not told apart, so only switching it off separates them."
    ),
    WarningCode.SHARED_UNMEASURED: "{name} shares the channel, and its own field here has not been measured.",
    WarningCode.MODE_MISMATCH: "The stated mode is not the one on the air, which is {mode}.",
    WarningCode.UNKNOWN_IDENTITY: "A station on the air is none of those declared: {signal}.",
    WarningCode.NOT_ON_AIR: "Only other stations were found, so the field is an upper bound.",
    WarningCode.SEPARATED: "Stations share the channel. The field is this one's alone, found from its pilots.",
    WarningCode.CO_CHANNEL: "Stations share the channel, and the field is their sum.",
}
