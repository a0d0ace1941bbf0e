"""What must hold of the method, whatever the signal and the readings."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dvbfield
from core.method.rcc.verdicts import judge_place, judge_zone
from core.model.flags import Flag
from tests.support.command import MODE
from tests.support.records import SETUP, reading
from tests.support.traces import channel_trace, write_trace

CHAIN = dvbfield.Chain(full_scale_dbuv=80, antenna_factor_db=14)

fields_dbuvm, sigmas_db = st.floats(40, 70), st.floats(0, 8)
readings = st.one_of(
    st.builds(reading, fields_dbuvm, sigmas_db, st.sampled_from([(), (Flag.SHORT,), (Flag.UNSTEADY,)])),
    st.builds(reading, fields_dbuvm, st.none(), st.just((Flag.NO_SIGNAL,))),
    st.just(reading(None, None, (Flag.OVERLOAD,))),
)


@given(st.lists(readings, min_size=1, max_size=40), st.randoms())
def test_the_order_of_readings_does_not_matter(drawn, random):
    assert judge_place(random.sample(drawn, len(drawn)), SETUP) == judge_place(drawn, SETUP)


@given(st.lists(readings, max_size=15), st.randoms())
def test_nor_does_the_order_of_places(drawn, random):
    places = [judge_place([repeated] * 30, SETUP) for repeated in drawn]
    assert judge_zone(random.sample(places, len(places))) == judge_zone(places)


@given(st.lists(st.tuples(fields_dbuvm, sigmas_db), min_size=1, max_size=30), st.floats(0, 20))
def test_more_field_never_loses_the_coverage(levels, gain_db):
    before, after = (
        judge_place([reading(e_dbuvm + more_db, sigma_db) for e_dbuvm, sigma_db in levels], SETUP)
        for more_db in (0, gain_db)
    )
    assert after.margin_db == pytest.approx(before.margin_db + gain_db, abs=1e-9)
    assert (before.verdict, after.verdict) != ("covered", "not_covered")


def assert_moved_by(gain_db, before, after):
    assert (after.e_dbuvm, after.e_norm_dbuvm, after.sigma_sp_db) == pytest.approx(
        (before.e_dbuvm + gain_db, before.e_norm_dbuvm + gain_db, before.sigma_sp_db), abs=0.002
    )


@settings(max_examples=15)
@given(st.floats(-60, 40), st.floats(0, 6.28))
@pytest.mark.slow
def test_a_gain_on_the_samples_moves_e_by_as_much_and_sigma_not_at_all(rice, tmp_path, gain_db, phase):
    samples = np.fromfile(rice.with_suffix(".sigmf-data"), "<i2").astype("f4").view("c8") / 32768

    def measured(factor):
        (samples * np.complex64(factor)).tofile(path := tmp_path / "a_626M_10Msps.cf32")
        return dvbfield.measure(path, MODE[1], CHAIN, identify=False)

    assert_moved_by(gain_db, measured(np.exp(1j)), measured(10 ** (gain_db / 20) * np.exp(1j * phase)))


@settings(max_examples=15)
@given(st.floats(-60, 40))
@pytest.mark.slow
def test_and_so_does_a_gain_on_a_trace(tmp_path, gain_db):
    path, _ = channel_trace(tmp_path / "a.csv", 10, 10)
    freqs_hz, levels_dbm = np.loadtxt(path, delimiter=",", skiprows=2).T
    louder = write_trace(tmp_path / "b.csv", freqs_hz, levels_dbm + gain_db)
    assert_moved_by(
        gain_db, *(dvbfield.measure(trace, MODE[1], CHAIN, channel=40) for trace in (path, louder))
    )
