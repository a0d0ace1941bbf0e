"""Identification where echoes turn and levels fade. The truths are the scene's."""

import numpy as np
import pytest

from tests.support.air import L1_POST, Sender, identified, mer_db_at, misread, narrow, truth_of, wide
from tests.support.moving_air import REFERENCE_MER_DB
from tests.support.scenes import MODES, ROOT

pytestmark = pytest.mark.slow

DVBT, DVBT2 = ROOT / "recordings/dvbt-2k", ROOT / "recordings/dvbt2-8k"


def check_paths(signals, sender):
    (signal,) = signals
    assert misread(signal, truth_of(sender.stem)).keys() <= L1_POST
    assert signal.freq_offset_hz == pytest.approx(sender.offset_hz, abs=0.5)
    assert [(echo.delay_us, echo.level_db) for echo in signal.echoes] == [
        (pytest.approx(us, abs=0.1), pytest.approx(db, abs=1)) for us, db, *_ in sender.echoes
    ]


@pytest.mark.parametrize("name", MODES)
def test_echoes_that_turn_and_fade_through_a_narrow_receiver(shared, name, random):
    echoes = ((1.5, -2, 40, 10), (4.0, -12, 0), (9.8, -20, 200, -3))
    sender = Sender(shared / "reference" / name, 0, 12_345, echoes, 0.03, fade=(2, 10))
    check_paths(identified(narrow([sender], 22, random, ppm=20), thorough=False), sender)


def test_an_echo_that_turns_at_full_width_in_32k(shared, random):
    sender = Sender(shared / "reference/dvbt2-32k-a", echoes=((3.0, -3, 0, -7),), start_s=0.19)
    check_paths(identified(wide([sender], 30, random, pieces=1)), sender)


def test_motion_does_not_lower_the_mer(random):
    """An equaliser raises noise by 1/(1 − a²) for an echo of amplitude a. The paths' power is 1 + a²."""
    (signal,) = identified(narrow([Sender(DVBT, echoes=((5, -6, 0, 10),))], 25, random), thorough=False)
    noise = 10 ** (-mer_db_at(25, truth_of(DVBT)) / 10) * 1.25 / 0.75 + 10 ** (-REFERENCE_MER_DB / 10)
    assert signal.mer_db == pytest.approx(-10 * np.log10(noise), abs=1)


def test_no_mer_where_motion_makes_the_carriers_leak(shared, random):
    """At 10 Hz a 32K symbol leaks (π · 10 Hz · 3.584 ms)² / 3 of the echo's power, or −24 dB."""
    sender = Sender(shared / "reference/dvbt2-32k-b", echoes=((5, -3, 0, 10),))
    (signal,) = identified(narrow([sender], 35, random), thorough=False)
    assert (signal.network_id, signal.mer_db) == (12421, None)


def test_two_stations_with_turning_echoes_get_their_levels(random):
    senders = [Sender(DVBT2, echoes=((4, -3, 0, 6),)), Sender(DVBT, -6, 40, ((2, -4, 0, -9),), 0.01)]
    assert [(signal.standard, signal.relative_db) for signal in identified(narrow(senders, 30, random))] == [
        ("DVB-T2", 0),
        ("DVB-T", pytest.approx(-6, abs=1)),
    ]


@pytest.mark.parametrize("fades", [((2, 1), (0, 0)), ((0, 0), (2, 5))])
def test_no_share_is_given_if_either_station_fades(fades, random):
    senders = [Sender(DVBT, fade=fades[0]), Sender(DVBT2, -6, 40, start_s=0.01, fade=fades[1])]
    assert [signal.relative_db for signal in identified(narrow(senders, 30, random))] == [0, None]
