"""Worked cases for zones, sites and interference."""

from dataclasses import replace
from math import log10

import pytest

from core.method.estimators.geodesy import destination
from core.method.rcc.assessment import assess
from core.model.campaign import Exclusion, PlannedZone
from core.model.flags import Flag
from tests.support.campaigns import CENTRE, HILL, OURS, THEIRS, campaign, mast, setup_of, visits

LIMIT_DBUVM = 46 + 30 * log10(626 / 650)


def zone(*made_visits, **plan):
    return assess(campaign(*made_visits, **plan)).zones[0]


def concerns(warnings):
    return [warning.concern for warning in warnings]


@pytest.mark.parametrize(
    ("covered", "not_covered", "verdict", "missing"),
    [
        (6, 4, "served", 0),
        (4, 6, "not_served", 0),
        (5, 5, "undecided", 1),
        (6, 5, "served", 0),
        (9, 0, "undecided", 1),
    ],
)
def test_the_majority_a_tie_and_nine_places(covered, not_covered, verdict, missing):
    (wanted,) = zone(visits(OURS, [60] * covered + [50] * not_covered)).wanted
    assert (wanted.result.verdict, wanted.missing) == (verdict, missing)


@pytest.mark.parametrize(
    ("azimuth_deg", "status"),
    [(14.9, "counted"), (345.1, "counted"), (15.1, "anomalous"), (344.9, "anomalous")],
)
def test_an_anomalous_arrival_leaves_nine_places(azimuth_deg, status):
    tenth = visits(OURS, [60], label="10", azimuth_deg=azimuth_deg, **CENTRE._asdict())
    (wanted,) = zone(visits(OURS, [60] * 9), tenth).wanted
    assert wanted.entries[-1].status == status
    assert wanted.result.verdict == ("served" if status == "counted" else "undecided")


def test_fifteen_degrees_exactly_is_allowed():
    (wanted,) = zone(visits(OURS, [60], azimuth_deg=15.0, **CENTRE._asdict())).wanted
    assert wanted.counted == 1


def test_excluded_and_incomplete_places_are_kept_but_not_counted():
    out = Exclusion(serial=1, counts=False, reason="a lorry")
    made_visits = (visits(OURS, [20] + [60] * 9), visits(OURS, [20], readings=29))
    (wanted,) = zone(*made_visits, exclusions=(out,)).wanted
    assert [entry.status for entry in wanted.entries] == ["excluded", *["counted"] * 9, "incomplete"]
    assert (
        zone(*made_visits, exclusions=(out, replace(out, counts=True))).wanted[0].result.verdict == "served"
    )


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ({"height_m": 2.0}, []),
        ({"height_m": 1.9}, ["height"]),
        ({"height_m": 10.5}, ["height"]),
        ({"height_m": 10.5, "on_roof": True}, []),
        ({"height_m": 1.5, "on_roof": True}, ["roof_height"]),
        ({"height_m": None, "azimuth_deg": None}, ["no_height", "no_azimuth"]),
        ({"azimuth_deg": None, "compass_deg": 3.0}, ["no_declination"]),
        ({"lat": None, "lon": None}, ["no_position"]),
        ({"moved_m": 9.0}, []),
        ({"moved_m": 11.0}, ["moved"]),
        (destination(CENTRE, 45, 70)._asdict(), []),
        (destination(CENTRE, 45, 80)._asdict(), ["outside_zone"]),
    ],
)
def test_what_the_method_forbids_at_a_place(stated, expected):
    (entry,) = zone(visits(OURS, [60], **stated)).wanted[0].entries
    assert (concerns(entry.warnings), entry.status) == (expected, "counted")


def test_one_spot_is_not_two_places():
    entries = zone(visits(OURS, [60, 60], **CENTRE._asdict())).wanted[0].entries
    assert [concerns(entry.warnings) for entry in entries] == [[], ["same_spot"]]


@pytest.mark.parametrize(
    ("distance_m", "aperture_m", "expected"),
    [(410, 10, ["near_field"]), (425, 10, []), (425, None, ["maybe_near_field"]), (2000, None, [])],
)
def test_the_near_field(distance_m, aperture_m, expected):
    near = mast("Ours", 0, distance_m, aperture_m=aperture_m)  # 2 × 10² / 0.479 m is 418 m
    (entry,) = zone(visits(near, [90], **CENTRE._asdict()), transmitters=(near,)).wanted[0].entries
    assert concerns(entry.warnings) == expected


@pytest.mark.parametrize(
    ("excess_db", "obstructed", "warns"),
    [(5.9, False, False), (6.1, True, True), (-5.9, False, False), (-6.1, False, True), (-30, True, False)],
)
def test_eirp_against_the_declared_power(excess_db, obstructed, warns):
    declared = mast("Ours", 0, 10e3, erp_w=1000)  # 106.9 dBµV/m at 1 km, in free space
    made_visits = visits(declared, [86.92 + excess_db], obstructed=obstructed, **CENTRE._asdict())
    warnings = zone(made_visits, transmitters=(declared,)).wanted[0].warnings
    assert [warning.values["excess_db"] for warning in warnings] == [
        pytest.approx(excess_db, abs=0.01)
    ] * warns


@pytest.mark.parametrize(("distance_m", "expected"), [(499, ["close_zones"]), (501, [])])
def test_the_spacing_of_zones(distance_m, expected):
    other = PlannedZone(name="Other", **destination(CENTRE, 100, distance_m)._asdict())
    assert concerns(zone(sites=(HILL, other)).warnings) == expected


@pytest.mark.parametrize(("over_db", "exceeded"), [(0.01, True), (0, False), (-0.01, False)])
def test_the_median_against_the_limit(over_db, exceeded):
    fields_dbuvm = [10] * 4 + [LIMIT_DBUVM + over_db] * 2 + [90] * 4
    (interferer,) = zone(visits(THEIRS, fields_dbuvm)).interferers
    assert (interferer.exceeded, interferer.share_above_percent, interferer.missing) == (
        exceeded,
        60 if exceeded else 40,
        0,
    )


def test_an_agreed_limit_replaces_ge06():
    agreed = replace(THEIRS, limit_dbuvm=52)
    (interferer,) = zone(visits(agreed, [50] * 9), transmitters=(agreed,)).interferers
    assert (interferer.exceeded, interferer.margin_db, interferer.missing) == (False, 2, 1)


@pytest.mark.parametrize(("bound_dbuvm", "exceeded"), [(40, False), (50, None)])
def test_an_upper_bound_never_exceeds_the_limit(bound_dbuvm, exceeded):
    (interferer,) = zone(visits(THEIRS, [bound_dbuvm] * 10, flags=(Flag.NO_SIGNAL,))).interferers
    assert (interferer.exceeded, interferer.upper_bound) == (exceeded, True)


@pytest.mark.parametrize(
    ("wanted_dbuvm", "exceeded", "expected"),
    [
        ([55], True, []),
        ([60], True, ["shared_channel"]),
        ([66], None, ["shared_channel"]),
        ([], None, ["shared_unmeasured"]),
    ],
)
def test_our_own_signal_in_the_back_of_the_antenna_is_not_blamed_on_them(wanted_dbuvm, exceeded, expected):
    (interferer,) = zone(visits(OURS, wanted_dbuvm), visits(THEIRS, [50] * 10, alone=False)).interferers
    assert (interferer.exceeded, concerns(interferer.warnings)) == (exceeded, expected)


def test_nuisance_and_usable_field():
    aside = mast("Aside", 40, interferer=True)
    adjacent = mast("Adjacent", 0, interferer=True, freq_hz=634e6)
    distant = mast("Distant", 0, interferer=True, freq_hz=690e6)
    made_visits = [visits(THEIRS, [50]), visits(aside, [44], azimuth_deg=40.0)]
    made_visits += [visits(other, [80], azimuth_deg=0.0) for other in (adjacent, distant)]
    (wanted,) = zone(
        visits(OURS, [58] * 10), *made_visits, transmitters=(OURS, THEIRS, aside, adjacent, distant)
    ).wanted
    assert [nuisance.nuisance_dbuvm for nuisance in wanted.nuisances] == pytest.approx(
        [50 + 20 - 16, 44 + 20 - 8, 80 - 30]
    )
    usable_dbuvm = 10 * log10(10**5.52 + 10**5.4 + 10**5.6 + 10**5.0)
    assert (wanted.usable_dbuvm, wanted.margin_db) == pytest.approx(
        (usable_dbuvm, 58 - usable_dbuvm), abs=0.02
    )
    assert wanted.result.verdict == "served"


def test_a_portable_antenna_rejects_nothing():
    ours = visits(OURS, [80], setup=setup_of(OURS, reception="portable-outdoor"))
    assert zone(ours, visits(THEIRS, [50])).wanted[0].nuisances[0].nuisance_dbuvm == 50 + 23


@pytest.mark.parametrize("change", [{"mode": "DVB-T2 256-QAM 2/3 PP7"}, {"mode": None}, {"freq_hz": 629e6}])
def test_no_usable_field_without_a_trustworthy_ratio(change):
    other = replace(THEIRS, **change)
    (wanted,) = zone(visits(OURS, [60]), visits(other, [50]), transmitters=(OURS, other)).wanted
    assert (wanted.nuisances[0].ratio_db, wanted.usable_dbuvm, wanted.margin_db) == (None, None, None)


def test_no_usable_field_while_an_interferer_on_the_channel_is_unmeasured():
    beside = replace(THEIRS, name="Beside", freq_hz=634e6)
    made = campaign(visits(OURS, [65] * 10), visits(beside, [50] * 10), transmitters=(OURS, THEIRS, beside))
    (wanted,) = assess(made).zones[0].wanted
    assert (len(wanted.nuisances), wanted.usable_dbuvm, wanted.margin_db) == (1, None, None)
