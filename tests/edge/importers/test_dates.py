from datetime import UTC, date, datetime

import pytest

from dvbfield import InputError
from edge.importers.dates import read_date

NUMERIC = "2026-03-21 2026/3/21 2026.03.21 20260321 21.03.2026 21.3.2026г. 21/03/2026 3/21/2026 21-03-2026"
IN_WORDS = ["21 March 2026", "21-Mar-2026", "Mar. 21st, 2026", "21 марта 2026 года", "«21» марта 2026 г."]
AT_NINE = datetime(2026, 3, 21, 9, tzinfo=UTC)


@pytest.mark.parametrize("typed", [*NUMERIC.split(), *IN_WORDS, date(2026, 3, 21), AT_NINE])
def test_the_ways_to_type_a_date(typed):
    assert read_date(typed) == date(2026, 3, 21)


def test_with_dots_the_day_is_first():
    assert read_date("03.04.2026") == date(2026, 4, 3)


@pytest.mark.parametrize("typed", ["03/04/2026", "03-04-2026"])
def test_a_date_that_could_be_two_is_refused(typed):
    with pytest.raises(InputError, match="day or the month first"):
        read_date(typed)


@pytest.mark.parametrize(
    "typed", ["21.03.26", "03.21.2026", "31.02.2026", "03.2026", "21 ma 2026", 2026, True, []]
)
def test_what_is_no_date(typed):
    with pytest.raises(InputError, match="is not a date"):
        read_date(typed)
