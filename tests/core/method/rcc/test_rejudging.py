"""A reading that was taken in one mode's bandwidth, worked out in another's."""

from math import log10

import numpy as np
import pytest

from core.method.rcc.rejudging import corrected_reading
from core.model.channel import Channel
from core.model.flags import Flag
from core.model.reading import Envelope, is_valid
from core.model.spectrum import RBW_HZ, noise_bandwidth_hz
from edge.config.chain import Chain
from edge.config.service import Service
from edge.instrument.receiver import LiveReceiver
from tests.bench.scene import Signal, truth
from tests.support import rough
from tests.support.campaigns import OURS, mast, setup_of
from tests.support.records import reading
from tests.support.scenes import MODES

NARROW, WIDE = setup_of(OURS), setup_of(mast("Ours", 0, mode=MODES["dvbt2-32k-a"]))  # 7.61 and 7.77 MHz
OFFSETS_HZ = np.arange(-200, 201) * 20e3


def with_envelope(levels_db, **fields):
    return reading(60, envelope=Envelope.of(20e3, levels_db), **fields)


def test_a_flat_signal_gains_the_ratio_of_the_bandwidths():
    corrected = corrected_reading(with_envelope(np.full(401, 30.0)), NARROW, WIDE)
    assert corrected.e_dbuvm - 60 == pytest.approx(10 * log10(7.77 / 7.61))


def test_edges_that_an_echo_has_lifted_count_for_what_they_hold():
    levels_db = np.where(abs(OFFSETS_HZ) > 3.81e6, 40.0, 30.0)
    # On each side, 5 kHz more at the plateau's density and 75 kHz at ten times that.
    expected_db = 10 * log10((7.61 + 2 * (0.005 + 0.75)) / 7.61)
    assert corrected_reading(with_envelope(levels_db), NARROW, WIDE).u_dbuv - 60 == pytest.approx(expected_db)


def test_an_offset_that_the_wrong_bandwidth_caused_is_not_carried_over():
    levels_db = np.where(abs(OFFSETS_HZ) > 3.89e6, -50.0, 30.0)
    corrected = corrected_reading(with_envelope(levels_db, offset_hz=80e3), NARROW, WIDE)
    assert corrected.u_dbuv - 60 == pytest.approx(10 * log10(7.77 / 7.61))


def test_noise_beside_a_narrower_signal_was_never_part_of_it():
    levels_db = np.where(abs(OFFSETS_HZ) > 3.81e6, 20.0, 30.0)
    noise_dbfs = 20 - 80 + 10 * log10(7.77e6 / noise_bandwidth_hz(RBW_HZ))
    corrected = corrected_reading(with_envelope(levels_db, noise_dbfs=noise_dbfs), WIDE, NARROW)
    assert corrected.u_dbuv - 60 == pytest.approx(10 * log10(7.61 / 7.62))


@pytest.mark.parametrize(
    "stored",
    [
        reading(60),
        with_envelope(np.where(OFFSETS_HZ > 3.85e6, np.nan, 30)),
        with_envelope(np.full(401, 30.0), offset_hz=166_667),
    ],
)
def test_what_the_stored_spectrum_does_not_show_is_not_guessed(stored):
    corrected = corrected_reading(stored, NARROW, WIDE)
    assert (corrected.flags, corrected.e_dbuvm, is_valid(corrected)) == ((Flag.PARTIAL,), None, False)


@pytest.mark.slow
def test_a_dongles_reading_comes_to_the_true_level_in_the_right_bandwidth():
    signal = "dvbt2-8k@626:60,echo=1.1/-7"
    source = rough.source_on(rough.RoughDongle(signal), rough.calibrated(626))
    receiver = LiveReceiver(source)
    chain = Chain(antenna_factor_db=0)
    wrong, right = (
        receiver.setup(Channel(626e6), Service(mode), chain) for mode in (OURS.mode, MODES["dvbt2-8k"])
    )
    taken = next(receiver.readings(wrong)).reading
    true_dbuv = truth([Signal(signal)], 626e6)["u_dbuv"]
    change_db = corrected_reading(taken, wrong, right).u_dbuv - taken.u_dbuv
    assert change_db == pytest.approx(true_dbuv["7.71"] - true_dbuv["7.61"], abs=0.015)
