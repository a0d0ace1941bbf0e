"""Dates and times as files write them."""

import pytest

from edge.importers.times import stated_time


@pytest.mark.parametrize(
    ("text", "heading", "expected"),
    [
        ("2026-02-03T08:00:02.500Z", "", "2026-02-03T08:00:02.500000+00:00"),
        ("2026-02-03 08:00:02 +0300", "", "2026-02-03T08:00:02+03:00"),
        ("2026/02/03 08:00-05:00", "", "2026-02-03T08:00:00-05:00"),
        ("2026-02-03 08:00 UTC+3", "", "2026-02-03T08:00:00+03:00"),
        ("2026-02-03 08:00:02 -10", "", "2026-02-03T08:00:02"),
        ("03.02.26 8:00", "Time (UTC)", "2026-02-03T08:00:00+00:00"),
        ("03.02.26 8:00", "Time (UTC+3)", "2026-02-03T08:00:00+03:00"),
        (" 07/29/15   12:12:29,A:", "", "2015-07-29T12:12:29"),
        ("29/07/2015 12:12:29 AM", "", "2015-07-29T00:12:29"),
        ("Date;03.Feb 26;Time;20:00:00", "", "2026-02-03T20:00:00"),
        ("2/3/2026 08:00", "", None),
        ("31.02.2026 08:00", "", None),
        ("1970-01-01 00:00:09", "", None),
    ],
)
def test_a_time_is_read_only_if_it_is_clear(text, heading, expected):
    time = stated_time(text, heading).time
    assert (time and time.isoformat()) == expected
