"""What the method forbids, or needs and did not get. A warning is reported, and changes no count."""

from dataclasses import dataclass, field
from enum import StrEnum

from core.model.message import Message

# The antenna's height above the ground, or above a roof (RCC method, 5.6).
MIN_HEIGHT_M = 2.0
MAX_HEIGHT_M = 10.0
MIN_ROOF_HEIGHT_M = 2.0

MIN_ZONE_SPACING_M = 500.0  # the least distance between two zones (RCC method, 8.8)


class WarningCode(StrEnum):
    """What a warning is about. Its value is the word in JSON and exports."""

    NO_POSITION = "no_position"
    NO_AZIMUTH = "no_azimuth"
    NO_DECLINATION = "no_declination"
    NO_HEIGHT = "no_height"
    HEIGHT = "height"
    ROOF_HEIGHT = "roof_height"
    NEAR_FIELD = "near_field"
    MAYBE_NEAR_FIELD = "maybe_near_field"
    UNDER_BEAM = "under_beam"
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
    PHONE_POSITION = "phone_position"
    PHONE_AZIMUTH = "phone_azimuth"


# The method's limits that a sentence states. They are no part of a warning's own values.
_STATED_LIMITS = {
    WarningCode.HEIGHT: {"min_m": MIN_HEIGHT_M, "max_m": MAX_HEIGHT_M},
    WarningCode.ROOF_HEIGHT: {"min_m": MIN_ROOF_HEIGHT_M},
    WarningCode.CLOSE_ZONES: {"min_m": MIN_ZONE_SPACING_M},
}


@dataclass(frozen=True)
class MethodWarning:
    """One departure from the method, with what was measured or stated."""

    concern: WarningCode
    values: dict[str, float | str] = field(default_factory=dict)

    @property
    def message(self) -> Message:
        return Message(f"warning.{self.concern}", **self.values, **_STATED_LIMITS.get(self.concern, {}))

    def __str__(self) -> str:
        return str(self.message)
