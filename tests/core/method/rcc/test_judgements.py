"""Worked cases for the judgements on interference. On channel 40, Emed is 55.22 and the limit 45.51."""

from dataclasses import replace
from math import log10

import pytest

from core.method.rcc.assessment import assess, assess_subject
from core.model.event_snapshot import EventSnapshot
from core.model.flags import Flag
from core.text import interference_wording
from tests.support.campaigns import HILL, OURS, THEIRS, campaign, mast, setup_of, visits

T2 = "DVB-T2 256-QAM 2/3 32K-ext PP7"


def judged(wanted, interferer, fields_dbuvm=(50,) * 10, *, service=None, **stated):
    """The wanted series and the interferer's, with the wanted field at 70 dBµV/m from due north."""
    own = visits(wanted, [70] * 10, setup=setup_of(wanted, **service or {}))
    made = campaign(own, visits(interferer, fields_dbuvm, **stated), transmitters=(wanted, interferer))
    (zone,) = assess(made).zones
    return *zone.wanted, *zone.interferers


def power_sum(*levels_db):
    return 10 * log10(sum(10 ** (level_db / 10) for level_db in levels_db))


@pytest.mark.parametrize(
    ("change", "basis", "limit_dbuvm", "exceeded"),
    [
        ({}, "co_channel", 45.51, True),
        ({"freq_hz": 626.5e6}, "co_channel", 45.52, True),  # three steps of offset
        ({"freq_hz": 634e6}, "other_channel", None, None),
        ({"freq_hz": 633.5e6}, "other_channel", None, None),  # adjacent, and offset toward us
        ({"freq_hz": 746e6}, "other_channel", None, None),
        ({"freq_hz": 746e6, "limit_dbuvm": 49}, "stated", 49, True),
        ({"freq_hz": 746e6, "limit_dbuvm": 0}, "stated", 0, True),
        ({"freq_hz": 746e6, "agreement": "With no figure"}, "other_channel", None, None),
        ({"freq_hz": 450e6}, "outside_bands", None, None),
    ],
)
def test_the_limit_applies_only_on_a_protected_channel(change, basis, limit_dbuvm, exceeded):
    _, interferer = judged(OURS, replace(THEIRS, **change))
    assert (interferer.limit_basis, interferer.exceeded) == (basis, exceeded)
    assert interferer.limit_dbuvm == pytest.approx(limit_dbuvm, abs=0.005)
    if limit_dbuvm is None:
        assert (interferer.margin_db, interferer.share_above_percent, interferer.places_above) == (None,) * 3
        assert interference_wording.verdict_words(interferer) == "No limit applies"


def test_with_no_wanted_transmitter_the_interferers_own_channel_is_protected():
    (interferer,) = assess(campaign(visits(THEIRS, [50] * 10), transmitters=(THEIRS,))).zones[0].interferers
    assert (interferer.limit_basis, interferer.exceeded) == ("no_wanted", True)


def test_a_posts_watch_protects_its_channel():
    """46 + 30 log(746 / 650) is 47.79."""
    far = replace(THEIRS, freq_hz=746e6)
    made = campaign(visits(far, [50]), visits(OURS, [70]), transmitters=(far, OURS))
    event = EventSnapshot(
        uuid="", site=HILL, transmitters=made.transmitters, visits=made.visits, statistics=()
    )
    (zone,) = assess_subject(event).zones
    (interferer,) = zone.interferers
    assert (interferer.limit_basis, interferer.exceeded) == ("watched", True)
    assert interferer.limit_dbuvm == pytest.approx(47.79, abs=0.005)


@pytest.mark.parametrize(("e_dbuvm", "exceeded"), [(34.8, False), (35.0, None), (37.3, None), (37.4, True)])
def test_of_an_overlapping_channel_only_the_part_inside_is_certain(e_dbuvm, exceeded):
    """198 to 206 MHz has 4 MHz of 195 to 202. The limit at 198.5 MHz is 34.90, and 4/7 is −2.43 dB."""
    wanted = mast("Ours", 0, freq_hz=202e6)
    seven = replace(THEIRS, freq_hz=198.5e6, width_hz=7e6)
    _, interferer = judged(wanted, seven, [e_dbuvm] * 10)
    assert (interferer.limit_basis, interferer.overlap_hz, interferer.exceeded) == ("overlap", 4e6, exceeded)


def test_a_7_mhz_channel_inside_an_8_mhz_one_is_co_channel():
    _, interferer = judged(mast("Ours", 0, freq_hz=178e6), replace(THEIRS, freq_hz=177.5e6, width_hz=7e6))
    assert (interferer.limit_basis, interferer.exceeded) == ("co_channel", True)


def test_a_bound_is_not_counted_as_over_the_limit():
    made = campaign(visits(THEIRS, [40] * 6 + [50]), visits(THEIRS, [50] * 3, flags=(Flag.NO_SIGNAL,)))
    (interferer,) = assess(made).zones[0].interferers
    assert (interferer.exceeded, interferer.share_above_percent) == (False, 10)
    share = interference_wording.share_words(interferer)
    assert share == "Places over the limit: at least 1 of 10 (10 %); 3 more may be."


def test_the_margin_with_the_location_correction():
    """The antenna rejects 16 dB. Table 13 gives 20 dB, and 23 for Rayleigh. 1.645 × 5.5 × √2 is 12.79."""
    wanted, _ = judged(OURS, THEIRS)
    (nuisance,) = wanted.nuisances
    assert (nuisance.nuisance_dbuvm, nuisance.corrected_nuisance_dbuvm) == pytest.approx(
        (54, 69.79), abs=0.01
    )
    assert wanted.margin_db == pytest.approx(70 - power_sum(55.22, 54), abs=0.01)
    assert wanted.corrected_margin_db == pytest.approx(70 - power_sum(55.22, 69.79), abs=0.01)


@pytest.mark.parametrize(
    ("freq_hz", "service", "correction_db"),
    [
        (626e6, {"locations_percent": 50}, 0),
        (626e6, {"locations_percent": 70}, 0.5244 * 5.5 * 1.4142),
        (626e6, {"locations_percent": 99}, 2.3263 * 5.5 * 1.4142),
        (626e6, {"reception": "portable-outdoor"}, 12.79),
        (626e6, {"reception": "portable-indoor"}, 1.6449 * 8.288 * 1.4142),  # √(5.5² + 6.2²)
        (202e6, {"reception": "portable-indoor"}, 1.6449 * 6.265 * 1.4142),  # √(5.5² + 3²)
    ],
)
def test_the_correction_follows_the_service(freq_hz, service, correction_db):
    wanted, _ = judged(replace(OURS, freq_hz=freq_hz), replace(THEIRS, freq_hz=freq_hz), service=service)
    assert wanted.location_correction_db == pytest.approx(correction_db, abs=0.01)


def test_dvb_t2_takes_the_rayleigh_column_of_its_table():
    """Table 31 gives 20.0 dB for Rice and 22.1 for Rayleigh, and extended carriers add 0.3."""
    (nuisance,) = judged(replace(OURS, mode=T2), THEIRS)[0].nuisances
    assert (nuisance.ratio_db, nuisance.rayleigh_ratio_db) == pytest.approx((20.3, 22.4))


@pytest.mark.parametrize("change", [{"mode": T2}, {"freq_hz": 746e6}, {"freq_hz": 629e6}, {}])
@pytest.mark.parametrize("ratio_db", [21, 0])
def test_a_stated_ratio_fills_a_gap_or_replaces_the_tables(change, ratio_db):
    wanted, _ = judged(OURS, replace(THEIRS, protection_ratio_db=ratio_db, **change))
    (nuisance,) = wanted.nuisances
    assert (nuisance.ratio_stated, nuisance.table, nuisance.nuisance_dbuvm) == (True, None, 34 + ratio_db)
    assert wanted.corrected_margin_db == pytest.approx(70 - power_sum(55.22, 46.79 + ratio_db), abs=0.01)


def test_a_stated_ratio_holds_only_on_the_nearest_wanted_channel():
    beside, stated = mast("Beside", 0, freq_hz=634e6), replace(THEIRS, protection_ratio_db=21)
    groups = (visits(OURS, [70]), visits(beside, [70]), visits(stated, [50]))
    (zone,) = assess(campaign(*groups, transmitters=(OURS, beside, stated))).zones
    ratios = [(wanted.nuisances[0].ratio_db, wanted.nuisances[0].ratio_stated) for wanted in zone.wanted]
    assert ratios == [(21, True), (-30, False)]


def test_no_usable_field_while_an_interferer_with_a_stated_ratio_is_unmeasured():
    far = mast("Far", 90, interferer=True, freq_hz=746e6, protection_ratio_db=-40)
    made = campaign(visits(OURS, [70] * 10), visits(THEIRS, [50] * 10), transmitters=(OURS, THEIRS, far))
    (wanted,) = assess(made).zones[0].wanted
    assert (wanted.margin_db, wanted.corrected_margin_db) == (None, None)


@pytest.mark.parametrize(
    ("ours", "theirs", "angle_deg", "freq_hz", "reception", "discrimination_db"),
    [
        ("horizontal", "vertical", 0, 626e6, "fixed", 16),
        ("vertical", "horizontal", 40, 626e6, "fixed", 16),  # the directivity's 8 dB is not added
        ("horizontal", "vertical", 180, 626e6, "fixed", 16),
        ("horizontal", "vertical", 180, 202e6, "fixed", 16),  # directivity alone gives 12 in Band III
        ("horizontal", "horizontal", 40, 626e6, "fixed", 8),
        ("horizontal", None, 0, 626e6, "fixed", 0),
        (None, "vertical", 0, 626e6, "fixed", 0),
        ("horizontal", "vertical", 40, 626e6, "portable-outdoor", 0),
    ],
)
def test_crossed_polarisations(ours, theirs, angle_deg, freq_hz, reception, discrimination_db):
    wanted = replace(OURS, polarisation=ours, freq_hz=freq_hz)
    interferer = mast("Theirs", angle_deg, interferer=True, polarisation=theirs, freq_hz=freq_hz)
    series, _ = judged(wanted, interferer, service={"reception": reception}, azimuth_deg=float(angle_deg))
    assert series.nuisances[0].discrimination_db == pytest.approx(discrimination_db)
