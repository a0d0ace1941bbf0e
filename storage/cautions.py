"""What the method forbids, or needs and did not get. A caution is reported, and changes no count."""

from dataclasses import dataclass, field
from enum import StrEnum


class Concern(StrEnum):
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
class Caution:
    """A concern, with the values that its sentence needs."""

    concern: Concern
    values: dict[str, float | str] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.concern.template.format(**self.values)


_TEMPLATES = {
    Concern.NO_POSITION: "The position is not known.",
    Concern.NO_AZIMUTH: "No azimuth was taken, so the direction of arrival is unchecked.",
    Concern.NO_DECLINATION: "The declination here and now is not known, so the azimuth is unchecked.",
    Concern.NO_HEIGHT: "The antenna's height is not stated.",
    Concern.HEIGHT: "The antenna is {height_m:g} m above the ground; the method needs 2 to 10 m.",
    Concern.ROOF_HEIGHT: "The antenna is {height_m:g} m above the roof; the method needs 2 m or more.",
    Concern.NEAR_FIELD: "The transmitter is {distance_m:.0f} m away, inside its near field of {far_m:.0f} m.",
    Concern.MAYBE_NEAR_FIELD: (
        "The transmitter is {distance_m:.0f} m away. That is its near field if its aperture is over "
        "{aperture_m:.1f} m."
    ),
    Concern.OUTSIDE_ZONE: "The place is {outside_m:.0f} m outside its zone.",
    Concern.SAME_SPOT: "The place is under {apart_m:.0f} m from place {label}.",
    Concern.MOVED: "The position moved by {moved_m:.0f} m during the measurement.",
    Concern.CLOSE_ZONES: "Zone {zone} is {distance_m:.0f} m away; the method needs 500 m or more.",
    Concern.EIRP: "The field implies an EIRP {excess_db:+.1f} dB from the declared one.",
    Concern.SHARED_CHANNEL: (
        "{name} shares the channel, and may add up to {leak_dbuvm:.1f} dBµV/m to this field. "
        "The signals were not told apart, so only switching it off separates them."
    ),
    Concern.SHARED_UNMEASURED: "{name} shares the channel, and its own field here has not been measured.",
    Concern.MODE_MISMATCH: "The stated mode is not the one on the air, which is {mode}.",
    Concern.UNKNOWN_IDENTITY: "A station on the air is none of those declared: {signal}.",
    Concern.NOT_ON_AIR: "Only other stations were found, so the field is an upper bound.",
    Concern.SEPARATED: "Stations share the channel. The field is this one's alone, found from its pilots.",
    Concern.CO_CHANNEL: "Stations share the channel, and the field is their sum.",
}
