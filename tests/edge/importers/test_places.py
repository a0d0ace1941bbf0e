"""Tables of places from another instrument."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.model.errors import InputError
from edge.importers.places import read_places
from tests.support.sample_files import (
    HEADING,
    UNITS,
    decibels,
    in_unit,
)
from tests.support.saving import habits


@given(st.lists(decibels, min_size=1), habits, st.permutations(range(7)), st.sampled_from(list(UNITS)))
def test_any_saving_of_places(saved, fields_dbuvm, habit, order, unit_hz):
    english = ["Zone", "Place", "Latitude", "Longitude", "E (dBuV/m)", "Sigma sp", "Frequency"]
    russian = ["Зона", "Место", "Широта", "Долгота", "Напряжённость, дБмкВ/м", "Сигма", "Частота"]
    zone = "Старый холм" if habit.is_russian else "Près du château"
    rows = [
        [zone, place, "53°54'36\"", -27.25, e_dbuvm, 2.5, in_unit(626, unit_hz)]
        for place, e_dbuvm in enumerate(fields_dbuvm)
    ]
    headings, *rows = ([row[at] for at in order] for row in [russian if habit.is_russian else english, *rows])
    places, _ = read_places(saved(habit.saved(headings, rows)))
    assert [(row.zone, row.point, row.e_dbuvm, row.sigma_sp_db, row.freq_hz) for row in places] == [
        (zone, pytest.approx((53.91, -27.25)), e_dbuvm, 2.5, 626e6) for e_dbuvm in fields_dbuvm
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,2,wanted,53,27,5x,2", "e_dbuvm, '5x', is not a number"),
        ("A,2,wanted,53,27,-52,2", "e_dbuvm is -52"),
        ("A,2,wanted,53,27,inf,2", "not a number"),
        ("A,2,wanted,53,27,55,", "sigma_sp_db is missing"),
        ("A,2,wanted,53,27,55,-1", "sigma_sp_db is -1"),
        ("A,2,,53,27,55,2", "the role"),
        ("A,2,wanted,53,,55,2", "longitude is missing"),
        ("A,1,wanted,53,27,55,2", "of line 2"),
    ],
)
def test_a_bad_place_names_its_line(tmp_path, row, cause):
    (path := tmp_path / "places.csv").write_text(f"{HEADING}A,1,wanted,53,27,55,2\n{row}\n")
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        read_places(path)
