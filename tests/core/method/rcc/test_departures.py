"""What a report's first page says of section 5 and of the modes."""

from dataclasses import replace

from core.method.estimators.geodesy import destination
from core.method.rcc.assessment import assess
from core.method.rcc.departures import (
    ModeDifference,
    ZoneSiting,
    mode_differences,
    siting_departures,
    unchecked_places,
)
from core.model.campaign import Exclusion
from core.model.signal import Signal
from tests.support.campaigns import CENTRE, HILL, OURS, THEIRS, campaign, mast, visits


def zones(*groups, **plan):
    return assess(campaign(*groups, **plan)).zones


def changed(made, **changes_by_label):
    return [replace(visit, **changes_by_label.get(f"no_{visit.label}", {})) for visit in made]


def test_a_zone_that_keeps_the_rules_is_not_named():
    kept = zones(visits(OURS, [60] * 10))
    assert siting_departures(kept) == unchecked_places(kept, surveyed=True) == mode_differences(kept) == {}


def test_each_place_counts_once_however_many_rules_and_transmitters():
    faults = {
        "no_1": {"obstructed": True, "height_m": 1.5},
        "no_2": {"height_m": 11},
        "no_3": {"height_m": 1.5, "on_roof": True},
        "no_4": {"height_m": 11, "on_roof": True},
        "no_5": {"obstructed": True},
    }
    groups = [changed(visits(transmitter, [60] * 10), **faults) for transmitter in (OURS, THEIRS)]
    excluded = tuple(Exclusion(serial=serial, counts=False, reason="trees") for serial in (5, 15))
    found = siting_departures(zones(*groups, exclusions=excluded))
    assert found == {ZoneSiting(9, 3, (("5.5", 1), ("5.6", 3)), 0): ["Hill"]}


def test_the_near_field():
    near = mast("Near", 0, 300, aperture_m=10)  # 2D²/λ is 418 m
    found = siting_departures(zones(visits(near, [90] * 3), transmitters=(near,)))
    assert list(found) == [ZoneSiting(3, 3, (("5.4", 3),), 0)]


def test_every_place_on_a_shared_spot_is_counted():
    # The third is 4 m from each of the first two, which are 8 m apart.
    spots = {f"no_{n}": destination(CENTRE, 135, m)._asdict() for n, m in enumerate((20, 28, 24), 1)}
    (siting,) = siting_departures(zones(changed(visits(OURS, [60] * 10), **spots)))
    assert (siting.breaking, siting.sharing_a_spot) == (0, 3)


def test_zones_with_the_same_numbers_go_together():
    groups = [visits(OURS, [60] * 2, zone=name, obstructed=True) for name in "AB"]
    sites = tuple(replace(HILL, name=name) for name in "AB")
    assert list(siting_departures(zones(*groups, sites=sites)).values()) == [["A", "B"]]


def test_what_is_not_known_is_unchecked_and_not_broken():
    nowhere = replace(OURS, lat=None, lon=None)
    found = zones(visits(nowhere, [60] * 4, height_m=None), transmitters=(nowhere,))
    assert siting_departures(found) == {}
    assert unchecked_places(found, surveyed=True) == {"5.4": 4, "5.6": 4}
    assert unchecked_places(found, surveyed=False) == {"5.4": 4, "5.5": 4, "5.6": 4}


def test_a_mode_that_differs_from_the_airs():
    read = Signal(standard="DVB-T", constellation="16-QAM", code_rate="2/3", mismatch=("constellation",))
    made = []
    for visit in visits(OURS, [60] * 3):
        result = replace(visit.place.result, signals=(read,))
        made.append(replace(visit, place=replace(visit.place, result=result)))
    assert mode_differences(zones(made)) == {ModeDifference("Ours", OURS.mode, "DVB-T 16-QAM 2/3"): ["Hill"]}
