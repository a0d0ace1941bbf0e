from hypothesis import given
from hypothesis import strategies as st

from core.model.sequences import Sequences

STRETCHES = st.tuples(st.integers(1, 40), st.integers(0, 5)).map(lambda pair: (pair[0], sum(pair)))


@given(st.lists(st.tuples(st.booleans(), STRETCHES), min_size=1))
def test_the_missing_numbers_are_those_that_a_plain_set_lacks(steps):
    sequences, held, told = Sequences(), set(), set()
    for has_come, (first, last) in steps:
        (sequences.mark_held if has_come else sequences.expect)(first, last)
        told |= {first, last}
        held |= set(range(first, last + 1)) if has_come else set()
    missing = [number for first, last in sequences.missing for number in range(first, last + 1)]
    assert missing == sorted(set(range(min(told), max(told) + 1)) - held)
    assert {number for number in range(50) if sequences.holds(number)} == held
