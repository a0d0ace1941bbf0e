"""The scales of a post's levels in words."""

from math import ceil

from core.model.levels import Scale
from core.model.message import Message


def name(scale: Scale) -> Message:
    return Message(f"levels.{scale}_name")


def unit(scale: Scale) -> Message:
    if scale is Scale.RELATIVE:
        return Message("levels.relative_db")
    is_field = scale in (Scale.FIELD, Scale.INDICATIVE_FIELD)
    return Message("levels.dbuvm") if is_field else Message("levels.dbuv")


def marked_unit(scale: Scale) -> Message:
    """The unit of a number that is shown away from the name of its scale."""
    return Message("levels.indicative_unit", unit=unit(scale)) if scale.is_indicative else unit(scale)


def spectrum_unit(scale: Scale) -> Message:
    """A spectrum is that at the receiver's input, so the antenna factor is no part of it."""
    if scale is Scale.RELATIVE:
        return marked_unit(scale)
    return marked_unit(Scale.INDICATIVE_VOLTAGE if scale.is_indicative else Scale.VOLTAGE)


def meaning(scale: Scale, error_db: float | None) -> Message | None:
    """How far a level that is no field strength may be trusted. An indicative one has its `error_db`."""
    if scale is Scale.FIELD:
        return None
    if scale.is_indicative:
        if error_db is None:  # a hub is not told it
            return Message("fleet.indicative_meaning")
        return Message("levels.indicative_meaning", error_db=ceil(error_db))
    return Message("levels.voltage_meaning") if scale is Scale.VOLTAGE else Message("levels.relative_meaning")


def badge(scale: Scale, error_db: float | None) -> Message:
    """What stands in place of a verdict, beside a level that is no field strength."""
    if scale.is_indicative:
        if error_db is None:
            return Message("health.not_calibrated")
        return Message("levels.indicative_badge", error_db=ceil(error_db))
    return Message("levels.no_antenna_badge") if scale is Scale.VOLTAGE else Message("levels.relative_badge")
