"""A month's division, against times that are worked out by hand."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.method.estimators.availability import RecordedGap, RoundStart, availability
from core.model.monitoring import GapCause

MONTH_S = (0, 10_000)


def divided(starts_s, gaps=(), recorded_s=None, now_s=20_000):
    rounds = [RoundStart(start_s, 60) for start_s in starts_s]
    recorded_s = recorded_s or (starts_s[0], starts_s[-1] + 60)
    return availability(MONTH_S, now_s, recorded_s, rounds, [RecordedGap(*gap) for gap in gaps])


def test_changing_channel_and_making_up_for_readings_count_as_measuring():
    shares = divided([1000, 1063, 1159, 1222])
    assert (shares.measured_s, shares.unknown_s, shares.percent) == (282, 0, 100)
    assert (shares.before_first_record_s, shares.after_last_record_s) == (1000, 8718)


def test_one_lost_round_is_not_known():
    shares = divided([0, 60, 180, 240])
    assert (shares.measured_s, shares.unknown_s, shares.percent) == (240, 60, 80)


def test_a_gap_lasts_until_the_first_reading_after_it():
    shares = divided([0, 512], [(30, 500, GapCause.POWER)])
    assert (shares.measured_s, shares.gap_s, shares.unknown_s) == (90, 482, 0)


def test_a_round_goes_on_after_a_stall():
    shares = divided([0, 260], [(10, 210, GapCause.SLOW)])
    assert (shares.measured_s, shares.gap_s, shares.unknown_s) == (120, 200, 0)


def test_rounds_and_gaps_are_cut_at_the_months_ends():
    shares = divided([-20, 9970, 10_030], [(40, 9970, GapCause.RECEIVER)])
    assert (shares.measured_s, shares.gap_s, shares.counted_s) == (70, 9930, 10_000)


def test_the_rest_of_a_running_month_is_no_outage():
    shares = divided([0, 60], now_s=500)
    assert (shares.percent, shares.after_last_record_s, shares.future_s) == (100, 380, 9500)


def test_a_restored_backups_gap_does_not_hide_what_the_original_measured():
    shares = divided([0, 60, 120, 600], [(60, 600, GapCause.POWER)])
    assert (shares.measured_s, shares.gap_s) == (240, 420)


@given(
    st.lists(st.integers(-200, 10_200), min_size=1, max_size=30).map(sorted),
    st.lists(
        st.tuples(st.integers(-200, 10_200), st.integers(0, 3000), st.sampled_from(GapCause)), max_size=5
    ),
    st.integers(-100, 12_000),
)
def test_the_parts_add_up_to_the_month_whatever_the_clock_did(starts_s, gaps, now_s):
    gaps = [(start_s, start_s + length_s, cause) for start_s, length_s, cause in gaps]
    shares = divided(starts_s, gaps, now_s=now_s)
    outside_s = (shares.before_first_record_s, shares.after_last_record_s, shares.future_s)
    assert shares.counted_s + sum(outside_s) == pytest.approx(10_000)
    assert min(shares.measured_s, shares.gap_s, shares.unknown_s, *outside_s) >= 0
