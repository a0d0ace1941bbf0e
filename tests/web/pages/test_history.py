"""The windows of a history, and the way from an event to its chart."""

from itertools import pairwise

import pytest

from core.model.monitoring import Event, EventKind
from storage.history import SPANS, History
from web.pages.history import TimeWindow, moves, window_of

NOW = "2026-06-10T12:00:30.000Z"
NOON_TO_NOON = History(SPANS["day"], "2026-06-01T12:00:00.000Z", "2026-06-02T12:00:00.000Z", {})


def test_each_span_is_longer_than_the_last_and_no_finer():
    for shorter, longer in pairwise(SPANS.values()):
        assert (shorter.length_s < longer.length_s, shorter.step_s <= longer.step_s) == (True, True)
        assert longer.step_s % longer.summary_s == 0


def test_a_zoom_keeps_the_middle_and_a_move_adjoins():
    found = moves(TimeWindow("day", "2026-06-02T11:55Z"), NOON_TO_NOON, NOW)
    assert found.zoomed_in == ("4hours", "2026-06-02T01:59:59.000Z")
    assert found.zoomed_out == ("3days", "2026-06-03T11:59:59.000Z")
    assert (found.earlier.until, found.later.until) == (
        "2026-06-01T11:50:00.000Z",
        "2026-06-03T11:59:59.000Z",
    )


def test_a_window_that_reaches_the_present_follows_it():
    assert moves(TimeWindow("day", "2026-06-02T11:55Z"), NOON_TO_NOON, "2026-06-02T20:00Z").later == (
        "day",
        None,
    )
    live = moves(TimeWindow("day"), NOON_TO_NOON, "2026-06-02T11:55Z")
    assert (live.later, live.latest, live.zoomed_in) == (None, None, ("4hours", None))


@pytest.mark.parametrize(
    ("end", "window"),
    [
        (None, ("hour", "2026-06-01T12:30:00.000Z")),
        ("2026-06-01T12:10Z", ("hour", "2026-06-01T12:35:00.000Z")),
        ("2026-06-01T18:00Z", ("day", "2026-06-02T03:00:00.000Z")),
    ],
)
def test_an_event_is_in_the_middle_of_its_window(end, window):
    event = Event(kind=EventKind.GAP, start="2026-06-01T12:00Z", end=end, time_source="ntp", detail="")
    assert window_of(event) == window
