"""Modes as people type them."""

from hypothesis import given
from hypothesis import strategies as st

from core.method.tables.carrier_to_noise import parse_mode
from tests.support.scenes import MODES


@given(st.sampled_from(list(MODES.values())), st.randoms(), st.sampled_from([str.upper, str.lower]))
def test_a_mode_in_any_case_and_order(mode, random, case):
    assert str(parse_mode(case(" ".join(random.sample(mode.split(), len(mode.split())))))) == mode
