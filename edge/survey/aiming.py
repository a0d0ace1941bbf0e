"""The level by which the crew aims the antenna."""

from core.method.rcc.uncertainty import is_too_uncertain
from core.model.flags import Flag, shows_level
from core.model.levels import Scale
from core.model.message import Message
from core.model.reading import Reading
from core.model.setup import Setup
from web.pages.survey_view import AimingLevel


def aiming_level(
    before: AimingLevel | None, reading: Reading, setup: Setup, heading_deg: float | None
) -> AimingLevel:
    """The level now, with the highest so far and the heading that gave it."""
    scale = Scale.of(setup)
    now_db = scale.level_db(reading) if shows_level(reading.flags) else None
    peak_db, peak_heading_deg = (before.peak_db, before.peak_heading_deg) if before else (None, None)
    if now_db is not None and (peak_db is None or now_db > peak_db):
        peak_db, peak_heading_deg = now_db, heading_deg
    flags = tuple(flag for flag in reading.flags if flag is not Flag.UNSTEADY)  # the antenna is being turned
    return AimingLevel(now_db, scale, flags, peak_db, peak_heading_deg)


def why_no_verdict(setup: Setup, level: AimingLevel | None) -> Message | None:
    """What would keep any place from counting, as far as that is known before it is measured."""
    if setup.full_scale_dbuv is None:
        return Message("survey.no_verdict_uncalibrated")
    if setup.antenna_factor_db is None:
        return Message("survey.no_verdict_no_antenna")
    if level and Flag.CALIBRATION_EXPIRED in level.flags:
        return Message("survey.no_verdict_expired")
    if is_too_uncertain(setup):
        return Message("survey.no_verdict_uncertain", uncertainty_db=setup.uncertainty_db)
    return None
