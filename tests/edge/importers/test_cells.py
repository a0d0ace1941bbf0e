"""Single values as people type them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.importers import cells


def test_typed_positions():
    assert cells.position("53°54'30.6\" с.ш.", "27,5 в.д.") == pytest.approx((53.9085, 27.5))
    assert cells.position("-0 30", "+1:15:00") == (-0.5, 1.25)


@given(
    st.integers(0, 89),
    st.integers(0, 59),
    st.integers(0, 599),
    st.sampled_from(["{}°{}'{}\"S", "S {} {} {}", "-{}:{}:{}", "{}° {}′ {}″ ю.ш."]),
)
def test_any_degrees_minutes_and_seconds(degrees, minutes, tenths, form):
    typed = form.format(degrees, minutes, f"{tenths // 10},{tenths % 10}")
    assert cells.degrees(typed, "latitude") == pytest.approx(-degrees - minutes / 60 - tenths / 36_000)
