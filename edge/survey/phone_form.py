"""Reading what a phone's browser says of its position and heading."""

import math

from core.model.errors import InputError
from core.model.message import Message
from core.model.position import Point, is_position
from edge.survey.form_fields import Form
from sensors.phone import PhoneFix, PhoneHeading


def phone_fix(form: Form) -> PhoneFix | None:
    if "lat" not in form:
        return None
    point = Point(_number(form, "lat", -90, 90), _number(form, "lon", -180, 180))
    accuracy_m, age_s = _number(form, "accuracy_m"), _number(form, "position_age_s")
    # No receiver is exact, so an accuracy of 0 says that none is known.
    return PhoneFix(point, accuracy_m, age_s) if is_position(*point) and accuracy_m else None


def phone_heading(form: Form) -> PhoneHeading | None:
    if "heading_deg" not in form:
        return None
    error_deg = _number(form, "heading_error_deg") if "heading_error_deg" in form else None
    return PhoneHeading(_number(form, "heading_deg", 0, 360) % 360, error_deg, _number(form, "heading_age_s"))


def _number(form: Form, key: str, low: float = 0, high: float = 1e12) -> float:
    try:
        value = float(form.get(key, ""))
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        raise InputError(Message("form.bad_phone_value", name=key))
    return value
