from dataclasses import replace

import pytest

from core.method.rcc import field
from core.method.rcc.verdicts import judge_place, judge_zone
from core.model.flags import HARMLESS_FLAGS, Flag
from tests.support.records import SETUP, reading

# Table Б.2 gives 64-QAM 2/3 a C/N of 16.7 dB (Gauss) and 20.3 dB (Rayleigh).
DB_PER_SIGMA = 1.8


def silent(e_dbuvm):
    return reading(e_dbuvm, None, (Flag.NO_SIGNAL,))


def place(e_dbuvm, count=30):
    return judge_place([reading(e_dbuvm)] * count, SETUP)


def test_each_median_is_over_its_own_values():
    result = judge_place([reading(50, 0), reading(52, 3), reading(54, 6), reading(70, 3)], SETUP)
    assert result.e_dbuvm == 53
    assert result.e_norm_dbuvm == pytest.approx((52 + 50 + 3 * DB_PER_SIGMA) / 2)


def test_emed_itself_is_covered():
    assert place(SETUP.emed_dbuvm).verdict == "covered"
    assert place(SETUP.emed_dbuvm - 0.01).verdict == "not_covered"


def test_a_place_needs_30_valid_readings_of_full_length():
    assert place(60).complete
    for flag in (Flag.SHORT, Flag.OVERLOAD):
        assert not judge_place([reading(60)] * 29 + [reading(60, flags=(flag,))], SETUP).complete


@pytest.mark.parametrize("flag", sorted(set(Flag) - HARMLESS_FLAGS))
def test_a_faulty_reading_enters_no_verdict(flag):
    faulty = [reading(90, flags=(flag,))] * 5
    assert judge_place([*faulty, reading(40)], SETUP).e_norm_dbuvm == 40
    alone = judge_place(faulty, SETUP)
    assert alone.verdict == "undecided"
    assert flag.meaning in alone.reason


@pytest.mark.parametrize(
    ("under_db", "verdict"), [(0.1, "not_covered"), (-0.1, "undecided"), (-40, "undecided")]
)
def test_silence_is_not_covered_only_with_a_flat_spectrums_credit(under_db, verdict):
    result = judge_place([silent(SETUP.emed_dbuvm - 3 * DB_PER_SIGMA - under_db)] * 30, SETUP)
    assert (result.verdict, result.e_norm_dbuvm, result.upper_bound) == (verdict, None, True)


def test_silent_readings_count_against_the_few_with_a_signal():
    assert judge_place([silent(20)] * 16 + [reading(70)] * 14, SETUP).verdict == "not_covered"
    assert judge_place([silent(20)] * 14 + [reading(70)] * 16, SETUP).verdict == "covered"


def test_uncertainty_is_a_root_sum_of_squares_with_a_limit():
    assert field.uncertainty_db(1, 2, 2) == 3
    assert judge_place([reading(70)], replace(SETUP, uncertainty_db=3)).verdict == "covered"
    assert judge_place([reading(70)], replace(SETUP, uncertainty_db=3.01)).verdict == "undecided"


@pytest.mark.parametrize(
    ("covered", "not_covered", "verdict", "reason"),
    [
        (6, 4, "served", "6 of 10"),
        (5, 6, "not_served", "5 of 11"),
        (5, 5, "undecided", "tie"),
        (9, 0, "undecided", "measure 1 more"),
    ],
)
def test_a_zone_follows_the_majority_of_ten_or_more(covered, not_covered, verdict, reason):
    uncounted = [place(90, count=29), judge_place([silent(90)] * 30, SETUP)]
    zone = judge_zone([place(60)] * covered + [place(50)] * not_covered + uncounted)
    assert (zone.verdict, zone.uncounted) == (verdict, 2)
    assert reason in zone.reason


def test_a_zones_field_is_the_median_of_its_places():
    assert judge_zone([place(e_dbuvm) for e_dbuvm in range(50, 60)]).e_norm_dbuvm == 54.5
