"""What is taken from a phone, and for how long."""

import pytest

from core.model.errors import InputError
from core.model.position import Point
from edge.survey.phone_form import phone_fix, phone_heading
from sensors.phone import Phone, PhoneFix, PhoneHeading

HERE, THERE = Point(53.9, 27.5), Point(54, 28)


class Clock:
    now_s = 100.0

    def __call__(self):
        return self.now_s


def test_its_age_on_the_phone_and_its_age_here_add_up():
    phone = Phone(clock := Clock())
    phone.report("a", PhoneFix(HERE, 5, age_s=3), PhoneHeading(90, None, age_s=1))
    clock.now_s += 1
    assert (phone.fix().age_s, phone.heading().heading_deg) == (4, 90)
    clock.now_s += 1.5
    assert (phone.fix(), phone.heading()) == (None, None)


def test_what_is_too_rough_is_not_used():
    phone = Phone()
    phone.report("a", PhoneFix(HERE, 31, 0), PhoneHeading(90, 16, 0))
    assert (phone.fix(), phone.heading()) == (None, None)


def test_a_second_phone_is_heard_only_once_the_first_has_stopped():
    phone = Phone(clock := Clock())
    phone.report("a", PhoneFix(HERE, 5, 0), None)
    phone.report("b", PhoneFix(THERE, 5, 0), PhoneHeading(90, None, 0))
    assert (phone.fix().point, phone.heading()) == (HERE, None)
    clock.now_s += 6
    phone.report("b", PhoneFix(THERE, 5, 0), None)
    assert phone.fix().point == THERE


@pytest.mark.parametrize(
    "bad",
    [{"lat": "nan"}, {"lon": "181"}, {"accuracy_m": ""}, {"position_age_s": "-1"}, {"heading_deg": "null"}],
)
def test_a_value_that_cannot_be_is_refused_by_name(bad):
    good = {
        "lat": "53.9",
        "lon": "27.5",
        "accuracy_m": "5",
        "position_age_s": "0",
        "heading_deg": "3",
        "heading_age_s": "0",
    }
    with pytest.raises(InputError, match=next(iter(bad))):
        phone_fix(good | bad), phone_heading(good | bad)
