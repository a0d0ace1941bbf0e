"""Where an interferer is, by the bearings that were measured to it."""

from dataclasses import dataclass
from enum import StrEnum

from core.model.position import Point
from core.model.transmitter import Transmitter

CONFIDENCE_PERCENT = 95
MIN_CROSSING_DEG = 30.0
MAX_RANGE_M = 1_000_000.0


@dataclass(frozen=True, kw_only=True)
class MeasuredBearing:
    """The direction from which a signal arrives at one zone."""

    point: Point
    azimuth_deg: float
    """From true north."""
    error_deg: float
    """The standard deviation that is assumed for it."""
    zones: tuple[str, ...] = ()
    """Zones that lie too close together share one bearing."""
    places: int = 1
    anomalous_places: int = 0
    """Those of the places whose azimuth is far from the bearing to the declared position."""
    cell_ids: frozenset[int] = frozenset()
    """What was read from the signal there."""


@dataclass(frozen=True, kw_only=True)
class ErrorEllipse:
    """The likeliest position, and the ellipse round it that holds the transmitter 95 times in 100.

    The ellipse lies on the map that keeps distances and bearings from its centre true.
    """

    centre: Point
    semi_major_m: float
    semi_minor_m: float
    major_axis_deg: float
    """From true north, between 0 and 180."""


class NoPosition(StrEnum):
    """Why bearings give no position. Its value is the word in JSON."""

    TOO_FEW = "too_few"
    DIFFERENT_STATIONS = "different_stations"
    PARALLEL = "parallel"
    DIVERGING = "diverging"
    DISAGREE = "disagree"
    TOO_FAR = "too_far"
    TOO_UNCERTAIN = "too_uncertain"


@dataclass(frozen=True, kw_only=True)
class InterfererPosition:
    """What a campaign's bearings say of one interferer. It has either an ellipse or a refusal."""

    transmitter: Transmitter
    bearings: tuple[MeasuredBearing, ...]
    scattered_zones: tuple[str, ...] = ()
    """The zones that give no bearing, because their azimuths point different ways."""
    refusal: NoPosition | None = None
    ellipse: ErrorEllipse | None = None
    declared_inside: bool | None = None
    """None with no ellipse, or with no declared position."""
    declared_distance_m: float | None = None
    others_inside: tuple[Transmitter, ...] = ()
    """The other declared transmitters in the ellipse, the nearest to its centre first."""
    others_compared: int = 0
    """How many other transmitters have a declared position."""
    may_be_copied: bool = False
    """Every azimuth is the bearing to the declared position, to the degree."""

    @property
    def has_lines_to_cross(self) -> bool:
        return len(self.bearings) > 1
