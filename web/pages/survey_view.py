"""What the survey's pages are given to show, and what they can ask of the survey."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Protocol, Self

from core.model import campaign_results
from core.model.campaign import Visit
from core.model.campaign_results import CampaignResults, CheckedVisit, ZoneAssessment
from core.model.channel import Channel
from core.model.flags import Flag
from core.model.levels import Scale
from core.model.message import Message
from web.pages.map import Crew

Series = campaign_results.WantedSeries | campaign_results.InterfererSeries


@dataclass(frozen=True)
class AimingLevel:
    """The level for aiming, and the highest so far with the true azimuth that gave it."""

    now_db: float | None
    scale: Scale
    flags: tuple[Flag, ...]
    peak_db: float | None
    peak_heading_deg: float | None


@dataclass(frozen=True)
class Measuring:
    """The place under way."""

    visit: Visit
    readings: int
    needed: int
    seconds_left: int


@dataclass(frozen=True)
class OfferedChannel:
    """A channel of the settings, from which a transmitter's form can start."""

    tuning: Channel
    mode: str | None
    interferer: bool


@dataclass(frozen=True, kw_only=True)
class SurveyView:
    """A survey at one moment."""

    results: CampaignResults
    rehearsal: bool
    fault: str | None
    notes: tuple[str, ...]
    fix: str | None
    gnss_absent: bool
    course_to_zone: tuple[float, float] | None
    """Metres and true bearing to the zone's centre."""
    inside: bool
    zone: ZoneAssessment | None
    following_zone: ZoneAssessment | None
    target: Series | None
    preview: CheckedVisit | None
    """The visit that would begin now."""
    question: CheckedVisit | None
    """A visit whose azimuth would void it. It waits for the crew's word."""
    declination_deg: float | None
    level: AimingLevel | None
    indicative_error_db: float | None
    no_verdict: str | None
    """Why a place would not count, if that is known already."""
    measuring: Measuring | None
    how_read: str | None
    """How the latest file of zones was read."""
    last: tuple[Series, CheckedVisit] | None
    operator: str | None
    channels: tuple[OfferedChannel, ...]


class FieldRefusal(Message):
    """Why a form was refused, with the field that is to blame."""

    field: str

    @classmethod
    def of(cls, field: str, message: Message) -> Self:
        refusal = cls(message.code, **message.values)
        refusal.field = field
        return refusal


class RunningSurvey(Protocol):
    """A survey that is running."""

    def view(self) -> SurveyView: ...

    def faults(self) -> list[str]:
        """What is out of order now."""

    def crew(self) -> Crew | None: ...

    def submit(self, form: Mapping[str, str], upload: bytes | None) -> str | None:
        """Do what the form's `action` says, or give the reason why not."""

    def hear_phone(self, form: Mapping[str, str]) -> str | None:
        """Take a phone's position and heading, or give the reason why not."""


def new_zone_name(names_in_use: Collection[str], word: Callable[[Message], str] = str) -> str:
    """A name for one more zone. From now on it is a name, in the one language that `word` gives."""
    number = len(names_in_use) + 1
    while word(Message("survey.new_zone", number=number)) in names_in_use:
        number += 1
    return str(word(Message("survey.new_zone", number=number)))
