"""Tables with named columns."""

import pytest

from core.model.errors import InputError
from edge.importers.places import read_places
from edge.importers.plans import read_plan


@pytest.mark.parametrize(
    "content",
    [
        "name,lat deg,lat min,lat sec,lon deg,lon min,lon sec\nA,53,54,0,-3,12,0",
        "Название;Широта;;;Долгота;;;Примечание\n;град;мин;сек;град;мин;сек\nA;53;54;0;-3;12;0;поле",
        "name,lat,N/S,lon,E/W\n1,2,3,4,5\nA,53.9,N,3.2,W",
        "name,X,Y\nA,3-12-00 W,53-54-00",
    ],
)
def test_a_position_over_several_columns(saved, content):
    assert [site.point for site in read_plan(saved(content)).zones] == [pytest.approx((53.9, -3.2))]


def test_rows_that_are_no_places_are_named_and_a_role_is_never_lost(saved):
    places, notes = read_places(saved("zone,place,E,sigma\nA,1,55,2\n#A,2,55,2\nA,Average,55,2"))
    assert (len(places), notes[1:]) == (
        1,
        ["These lines are comments: 3.", "Line 4 is a summary, and is left out."],
    )
    with pytest.raises(InputError, match="no column is headed role"):
        read_places(saved("zone,place,E,sigma,whose\nA,1,55,2,wanted\nA,2,30,2,interferer"))
    with pytest.raises(InputError, match="X is north"):
        read_plan(saved("Название;X;Y\nA;53,9;27,5"))
