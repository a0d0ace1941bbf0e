"""What the survey page is handed: a view of the kit, and a way to pass its forms on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from core.model.campaign import Visit
from core.model.campaign_results import (
    CampaignResults,
    CheckedVisit,
    InterfererSeries,
    WantedSeries,
    ZoneAssessment,
)
from core.model.flags import Flag


@dataclass(frozen=True)
class AimingLevel:
    """The level for aiming, and the highest so far with the heading that gave it."""

    now_db: float | None
    unit: str
    flags: tuple[Flag, ...]
    peak_db: float | None
    peak_heading_deg: float | None


@dataclass(frozen=True)
class Measuring:
    """The place under way."""

    visit: Visit
    readings: int
    seconds_left: int


@dataclass(frozen=True, kw_only=True)
class SurveyView:
    """The kit at one moment."""

    findings: CampaignResults
    rehearsal: bool
    fault: str | None
    fix: str | None
    to_go: tuple[float, float] | None
    """Metres and true bearing to the zone's centre."""
    inside: bool
    zone: ZoneAssessment | None
    target: WantedSeries | InterfererSeries | None
    preview: CheckedVisit | None
    """The visit that would begin now."""
    declination_deg: float | None
    level: AimingLevel | None
    measuring: Measuring | None
    how_read: str | None
    """Of the latest file of zones."""
    last: tuple[WantedSeries | InterfererSeries, CheckedVisit] | None


class RunningSurvey(Protocol):
    """A survey that is running."""

    def view(self) -> SurveyView: ...

    def act(self, form: Mapping[str, str], upload: bytes | None) -> str | None:
        """Do what the form's `action` says, or give the reason why not."""
