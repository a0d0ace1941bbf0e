"""Many medians at once, against sorting the readings themselves."""

from math import inf, isnan

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from core.model.grouped_medians import grouped_medians
from core.model.percentiles import LevelHistogram

_READING = st.tuples(st.integers(-20, 20).map(lambda tenths: tenths / 10), st.booleans()) | st.just(
    (inf, False)
)


@given(st.lists(st.tuples(st.integers(0, 3), st.lists(_READING, max_size=6)), max_size=8))
def test_each_is_the_highest_level_that_half_its_readings_reach(parts):
    tallies = [LevelHistogram.of(readings).packed for _, readings in parts]
    medians_db, are_bounds = grouped_medians(tallies, np.array([group for group, _ in parts], np.int64), 4)
    for group in range(4):
        readings = sorted((each for number, some in parts if number == group for each in some), reverse=True)
        upper_half = readings[: (len(readings) + 1) // 2]
        if len(readings) < 2:
            assert isnan(medians_db[group])
        else:
            assert medians_db[group] == upper_half[-1][0]
            assert are_bounds[group] == any(is_bound for _, is_bound in upper_half)
