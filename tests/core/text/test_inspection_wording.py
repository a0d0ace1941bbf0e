"""An inspection's wording, also for the plain English that earlier releases stored."""

import pytest

from core.model.inspection import Inspection, InspectionVerdict, ParameterCheck
from core.text.inspection_wording import describe_check, headline


@pytest.mark.parametrize(
    ("verdict", "margin_db", "expected"),
    [
        ("fail", -2.04, "Fail: 2.0 dB over the limit, at −4.2 MHz"),
        ("fail", -0.01, "Fail: less than 0.1 dB over the limit, at −4.2 MHz"),
        ("pass", 0, "Pass: less than 0.1 dB to spare, at −4.2 MHz"),
        ("undecided", 3, "Undecided"),
    ],
)
def test_the_headline(verdict, margin_db, expected):
    worst = {"worst_margin_db": margin_db, "worst_mhz": -4.2}
    inspection = Inspection(kind="mask", title="", verdict=InspectionVerdict(verdict), reason="", **worst)
    assert headline(inspection) == expected


def test_a_check_that_was_stored_in_english():
    check = ParameterCheck(
        name="BER", value=2e-9, unit="", limit="at most 1e-09", verdict="fail", remark="Old."
    )
    assert describe_check(check) == "2e−09; at most 1e-09: fail. Old."
