"""What the survey's screen works out for itself: its two scales, and which notices come first."""

from typing import NamedTuple

from core.model.campaign_results import CheckedVisit, VisitStatus
from core.model.flags import Flag
from core.model.message import Message
from core.model.warnings import WarningCode
from web.pages.survey_view import AimingLevel, Series, SurveyView

SCALE_BELOW_PEAK_DB, SCALE_ABOVE_PEAK_DB = 20, 2
SCALE_REACH_DEG = 45

_SAID_ELSEWHERE = {
    *(
        WarningCode.NO_POSITION,
        WarningCode.OUTSIDE_ZONE,
        WarningCode.PHONE_POSITION,
    ),  # beside the zone's name
    *(WarningCode.NO_AZIMUTH, WarningCode.PHONE_AZIMUTH),  # under the scale
    *(WarningCode.NO_HEIGHT, WarningCode.HEIGHT, WarningCode.ROOF_HEIGHT),  # the form may hold another height
}
_SAID_AS_NO_VERDICT = (Flag.UNCALIBRATED, Flag.INDICATIVE, Flag.CALIBRATION_EXPIRED)


class LevelScale(NamedTuple):
    """Where the level and its peak lie on the scale, in percent of its length."""

    now_percent: float
    peak_percent: float | None


def level_scale(level: AimingLevel | None) -> LevelScale:
    """The peak keeps its place near the right end, so that the last decibel of aiming can be seen."""
    if not level or level.peak_db is None:
        return LevelScale(0, None)
    percent_per_db = 100 / (SCALE_BELOW_PEAK_DB + SCALE_ABOVE_PEAK_DB)
    now_db = 0 if level.now_db is None else max(0, SCALE_BELOW_PEAK_DB + level.now_db - level.peak_db)
    return LevelScale(round(now_db * percent_per_db, 1), round(SCALE_BELOW_PEAK_DB * percent_per_db, 1))


def turn_percent(deviation_deg: float) -> float:
    """Where an azimuth lies on the scale that has the transmitter's bearing in its middle.

    >>> turn_percent(0), turn_percent(-15), turn_percent(170)
    (50.0, 33.3, 100.0)
    """
    return round(50 + 50 * max(-1.0, min(1.0, deviation_deg / SCALE_REACH_DEG)), 1)


def peak_deviation_deg(level: AimingLevel | None, bearing_deg: float | None) -> float | None:
    """How far from the bearing the antenna pointed when the level was highest."""
    if not level or level.peak_heading_deg is None or bearing_deg is None:
        return None
    return (level.peak_heading_deg - bearing_deg + 180) % 360 - 180


def notices(view: SurveyView) -> list[str]:
    """What the crew should know before the next place, the most pressing first."""
    flags = view.level.flags if view.level else ()
    said: list[str] = [Message("survey.held_position")] if view.fix == "manual" else []
    said += [flag.meaning for flag in flags if flag not in _SAID_AS_NO_VERDICT]
    if view.target and lacks_mode(view.target):
        was_tried = any(checked.visit.place for checked in view.target.entries)
        said.insert(0, Message("survey.mode_not_read") if was_tried else Message("survey.mode_from_air"))
    if view.preview and not view.measuring:
        said += [
            warning.message for warning in view.preview.warnings if warning.concern not in _SAID_ELSEWHERE
        ]
    if view.zone:
        said += [warning.message for warning in view.zone.warnings]
    return [*said, *view.notes]


def lacks_mode(series: Series) -> bool:
    """Whether its places can have no verdict until the mode is read or picked."""
    return not series.transmitter.mode and not series.transmitter.interferer


def verdict_state(series: Series, checked: CheckedVisit) -> str:
    """The state whose colour and shape a place has."""
    if checked.status is not VisitStatus.COUNTED or not checked.visit.place:
        return "undecided"
    return "measured" if series.transmitter.interferer else checked.visit.place.result.verdict
