"""Which of a campaign's azimuths make a bearing, and what is said of the transmitters in the ellipse."""

from dataclasses import replace
from math import hypot, pi, sqrt

import pytest

from core.method.estimators.interferer_position import locate_interferers
from core.method.rcc.assessment import assess
from core.model.campaign import Exclusion
from core.model.flags import Flag
from core.model.instruments import Antenna, Instruments
from core.model.signal import Signal
from core.model.triangulation import NoPosition
from core.text.position_wording import summary
from tests.support.bearings import (
    SOURCE,
    THREE_SIDES,
    UNKNOWN,
    apart_m,
    away,
    azimuth_deg,
    campaign_of_zones,
    located_campaign,
    zone_visits,
)
from tests.support.campaigns import OURS, setup_of

WEST, SOUTH, LAKE = THREE_SIDES.values()


def position_in(made):
    (position,) = locate_interferers(assess(made))
    return position


def west_bearing(*arguments, **stated):
    bearings = position_in(campaign_of_zones(zone_visits("West", WEST, *arguments, **stated))).bearings
    return bearings[0] if bearings else None


def declared_at(transmitter, direction_deg, distance_m, **fields):
    return replace(transmitter, **away(SOURCE, direction_deg, distance_m)._asdict(), **fields)


def hearing(visits, signal):
    for visit in visits:
        yield replace(
            visit, place=replace(visit.place, result=replace(visit.place.result, signals=(signal,)))
        )


def test_an_interferer_with_no_declared_position_is_found():
    position = position_in(located_campaign())
    assert apart_m(position.ellipse.centre, SOURCE) < 20
    assert (position.declared_inside, position.others_inside) == (None, ())
    assert summary(position)[1:] == [
        "No position is declared for this interferer.",
        "No other declared transmitter lies inside the ellipse.",
    ]


def test_more_places_in_a_zone_do_not_make_its_bearing_better():
    assert [west_bearing([0] * places).error_deg for places in (1, 20)] == pytest.approx([5, 5], abs=1e-3)


def test_scatter_adds_the_error_of_the_median():
    """Half of a normal distribution lies within 0.6745 σ, and a median's variance is π/2 times a mean's."""
    bearing = west_bearing([-8, -8, 0, 8, 8])
    assert bearing.error_deg == pytest.approx(hypot(5, 8 / 0.6745 * sqrt(pi / 2 / 5)), abs=0.01)


def test_one_mistyped_azimuth_does_not_turn_a_bearing_that_points_north():
    (bearing,) = position_in(campaign_of_zones(zone_visits("S", (180, 30e3), [-1, 1, 0, 0, 140]))).bearings
    assert min(bearing.azimuth_deg, 360 - bearing.azimuth_deg) < 0.01


def test_a_phone_and_a_wide_lobe_add_to_the_error():
    wide = replace(setup_of(UNKNOWN), instruments=Instruments(antenna=Antenna(beamwidth_deg=70)))
    assert west_bearing(setup=wide).error_deg == pytest.approx(7)
    assert west_bearing(compass="phone").error_deg == pytest.approx(10)  # √(5² + 15²/3)
    assert west_bearing(compass="phone", compass_error_deg=6).error_deg == pytest.approx(sqrt(25 + 12))


def test_zones_under_500_m_apart_are_one_bearing():
    position = position_in(campaign_of_zones(zone_visits("A", WEST), zone_visits("B", (265.5, 40e3), [25])))
    assert ([bearing.zones for bearing in position.bearings], position.refusal) == ([("A", "B")], "too_few")


def test_a_zone_whose_azimuths_point_two_ways_gives_no_bearing():
    torn = zone_visits("Lake", LAKE, [0, 0, 70, 70])
    position = position_in(campaign_of_zones(zone_visits("West", WEST), zone_visits("South", SOUTH), torn))
    assert (len(position.bearings), position.scattered_zones) == (2, ("Lake",))
    assert [sentence.code for sentence in summary(position)[-2:]] == [
        "triangulation.only_two",
        "triangulation.scattered",
    ]


def test_an_azimuth_counts_only_if_it_was_taken_on_the_interferers_signal():
    assert west_bearing(readings=5)
    assert not west_bearing(flags=(Flag.NO_SIGNAL,))
    assert not west_bearing(finished=False)
    foreign = hearing(zone_visits("West", WEST), Signal(own=False))
    assert not position_in(campaign_of_zones(foreign)).bearings
    magnetic = [replace(visit, compass_deg=80, azimuth_deg=None) for visit in zone_visits("West", WEST)]
    assert not position_in(campaign_of_zones(magnetic)).bearings


def test_excluding_a_reflection_gives_the_position_back():
    zones = zone_visits("West", WEST), zone_visits("South", SOUTH), zone_visits("Lake", LAKE, [60])
    made = campaign_of_zones(*zones)
    assert position_in(made).refusal is NoPosition.DISAGREE
    mended = replace(made, exclusions=(Exclusion(serial=3, counts=False, reason="A reflection"),))
    assert apart_m(position_in(mended).ellipse.centre, SOURCE) < 1


def test_zones_that_heard_different_cells_give_no_position():
    def refusal(*cell_ids):
        zones = [zone_visits(name, way) for name, way in THREE_SIDES.items()]
        signals = [Signal(own=True, cell_id=cell_id) for cell_id in cell_ids]
        return position_in(campaign_of_zones(*map(hearing, zones, signals, strict=True))).refusal

    assert (refusal(7, None, 7), refusal(7, None, 8)) == (None, NoPosition.DIFFERENT_STATIONS)


def test_anomalous_arrivals_show_that_the_source_is_not_where_it_was_declared():
    position = position_in(located_campaign(interferer=declared_at(UNKNOWN, 80, 45e3)))
    assert apart_m(position.ellipse.centre, SOURCE) < 20
    assert (position.declared_inside, position.declared_distance_m) == (False, pytest.approx(45e3, abs=20))
    assert "outside the ellipse, 45.0\u00a0km" in summary(position)[1]
    assert "anomalous arrivals: 6" in summary(position)[-1]


def test_the_declared_transmitters_inside_are_listed_nearest_first_with_their_channels():
    relay = declared_at(OURS, 0, 3e3, name="Relay", channel=41, freq_hz=634e6)
    twin, far = declared_at(OURS, 90, 1e3, name="Twin"), declared_at(OURS, 90, 30e3, name="Far")
    position = position_in(located_campaign(relay, far, twin, interferer=declared_at(UNKNOWN, 0, 2e3)))
    _, declared, others, caution = summary(position)
    assert "inside the ellipse, 2.0\u00a0km" in declared
    assert others.endswith(": Twin, 626\u00a0MHz; Relay, channel 41.")
    assert caution.startswith("The wanted transmitter Twin uses the same channel")


def test_azimuths_that_only_repeat_the_declared_bearing_are_pointed_out():
    declared = declared_at(UNKNOWN, 0, 0)
    made = located_campaign(interferer=declared)
    typed = [replace(visit, azimuth_deg=round(azimuth_deg(visit.point, SOURCE))) for visit in made.visits]
    assert position_in(replace(made, visits=tuple(typed))).may_be_copied
    assert not position_in(made).may_be_copied
