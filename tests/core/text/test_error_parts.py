"""An error's cause and remedy, in English and in another language."""

import pytest

from core.model.message import Message
from core.text.error_parts import error_part


@pytest.mark.parametrize(
    ("error", "cause", "remedy"),
    [
        ("it is off; switch it on", "It is off.", "Switch it on."),
        ("a;b; c is gone; restore it", "A;b; c is gone.", "Restore it."),
        ("no RTL-SDR; check its plug, then run `dvbfield doctor`", "No RTL-SDR.", "Check its plug."),
    ],
)
def test_an_error_is_divided_at_its_last_semicolon(error, cause, remedy):
    assert (error_part(error, "cause"), error_part(error, "remedy")) == (cause, remedy)


def test_it_is_divided_after_it_is_translated():
    russian = {
        "calibration.newer_format": "файл новее программы; обновите её, затем запустите doctor",
        "doctor.advice_to_run_doctor": ", затем запустите doctor",
    }
    parts = [error_part(Message("calibration.newer_format"), part) for part in ("cause", "remedy")]
    assert parts == ["A newer dvbfield wrote it.", "Upgrade this one."]
    worded = [part.worded_by(lambda message: russian[message.code]) for part in parts]
    assert worded == ["Файл новее программы.", "Обновите её."]
